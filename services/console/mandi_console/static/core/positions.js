// A member's positions by client: its unsettled trades in securities, and its open contracts.

import { decimal, divide, magnitude, toPaisa, units } from "./decimal.js";

/**
 * `carried` are the last day end's lines of the `positions` report, which open at that day's close.
 * Contracts' trades count if they came after that day, and securities' until their settlement day is over.
 */
export function positionsOf({ trades, carried, carriedDate, today, isSecurity }) {
  const held = new Map();

  function add({ client, symbol }, quantity, price) {
    const name = JSON.stringify([symbol, client]);
    if (!held.has(name)) held.set(name, { name, client, symbol, bought: 0, sold: 0, paid: 0n, received: 0n });
    const position = held.get(name),
      [count, money] = quantity > 0 ? ["bought", "paid"] : ["sold", "received"];
    position[count] += Math.abs(quantity);
    position[money] += magnitude(BigInt(quantity)) * units(price);
  }

  for (const line of carried) if (line.quantity) add(line, line.quantity, line.close);
  for (const trade of trades) {
    const counts = isSecurity(trade.symbol)
      ? trade.settlement_date >= today
      : trade.time.slice(0, 10) > carriedDate;
    if (counts && !trade.cancelled) {
      add(trade, trade.side === "buy" ? trade.quantity : -trade.quantity, trade.price);
    }
  }
  return [...held.values()].sort((left, right) => left.name.localeCompare(right.name));
}

/** `hundredths` is what one unit is worth at a price of 1. It or the `mark` may be unknown. */
export function valued({ paid, received, ...position }, mark, hundredths) {
  const net = position.bought - position.sold;
  const [total, count] = net > 0 ? [paid, position.bought] : [received, position.sold];
  const isKnown = hundredths && (mark || !net);
  const gain = received - paid + BigInt(net) * units(mark ?? 0);
  return {
    ...position,
    net,
    mark,
    average: net ? decimal(divide(total, BigInt(count))) : null,
    profit: isKnown ? decimal(toPaisa(divide(gain * hundredths, 100n))) : null,
  };
}
