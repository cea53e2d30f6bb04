// A member's working orders, kept current from its reports; and the socket that enters them.

import { shallowRef } from "../lib/vue.js";
import { gather } from "./api.js";
import { number, sentence, words } from "./format.js";
import { tell } from "./notices.js";
import { Socket } from "./socket.js";

const MOST_ORDERS = 20_000;
const DRAW_MS = 200;

export const working = shallowRef(null); // { items, more }
export const activity = shallowRef(0); // It rises with reports, at most once in DRAW_MS.
export const cancelledTrades = new Set();

const socket = new Socket("trading", { welcome: catchUp, report: ({ report }) => hear(report) });
let orders = new Map(), more = false, heardMeanwhile = null, drawing;

export const followOrders = () => socket.open();
export const enter = (order) => socket.ask({ op: "enter", ...order });
export const amend = (order_id, terms) => socket.ask({ op: "amend", order_id, ...terms });
export const cancel = (order_id) => socket.ask({ op: "cancel", order_id });

export function describe({ side, quantity, symbol, price, trigger }) {
  const when = trigger ? `, once it trades at ${number(trigger)}` : "";
  return `${words(side)} ${number(quantity)} ${symbol} at ${price ? number(price) : "market"}${when}`;
}

/** Reports are followed first and applied last, so that none falls between them and the list. */
async function catchUp() {
  const heard = (heardMeanwhile = []);
  try {
    await socket.ask({ op: "follow" });
    const listed = await gather("orders", { status: "open", order: "newest" }, MOST_ORDERS);
    if (heard !== heardMeanwhile) return;
    [orders, more] = [new Map(listed.items.reverse().map((each) => [each.order_id, each])), listed.more];
    heardMeanwhile = null;
    heard.forEach(apply);
    draw();
  } catch (refusal) {
    if (heard === heardMeanwhile) socket.drop(refusal.message);
  }
}

function hear(report) {
  if (heardMeanwhile) heardMeanwhile.push(report);
  else apply(report);
  drawing ??= setTimeout(draw, DRAW_MS);
}

function apply({ kind, order, fill, rejection, order_id }) {
  if (order?.status === "open") orders.set(order_id, order);
  else if (order) orders.delete(order_id);
  if (kind === "trade") {
    const verb = order.side === "buy" ? "Bought" : "Sold";
    tell(`${verb} ${number(fill.quantity)} ${order.symbol} at ${number(fill.price)} for ${order.client}`);
  } else if (kind === "trade_cancelled") {
    cancelledTrades.add(fill.trade_id);
    tell(`The exchange has cancelled trade ${fill.trade_id}`, "bad");
  } else if (kind === "rejected") {
    tell(sentence(`order ${order_id}: ${rejection.detail}`), "bad");
  } else if (kind === "cancelled") {
    tell(`Cancelled: ${describe(order)} (${words(order.cause).toLowerCase()})`);
  }
}

function draw() {
  drawing = null;
  if (!heardMeanwhile) working.value = { items: [...orders.values()].reverse(), more };
  activity.value++;
}
