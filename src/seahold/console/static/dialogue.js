// Confirmation, reply and refusal. None covers the vessel or blocks the emergency stop.

import { $, write } from "./dom.js";

const NOTICE_MS = 8000;
const QUESTION_MS = 60000;
const SECOND_LOOK_MS = 1000; // longer than a double click

export class Dialogue {
  /** The open question: its text and message, and the options that `propose` was given. */
  question = null;
  /** A confirmed order waits for its answer. */
  busy = false;
  #noticeTimer;
  #questionTimer;

  constructor(link, redraw) {
    Object.assign(this, { link, redraw });
    const cancel = () => {
      this.question?.onCancel?.();
      this.withdraw();
    };
    $("#cancel").onclick = cancel;
    addEventListener("keydown", (event) => event.key === "Escape" && cancel());
    $("#confirm").onclick = async () => {
      const { message, ...options } = this.question;
      this.busy = true;
      this.withdraw();
      await this.order(message, options);
      this.busy = false;
    };
  }

  /** The vessel says when an order is so far or so doubtful that it must be confirmed a second time. */
  async order(message, { text, ...options } = {}) {
    const moves = ["goal", "route"].includes(message.type);
    const reply = await this.link.ask(moves ? { confirmation: "confirm-if-far", ...message } : message);
    if (reply.confirm) {
      const again = { ...options, owner: null, serious: true, fromMs: performance.now() + SECOND_LOOK_MS };
      return this.propose(reply.text, { ...message, confirmation: "confirmed" }, again);
    }
    if (!reply.accepted) return this.tell(reply.reason);
    this.tell(moves || options.tellsReply ? reply.text : "", "accepted");
    options.onAccepted?.();
  }

  /** Options: the `goal` to plot, a `detail`, `blocked` if it cannot be confirmed, `onCancel` and `onAccepted`. */
  propose(text, message, options = {}) {
    this.question = { ...options, text, message };
    clearTimeout(this.#questionTimer);
    this.#questionTimer = setTimeout(() => this.withdraw(), QUESTION_MS);
    this.redraw();
  }

  withdraw() {
    this.question = null;
    this.redraw();
  }

  tell(text, className = "") {
    write($("#notice"), text);
    Object.assign($("#notice"), { hidden: !text, className });
    clearTimeout(this.#noticeTimer);
    this.#noticeTimer = setTimeout(() => ($("#notice").hidden = true), NOTICE_MS);
  }

  show() {
    if (!this.link.inCommand) this.question = null;
    const { text = "", detail = "", blocked, serious, fromMs = 0 } = this.question ?? {};
    Object.assign($("#question"), { hidden: !this.question, className: blocked || serious ? "serious" : "" });
    write($("#question b"), text);
    write($("#question small"), detail);
    write($("#confirm"), serious ? "Yes, go" : "Confirm");
    $("#confirm").disabled = Boolean(blocked) || performance.now() < fromMs;
  }
}

export const command = (action, ...words) => ({ type: "command", action, arguments: words });
