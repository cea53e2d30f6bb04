// What the ticket knows before it asks the exchange: the tick, the lot and the limits.

import { decimal, typedNumber, units } from "./decimal.js";
import { number, placesOf } from "./format.js";

const MOST_QUANTITY = 1_000_000_000;

export const takesPrice = (type) => type === "limit" || type === "stop_limit";
export const takesTrigger = (type) => ["stop", "stop_limit", "market_if_touched"].includes(type);

export function limitsOf({ day, terms }, isOddLot) {
  return isOddLot
    ? [terms?.odd_lot_lower_limit, terms?.odd_lot_upper_limit]
    : [day?.lower_limit, day?.upper_limit];
}

/** Each check gives a `value` for the API, or a `fault` in words. */
export function checkPrice(text, instrument, [lower, upper] = limitsOf(instrument)) {
  const value = typedNumber(text), tick = units(instrument.tick_size);
  const noun = instrument.kind === "cfs" ? "rate" : "price";
  if (value === null || Number(value) <= 0) return { fault: `${text.trim() ? "Not" : "Enter"} a ${noun}` };
  const price = units(value), below = price - price % tick;
  if (lower && price < units(lower)) return { fault: `Below the lower limit of ${number(lower)}` };
  if (upper && price > units(upper)) return { fault: `Above the upper limit of ${number(upper)}` };
  if (price !== below || /\.\d{4}\d*[1-9]/.test(value)) {
    const nearest = [below, below + tick].filter(Boolean).map((each) => number(decimal(each))).join(" or ");
    return { fault: `The tick is ${instrument.tick_size}: use ${nearest}` };
  }
  return { value: decimal(price) };
}

export function checkQuantity(text, { lot_size: lot }, isOddLot) {
  const value = Number(typedNumber(text) ?? NaN);
  if (!text.trim()) return { fault: "Enter a quantity" };
  if (!Number.isInteger(value) || value < 1) return { fault: "Use a whole number, 1 or more" };
  if (value > MOST_QUANTITY) return { fault: `At most ${number(MOST_QUANTITY)}` };
  if (isOddLot) return value < lot ? { value } : { fault: `An odd lot is less than ${number(lot)}` };
  if (value % lot === 0) return { value };
  const nearest = [value - value % lot, value - value % lot + lot].filter(Boolean).map((each) =>
    number(each)
  );
  return { fault: `The lot is ${number(lot)}: use ${nearest.join(" or ")}` };
}

/** So many ticks on, within the limits. An empty field starts at the last price. */
export function stepPrice(text, ticks, instrument, [lower, upper] = limitsOf(instrument)) {
  const typed = typedNumber(text), tick = units(instrument.tick_size), day = instrument.day;
  let price = stepped(units(typed ?? day?.last ?? day?.previous_close ?? 0), typed ? ticks : 0, tick);
  if (lower && price < units(lower)) price = units(lower);
  if (upper && price > units(upper)) price = units(upper);
  return number(decimal(price), placesOf(instrument.tick_size)).replaceAll(",", "");
}

export function stepQuantity(text, lots, { lot_size }, isOddLot) {
  return String(stepped(units(typedNumber(text) ?? 0) / units(1), lots, BigInt(isOddLot ? 1 : lot_size)));
}

/** From between two steps, the first step either way is to the nearer in that direction. */
function stepped(value, steps, size) {
  const count = value / size + BigInt(steps) + (steps < 0 && value % size ? 1n : 0n);
  return (count < 1n ? 1n : count) * size;
}
