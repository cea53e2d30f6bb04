// Decimals stay text, and are added as integers of 0.0001.

export const NONE = "–";

export function units(decimal) {
  const [whole, fraction = ""] = decimal.split(".");
  return BigInt(whole + fraction.padEnd(4, "0"));
}

export function decimal(amount) {
  const digits = String(amount < 0 ? -amount : amount).padStart(5, "0");
  return `${amount < 0 ? "-" : ""}${digits.slice(0, -4)}.${digits.slice(-4).replace(/0{1,2}$/, "")}`;
}

/** With thousands separators, a true minus, and at least so many decimals. */
export function figure(value, places = 0) {
  if (value === null || value === undefined) return NONE;
  const [whole, fraction = ""] = String(value).split(".");
  const rest = fraction.padEnd(places, "0");
  return whole.replace(/\B(?=(\d{3})+$)/g, ",").replace("-", "−") + (rest && `.${rest}`);
}

export const signed = (value, places) => (Number(value) > 0 ? "+" : "") + figure(value, places);

export const direction = (value) => Number(value) > 0 ? "up" : Number(value) < 0 ? "down" : "";

export const sum = (decimals) => decimal(decimals.reduce((total, each) => total + units(each), 0n));

export const change = (from, to) => to === null ? null : decimal(units(to) - units(from));

/** Of each day's move in turn, so that going ex is no fall. To two decimals, half away from zero. */
export function percentOver(days) {
  const closed = days.filter((day) => day.close !== null);
  const product = (name) => closed.reduce((total, day) => total * units(day[name]), 1n);
  const base = product("previous");
  if (!closed.length || !base) return null;
  const move = product("close") - base;
  return decimal((move * 20000n + (move < 0 ? -base : base)) / (2n * base) * 100n);
}

export const count = (number, noun, plural = `${noun}s`) =>
  `${figure(number)} ${number === 1 ? noun : plural}`;

/** A bond's prices line up at four decimals. */
export const placesOf = (series) => series.kind.endsWith("debt") ? 4 : 2;

export const moment = (time) => `${time.slice(0, 10)} ${time.slice(11, 23)}`;
