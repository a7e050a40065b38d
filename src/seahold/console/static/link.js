// The WebSocket to the vessel: it reconnects by itself, and knows when what it has is stale.

const STALE_MS = 1500; // fifteen views missed
const DEAD_MS = 5000; // longer than a Wi-Fi roam
const RETRY_MS = 500;
const ANSWER_MS = 3000; // the supervisor answers within a cycle
const DRIFT_MS = 0.1; // between the two clocks, from one view to the next
const HISTORY_S = 600;

/** Takes the token out of the address bar, where a photograph of the screen would show it. */
function readToken() {
  const token = new URLSearchParams(location.hash.slice(1)).get("token");
  if (token) {
    sessionStorage.setItem("token", token);
    history.replaceState(null, "", location.pathname);
  }
  return sessionStorage.getItem("token") ?? "";
}

export class Link {
  vessel = null;
  history = [];
  token = readToken();
  #last = null;
  #receivedMs = performance.now();
  #offsetMs = Infinity;
  #triedMs = 0;
  #socket;
  #waiting = new Map();
  #number = 0;

  constructor(onWelcome, onView) {
    Object.assign(this, { onWelcome, onView });
    addEventListener("hashchange", () => {
      this.token = readToken();
      this.#hello();
    });
    this.#connect();
    setInterval(() => this.#reconnectIfDead(), RETRY_MS);
  }

  get ageS() {
    return (performance.now() - this.#receivedMs) / 1000;
  }

  /** The newest view, or null when it is too old to be believed. */
  get view() {
    return this.ageS * 1000 < STALE_MS ? this.#last : null;
  }

  /** The local frame's latitude, longitude and height, once they are known. */
  get origin() {
    return this.#last?.origin ?? null;
  }

  /** "real", "simulated" or "replayed". It stays on show when the link is lost. */
  get world() {
    return this.#last?.world;
  }

  get inCommand() {
    return holds(this.view);
  }

  /** Nothing is queued for later: an order that cannot go now must not go at all. */
  send(message) {
    if (this.#socket.readyState !== WebSocket.OPEN) return false;
    this.#socket.send(JSON.stringify({ ...message, seen: this.#last?.clock ?? 0 }));
    return true;
  }

  /** Resolves to the reply. */
  ask(message) {
    const id = ++this.#number;
    if (!this.send({ ...message, id })) return Promise.resolve({ reason: "There is no link to the vessel. Nothing was sent." });
    return new Promise((resolve) => {
      this.#waiting.set(id, resolve);
      setTimeout(resolve, ANSWER_MS, { reason: "The vessel did not answer." });
    }).finally(() => this.#waiting.delete(id));
  }

  #connect() {
    this.#triedMs = performance.now();
    this.#socket = new WebSocket(`${location.origin.replace("http", "ws")}/link`);
    this.#socket.onopen = () => this.#hello();
    this.#socket.onmessage = (event) => this.#receive(JSON.parse(event.data));
  }

  #hello() {
    if (this.token) this.send({ type: "hello", token: this.token, resume: holds(this.#last) });
  }

  #reconnectIfDead() {
    const silentMs = performance.now() - Math.max(this.#receivedMs, this.#triedMs);
    if (this.#socket.readyState === WebSocket.CLOSED || silentMs > DEAD_MS) {
      this.#socket.onmessage = null;
      this.#socket.close();
      this.#connect();
    }
  }

  #receive(message) {
    if (message.type === "reply") {
      this.#waiting.get(message.id)?.(message);
    } else if (message.type === "welcome") {
      ({ vessel: this.vessel, history: this.history } = message);
      this.#offsetMs = Infinity;
      this.onWelcome(this.vessel);
    } else {
      this.#last = message;
      // A view is as old as the vessel's clock says, so one that waited in a queue does not pass for live.
      this.#offsetMs = Math.min(this.#offsetMs + DRIFT_MS, performance.now() - 1000 * message.clock);
      this.#receivedMs = 1000 * message.clock + this.#offsetMs;
      if (message.clock - (this.history.at(-1)?.clock ?? -Infinity) >= 0.5) {
        const { clock, motion, reference, thrusters } = message;
        this.history.push({ clock, motion, reference, thrusters });
      }
      while (this.history[0].clock < message.clock - HISTORY_S) this.history.shift();
      this.onView();
    }
  }
}

function holds(view) {
  return Boolean(view) && view.command.holder === view.command.you;
}
