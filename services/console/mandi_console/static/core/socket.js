// A WebSocket that logs on, notices silence, and comes back by itself.

import { Refusal, urlOf } from "./api.js";
import { keyIsGone, line, SILENCE_MS } from "./line.js";
import { session } from "./session.js";

const PING_MS = 2000;
const LOGON_MS = 15_000;
const RETRY_MS = 1000;
const REVOKED = 4410;

export class Socket {
  isUp = false;
  #name;
  #handlers;
  #wire = null;
  #waiting = new Map();
  #lastId = 0;
  #silence;
  #pinging;

  /** `handlers` are by a message's type. That of `welcome` is called at each logon. */
  constructor(name, handlers) {
    this.#name = name;
    this.#handlers = handlers;
  }

  open() {
    if (this.#wire) return;
    const wire = (this.#wire = new WebSocket(urlOf(`ws/${this.#name}`).href.replace(/^http/, "ws")));
    wire.onopen = () => wire.send(JSON.stringify({ op: "logon", key: session.accounts[0].key }));
    wire.onmessage = ({ data }) => this.#hear(JSON.parse(data));
    wire.onclose = ({ code, reason }) => (code === REVOKED ? keyIsGone() : this.drop(reason));
    this.#expectAnswer(LOGON_MS);
  }

  ask(request) {
    if (!this.isUp) return Promise.reject(new Refusal("not_sent", "not sent: the connection is down"));
    return new Promise((resolve, reject) => {
      this.#waiting.set(++this.#lastId, { resolve, reject });
      this.#wire.send(JSON.stringify({ ...request, id: this.#lastId }));
    });
  }

  /** Give this connection up, and make another. */
  drop(cause) {
    if (!this.#wire) return;
    Object.assign(this.#wire, { onopen: null, onmessage: null, onclose: null }).close();
    clearTimeout(this.#silence);
    clearInterval(this.#pinging);
    [this.#wire, this.#silence, this.isUp] = [null, null, false];
    line.faults[this.#name] = cause || "the connection was lost";
    for (const { reject } of this.#waiting.values()) {
      reject(new Refusal("unavailable", "the connection was lost before the answer came"));
    }
    this.#waiting.clear();
    setTimeout(() => this.open(), RETRY_MS);
  }

  #hear(message) {
    clearTimeout(this.#silence);
    this.#silence = null;
    if (message.type === "welcome") {
      this.isUp = true;
      this.#pinging = setInterval(() => this.#ping(), PING_MS);
      line.faults[this.#name] = null;
    }
    const asker = this.#waiting.get(message.id);
    this.#waiting.delete(message.id);
    if (message.type === "error") asker?.reject(new Refusal(message.reason, message.detail));
    else asker?.resolve(message);
    this.#handlers[message.type]?.(message);
  }

  #ping() {
    this.#wire.send(JSON.stringify({ op: "ping" }));
    this.#expectAnswer(SILENCE_MS);
  }

  /** It waits in two halves, so that a tab that was itself held up first reads what has come meanwhile. */
  #expectAnswer(patienceMs) {
    const giveUp = () => this.drop("the exchange is not answering");
    this.#silence ??= setTimeout(() => (this.#silence = setTimeout(giveUp, patienceMs / 2)), patienceMs / 2);
  }
}
