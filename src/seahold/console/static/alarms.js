// The alarm list, the headline in the top bar, and the veil over a plot whose data is stale.

import { command } from "./dialogue.js";
import { $, element, keepList, write } from "./dom.js";

const RANK = { emergency: 3, alarm: 2, warning: 1, notice: 0 };

export class Alarms {
  #stalenessAcknowledged = false;

  constructor(link, dialogue, horn) {
    Object.assign(this, { link, dialogue, horn });
    $("#acknowledge-all").onclick = () => {
      if (this.stale) this.#stalenessAcknowledged = true;
      else dialogue.order(command("acknowledge"));
    };
  }

  show() {
    const { view, inCommand } = this.link;
    this.stale = staleness(this.link);
    this.#stalenessAcknowledged &&= Boolean(this.stale);
    $("#stale").hidden = !this.stale;
    this.stale?.forEach((text, index) => write($("#stale").children[index], text));

    const alarms = [...(view?.status?.alarms ?? [])].sort(
      (a, b) => a.acknowledged - b.acknowledged || b.active - a.active || RANK[b.severity] - RANK[a.severity] || b.id - a.id,
    );
    keepList($("#alarms"), alarms, (alarm) => alarm.id, (alarm) => this.#row(alarm), (row, alarm) => {
      const [heading, message, button] = row.children;
      row.className = `${alarm.severity} ${alarm.active ? "" : "cleared"}`;
      write(heading, `${row.dataset.time} · ${alarm.source} · ${alarm.active ? alarm.severity : "cleared"}`);
      write(message, alarm.message);
      Object.assign(button, { hidden: alarm.acknowledged, disabled: !inCommand });
    });

    const first = this.stale
      ? { severity: "alarm", source: this.stale[0], message: this.stale[1], acknowledged: this.#stalenessAcknowledged }
      : alarms[0];
    const unacknowledged = Boolean(first) && !first.acknowledged;
    const more = !this.stale && alarms.length > 1 ? ` (and ${alarms.length - 1} more)` : "";
    $("#headline").className = first ? `${first.severity} ${unacknowledged ? "unacknowledged" : ""}` : "";
    write($("#headline-text"), first ? `${first.source}: ${first.message}${more}` : "No alarms");
    Object.assign($("#acknowledge-all"), { hidden: !unacknowledged, disabled: !inCommand && !this.stale });
    this.horn.sound(unacknowledged ? first.severity : null);
  }

  #row(alarm) {
    const button = element("button", { textContent: "Ack", ariaLabel: `Acknowledge alarm ${alarm.id}` });
    button.onclick = () => this.dialogue.order(command("acknowledge", String(alarm.id)));
    const row = element("li", {}, element("small"), element("span"), button);
    row.dataset.time = new Date(Date.now() - 1000 * alarm.age_s).toLocaleTimeString("en-GB");
    return row;
  }
}

/** A title and an explanation if the picture is not live, else null. */
function staleness({ view, ageS }) {
  if (!view) return ["No link", `Nothing from the vessel for ${ageS.toFixed(0)} s. This page cannot stop it.`];
  if (view.silent.length) return ["Stale data", `Nothing is heard from ${view.silent.join(" or ")}.`];
  return null;
}
