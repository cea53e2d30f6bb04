// Decimals stay text. Their arithmetic and their spelling are the console's, whose two modules the page holds.

import { decimal, difference, divide, units } from "./decimal.js";
import { number as figure, rate } from "./format.js";

export { decimal, sum, units } from "./decimal.js";
export { NONE, number as figure, signed, trend as direction } from "./format.js";

export const change = (from, to) => to === null ? null : difference(to, from);

/** Of each day's move in turn, so that going ex is no fall. To two decimals, half away from zero. */
export function percentOver(days) {
  const closed = days.filter((day) => day.close !== null);
  const product = (name) => closed.reduce((total, day) => total * units(day[name]), 1n);
  const base = product("previous");
  if (!closed.length || !base) return null;
  return decimal(divide((product("close") - base) * 10_000n, base) * 100n);
}

export const count = (number, noun, plural = `${noun}s`) =>
  `${figure(number)} ${number === 1 ? noun : plural}`;

export const isRate = (series) => series.kind === "cfs";

/** A CFS book's is a yearly rate. */
export const priceOf = (series, value) => isRate(series) ? rate(value) : figure(value, placesOf(series));

/** A bond's prices line up at four decimals. */
export const placesOf = (series) => series.kind.endsWith("debt") ? 4 : 2;

export const moment = (time) => `${time.slice(0, 10)} ${time.slice(11, 23)}`;
