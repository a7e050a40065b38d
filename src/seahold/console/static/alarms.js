// The alarms under their causes, the headline in the top bar, the history, and the veil over stale data.

import { command } from "./dialogue.js";
import { $, element, keepList, press, write } from "./dom.js";

const RANK = { emergency: 3, alarm: 2, warning: 1, notice: 0 };
const SILENCE_MS = 60000;
const HISTORY_MS = 2000;

export class Alarms {
  #stalenessAcknowledged = false;
  /** The alarms that were calling when the horn was silenced. Any other sounds it again. */
  #silenced = { ids: [], untilMs: 0 };
  #calling = [];
  #headline = null;
  #historyMs = 0;

  constructor(link, dialogue, horn) {
    Object.assign(this, { link, dialogue, horn });
    $("#acknowledge-all").onclick = () => (this.stale ? (this.#stalenessAcknowledged = true) : this.#acknowledge(this.#headline));
    $("#silence").onclick = () => (this.#silenced = { ids: this.#calling, untilMs: performance.now() + SILENCE_MS });
    $("#show-history").onclick = () => {
      [$("#alarms").hidden, $("#history").hidden] = [$("#history").hidden, $("#alarms").hidden];
      press($("#show-history"), $("#alarms").hidden);
      this.#historyMs = -HISTORY_MS;
    };
  }

  show() {
    const { view, inCommand } = this.link;
    this.stale = staleness(this.link);
    this.#stalenessAcknowledged &&= Boolean(this.stale);
    $("#stale").hidden = !this.stale;
    this.stale?.forEach((text, index) => write($("#stale").children[index], text));

    const groups = grouped(view?.status?.alarms ?? []);
    keepList($("#alarms"), groups, (group) => group.id, (group) => row(group, this.#button(group)), (item, group) => {
      showRow(item, group);
      keepList(item.children[2], group.consequences, (each) => each.id, () => element("p"), (line, each) => write(line, each.message));
      Object.assign(item.lastChild, { hidden: group.acknowledged, disabled: !inCommand, group });
    });

    const [source, message] = this.stale ?? [];
    const stale = { ids: ["stale"], severity: "alarm", source, message, consequences: [], acknowledged: this.#stalenessAcknowledged };
    this.#showHeadline(this.stale ? [stale] : groups, inCommand || Boolean(this.stale));
    if (!$("#history").hidden && performance.now() - this.#historyMs > HISTORY_MS) this.#showHistory().catch(() => {});
  }

  #showHeadline(groups, mayAcknowledge) {
    const first = (this.#headline = groups[0]);
    const calling = groups.filter((group) => !group.acknowledged);
    this.#calling = calling.flatMap((group) => group.ids);
    const silenced = performance.now() < this.#silenced.untilMs && this.#calling.every((id) => this.#silenced.ids.includes(id));
    // What the vessel is doing about it matters most, and the gravest consequence says that.
    const outcome = first?.consequences.find((each) => each.active && each.severity === first.severity)?.message ?? "";
    const more = groups.length > 1 ? ` (and ${groups.length - 1} more)` : "";
    $("#headline").className = first ? `${first.severity} ${calling.length ? "unacknowledged" : ""}` : "";
    write($("#headline-text"), first ? `${title(first)} ${outcome}`.trim() + more : "No alarms");
    Object.assign($("#acknowledge-all"), { hidden: !calling.length, disabled: !mayAcknowledge });
    $("#silence").hidden = !calling.length || silenced;
    this.horn.sound(silenced ? null : gravest(calling));
  }

  async #showHistory() {
    this.#historyMs = performance.now();
    const alarms = await (await fetch("/alarms")).json();
    keepList($("#history"), alarms, (alarm, index) => `${alarms.length - index} ${alarm.id}`, row, showRow);
  }

  #button({ id }) {
    const button = element("button", { textContent: "Ack", ariaLabel: `Acknowledge alarm ${id}` });
    button.onclick = () => this.#acknowledge(button.group);
    return button;
  }

  #acknowledge(group) {
    this.dialogue.order(command("acknowledge", ...group.ids.map(String)));
  }
}

/** The source is said once, since a phone has room for few words. */
function title({ source, message, active }) {
  const words = message.startsWith(`${source} `) ? message.slice(source.length + 1) : message;
  return `${active === false ? "Cleared · " : ""}${source === "emergency-stop" ? "" : `${source}: `}${words}`;
}

const gravest = (alarms) => alarms.map((alarm) => alarm.severity).sort((a, b) => RANK[b] - RANK[a])[0] ?? null;

/** Each cause, standing for itself and its consequences. What calls for the operator comes first. */
function grouped(alarms) {
  const groups = alarms.filter((alarm) => alarm.cause === alarm.id).map((cause) => {
    const all = alarms.filter((alarm) => alarm.cause === cause.id);
    const states = { active: all.some((each) => each.active), acknowledged: all.every((each) => each.acknowledged) };
    return { ...cause, ...states, severity: gravest(all), ids: all.map((each) => each.id), consequences: all.slice(1) };
  });
  return groups.sort((a, b) => a.acknowledged - b.acknowledged || b.active - a.active || RANK[b.severity] - RANK[a.severity] || b.id - a.id);
}

function row(alarm, ...buttons) {
  const item = element("li", {}, element("small"), element("span"), element("div"), ...buttons);
  item.dataset.time = new Date(Date.now() - 1000 * alarm.age_s).toLocaleTimeString("en-GB");
  return item;
}

function showRow(item, { severity, active, source, message }) {
  item.className = `${severity} ${active ? "" : "cleared"}`;
  write(item.children[0], `${item.dataset.time} · ${source} · ${active ? severity : "cleared"}`);
  write(item.children[1], message);
}

/** A title and an explanation if the picture is not live, else null. */
function staleness({ view, ageS }) {
  if (!view) return ["No link", `Nothing from the vessel for ${ageS.toFixed(0)} s. This page cannot stop it.`];
  if (view.silent.length) return ["Stale data", `Nothing is received from ${view.silent.join(" or ")}.`];
  return null;
}
