// The price axis, and the labels of the time axis, for the slots that are in view.

import { DAY, timeOf } from "./slots.js";

export const SCALE = 10_000;

const MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];
const LABELS = 12;

/** The least and the greatest price, as floats. */
export function extentOf(slots, withLimits) {
  let [low, high] = [Infinity, -Infinity];
  for (const { candle, day, isLast } of slots) {
    const prices = [candle && candle.low / SCALE, candle && candle.high / SCALE, isLast ? day.close : null];
    for (const price of withLimits ? [...prices, day.lower, day.upper] : prices) {
      if (price !== null) [low, high] = [Math.min(low, price), Math.max(high, price)];
    }
  }
  return low <= high ? [low, high] : Array(2).fill(Number(slots[0].day.previous));
}

/** Round figures, with room above for the alerts, and below for the open and the close. */
export function axisOf([low, high], places) {
  const range = Math.max(high - low, high / 2000, 4 * 10 ** -places);
  const power = 10 ** Math.floor(Math.log10(range / 7));
  const step = Math.max([1, 2, 5, 10].find((each) => each * power >= range / 7) * power, 10 ** -places);
  const middle = (low + high) / 2;
  const min = Math.max(Math.floor((middle - range * 0.57) / step), 0) * step;
  return { min, max: Math.ceil((middle + range * 0.59) / step) * step, interval: step };
}

/** By each labelled slot's start: dates where days begin, and between them round times if there is room. */
export function labelsOf(slots, interval) {
  const labels = new Map();
  const gap = slots.length / LABELS;
  const step = [1, 5, 15, 30, 60, 120, 240, DAY].find((each) => each >= gap * interval * 0.75) ?? DAY;
  const firsts = slots.flatMap((slot, place) => slot.isFirst || !place ? [place] : []);
  const every = Math.ceil(firsts.length / LABELS);
  const dated = firsts.filter((place, nth) => nth % every === 0 && (place || !(firsts[every] < gap / 2)));
  for (const place of dated) {
    const [, month, day] = slots[place].day.date.split("-");
    labels.set(slots[place].start, `{date|${Number(day)} ${MONTHS[month - 1]}}`);
  }
  let latest = -Infinity;
  slots.forEach(({ start }, place) => {
    if (
      step === DAY || start % step || [latest, ...dated].some((other) => Math.abs(other - place) < gap / 2)
    ) return;
    labels.set(start, timeOf(start).slice(11));
    latest = place;
  });
  return labels;
}
