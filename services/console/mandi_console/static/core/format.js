// How figures and names are written. Times keep the exchange's own zone, wherever the browser is.

import { difference, percent as percentOf } from "./decimal.js";

export const NONE = "–";
const SPELLINGS = {
  pre_open: "Pre-open",
  pre_close: "Pre-close",
  mid_day_run: "Mid-day run",
  reduce_only: "Reduce-only",
  rfq: "RFQ",
  is_cancelled: "Cancelled",
  is_automatic: "Automatic",
  is_reclaimed: "Reclaimed",
  under_utilisation: "Under-utilisation",
};
const CAPITALS = /\b(uin|mtm|vwap|etf|ewma|btb|cfs|ids|kibor|dr|id|ioc|fok|gt[cdwm]|cnic|nicop|poc)\b/g;

/** Never rounds: `places` only pads. */
export function number(value, places = 0) {
  if (value == null) return NONE;
  const [whole, fraction = ""] = String(value).split(".");
  const grouped = whole.replace(/\B(?=(\d{3})+$)/g, ",").replace("-", "−");
  return fraction || places ? `${grouped}.${fraction.padEnd(places, "0")}` : grouped;
}

export const signed = (value, places) => (Number(value) > 0 ? "+" : "") + number(value, places);
export const percent = (value) => (value == null ? NONE : `${signed(value, 2)}%`);
export const rate = (value) => (value == null ? NONE : `${number(value, 2)}%`);
export const trend = (value) => (Number(value) > 0 ? "up" : Number(value) < 0 ? "down" : "");
export const arrow = (value) => ({ up: "▲", down: "▼" })[trend(value)] ?? "";
export const placesOf = (tick) => Math.max(tick?.split(".")[1]?.length ?? 2, 2);

/** For turnover, which is read at a glance. */
export function compact(value) {
  if (value == null) return NONE;
  const [size, letter] = [[1e9, "B"], [1e6, "M"], [1e3, "K"]].find(([size]) => value >= size) ?? [1, ""];
  return number((value / size).toFixed(letter ? 2 : 0)) + letter;
}

export function move(now, before) {
  const change = now == null || before == null ? null : difference(now, before);
  return { change, percent: change && percentOf(change, before) };
}

export const clock = (time) => time?.slice(11, 19) ?? NONE;
export const minute = (time) => time?.slice(11, 16) ?? NONE;
export const moment = (time) => (time ? `${time.slice(0, 10)} ${clock(time)}` : NONE);

export function day(date, withYear = true) {
  if (!date) return NONE;
  const [weekday, dayOfMonth, month, year] = new Date(date.slice(0, 10)).toUTCString().split(/,? /);
  return withYear ? `${weekday} ${+dayOfMonth} ${month} ${year}` : `${+dayOfMonth} ${month}`;
}

export const recent = (time) => (time ? `${day(time, false)} ${clock(time)}` : NONE);
export const isDate = (text) => /^2\d{3}-\d\d-\d\d$/.test(text) && new Date(text).toJSON()?.startsWith(text);
export const shiftDate = (date, days) =>
  new Date(Date.parse(date) + days * 86_400_000).toISOString().slice(0, 10);

/** One of the API's own names, such as `closing_auction`. Not for users' text. */
export function words(name) {
  if (name == null) return NONE;
  const spaced = name.replaceAll("_", " ").replace(/square up|close out/, (pair) => pair.replace(" ", "-"))
    .replace(CAPITALS, (word) => word.toUpperCase());
  return SPELLINGS[name] ?? spaced.charAt(0).toUpperCase() + spaced.slice(1);
}

/** The exchange's own words, with a capital and its sums grouped. A first word that is not plain may be a user's. */
export function sentence(text) {
  const grouped = text.replace(/(?<= )\d{4,}\.\d\d+(?=[ ,]|$)/g, (figure) => number(figure));
  return grouped.replace(/^[a-z](?=[a-z]*[ :])/, (letter) => letter.toUpperCase());
}
