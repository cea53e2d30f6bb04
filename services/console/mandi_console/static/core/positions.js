// A member's positions by client: its unsettled trades in securities, and its open contracts.

import { decimal, divide, units, worth } from "./decimal.js";

// They move shares for a while, but not the gain or loss on them, which stays with the purchase.
const CFS_TICKETS = ["cfs", "cfs_release"];

/**
 * `carried` are the last day end's lines of the `positions` report, which open at that day's close.
 * Of `trades`, newest first, contracts' count if they came after that day, and securities' until their
 * settlement day is over. A position is `since` the date of its first entry.
 */
export function positionsOf({ trades, carried, carriedDate, today, isSecurity }) {
  const held = new Map();

  function add({ client, symbol }, quantity, price, since, isCarried = false) {
    const name = JSON.stringify([symbol, client]);
    if (!held.has(name)) {
      held.set(name, { name, client, symbol, since, isCarried, bought: 0, sold: 0, cash: 0n, cost: 0n });
    }
    enter(held.get(name), quantity, units(price));
  }

  for (const line of carried) if (line.quantity) add(line, line.quantity, line.close, carriedDate, true);
  for (const trade of trades.toReversed()) {
    const date = trade.time.slice(0, 10), quantity = trade.side === "buy" ? trade.quantity : -trade.quantity;
    const counts = isSecurity(trade.symbol) ? trade.settlement_date >= today : date > carriedDate;
    if (counts && !trade.cancelled && !CFS_TICKETS.includes(trade.venue)) {
      add(trade, quantity, trade.price, date);
    }
  }
  return [...held.values()].sort((left, right) => left.name.localeCompare(right.name));
}

/** `cost` is that of what is open: a trade that reduces the position leaves its average as it was. */
function enter(position, quantity, price) {
  const before = position.bought - position.sold, after = before + quantity;
  const [was, now] = [before, after].map((each) => BigInt(Math.abs(each)));
  if (before * after <= 0) position.cost = now * price;
  else position.cost = now > was ? position.cost + (now - was) * price : divide(position.cost * now, was);
  position[quantity > 0 ? "bought" : "sold"] += Math.abs(quantity);
  position.cash -= BigInt(quantity) * price;
}

/**
 * `hundredths` is what one unit is worth at a price of 1. It or the `mark` may be unknown.
 * Trades from before an `exDate` cannot be compared with prices after it.
 */
export function valued({ cash, cost, ...position }, { mark, hundredths, exDate = "" }) {
  const net = position.bought - position.sold, hasGoneEx = position.since < exDate;
  const isKnown = hundredths && (mark || !net) && !hasGoneEx;
  const gain = cash + BigInt(net) * units(mark ?? 0);
  return {
    ...position,
    net,
    mark,
    hasGoneEx,
    average: net ? decimal(divide(cost, BigInt(Math.abs(net)))) : null,
    profit: isKnown ? worth(gain, hundredths) : null,
  };
}
