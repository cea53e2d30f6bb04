// Market data, for as long as a part of the page wants it.

import { shallowRef, watch } from "../lib/vue.js";
import { Socket } from "./socket.js";
import { tell } from "./notices.js";

const SYMBOLS_IN_A_REQUEST = 200; // A message may have 16 KiB.
const DRAW_MS = 100;

const wants = new Set();
const streams = new Map(); // By subscription: its listeners, and its last sequence.
const socket = new Socket("market", {
  welcome: () => wants.forEach((want) => send("subscribe", want.terms, want.symbols)),
  snapshot: hear,
  update: hear,
});

/**
 * `wanted` gives a channel, its symbols and its options, and may change. For each symbol, `fold` makes
 * a new value from the last one, which is undefined at a snapshot, and a message's data.
 * The result holds a Map of those values.
 */
export function useFeed(wanted, fold = (_, data) => data) {
  const shown = shallowRef(new Map());
  let drawing;
  watch(() => JSON.stringify(wanted()), (text, _, onCleanup) => {
    const { symbols, ...terms } = { every_ms: 250, ...JSON.parse(text) };
    const values = new Map([...shown.value].filter(([symbol]) => symbols.includes(symbol)));
    const listener = ({ type, symbol, data }) => {
      values.set(symbol, fold(type === "snapshot" ? undefined : values.get(symbol), data));
      drawing ??= setTimeout(() => ([drawing, shown.value] = [null, new Map(values)]), DRAW_MS);
    };
    shown.value = new Map(values);
    const stop = listen({ terms, symbols, listener });
    onCleanup(() => {
      stop();
      clearTimeout(drawing);
      drawing = null;
    });
  }, { immediate: true });
  return shown;
}

function nameOf({ channel, book = "regular", interval, every_ms }, symbol) {
  return JSON.stringify([channel, book, interval, every_ms, symbol]);
}

function listen(want) {
  const { terms, symbols, listener } = want;
  for (const name of symbols.map((symbol) => nameOf(terms, symbol))) {
    if (!streams.has(name)) streams.set(name, { terms, listeners: new Set(), sequence: null });
    streams.get(name).listeners.add(listener);
    streams.get(name).sequence = null; // Until the snapshot that the new listener needs.
  }
  wants.add(want);
  socket.open();
  send("subscribe", terms, symbols);
  return () => {
    wants.delete(want);
    send("unsubscribe", terms, symbols.filter((symbol) => leave(nameOf(terms, symbol), listener)));
  };
}

/** Whether it was the last. */
function leave(name, listener) {
  const { listeners } = streams.get(name);
  return listeners.delete(listener) && !listeners.size && streams.delete(name);
}

function send(op, terms, symbols) {
  for (let first = 0; socket.isUp && first < symbols.length; first += SYMBOLS_IN_A_REQUEST) {
    const some = symbols.slice(first, first + SYMBOLS_IN_A_REQUEST);
    socket.ask({ op, ...terms, symbols: some }).catch((refusal) => {
      if (op === "unsubscribe" || refusal.isInDoubt) return;
      if (refusal.reason === "rate_limited") return socket.drop(refusal.message);
      if (refusal.reason === "too_many_subscriptions") return tell(refusal.message, "bad");
      // One contract that has ended takes the whole request with it.
      const wanted = some.filter((symbol) => streams.has(nameOf(terms, symbol)));
      if (some.length > 1) wanted.forEach((symbol) => send(op, terms, [symbol]));
    });
  }
}

function hear(message) {
  const stream = streams.get(nameOf(message, message.symbol));
  if (!stream || (message.type === "update" && stream.sequence === null)) return;
  if (message.type === "update" && message.sequence !== stream.sequence + 1) {
    stream.sequence = null;
    return send("subscribe", stream.terms, [message.symbol]);
  }
  stream.sequence = message.sequence;
  stream.listeners.forEach((listener) => listener(message));
}
