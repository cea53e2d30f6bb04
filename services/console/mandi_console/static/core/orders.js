// A member's working orders, kept current from its reports; and the socket that enters them.

import { shallowRef } from "../lib/vue.js";
import { gather } from "./api.js";
import { number, rate, sentence, words } from "./format.js";
import { tell } from "./notices.js";
import { isCfsBook, shareOf } from "./reference.js";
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

export const CFS_SIDES = { buy: "Bid for finance", sell: "Offer finance" };

const financing = (verb, quantity, book, price) =>
  `${verb} ${number(quantity)} ${shareOf(book)} at ${rate(price)}`;

export function describe({ side, quantity, symbol, price, trigger }) {
  if (isCfsBook(symbol)) return financing(`${CFS_SIDES[side]} on`, quantity, symbol, price);
  const when = trigger ? `, once it trades at ${number(trigger)}` : "";
  return `${words(side)} ${number(quantity)} ${symbol} at ${price ? number(price) : "market"}${when}`;
}

function describeFill({ side, symbol }, { quantity, price, debt }) {
  const isBuy = side === "buy";
  return isCfsBook(symbol)
    ? financing(`${isBuy ? "Borrowed" : "Lent"} ${number(debt.principal)} on`, quantity, symbol, price)
    : `${isBuy ? "Bought" : "Sold"} ${number(quantity)} ${symbol} at ${number(price)}`;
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
    tell(`${describeFill(order, fill)} for ${order.client}`);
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
