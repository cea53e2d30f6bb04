// A book by level, and what is drawn from it.

const byPrice = (left, right) => left.price - right.price;

/** A depth message applied to the book so far. Each side is best first. */
export function foldDepth(book = { bids: [], offers: [] }, changes) {
  const side = (name) => {
    const levels = new Map([...book[name], ...changes[name]].map((level) => [level.price, level]));
    return [...levels.values()].filter((level) => level.quantity).sort(byPrice);
  };
  return { bids: side("bids").reverse(), offers: side("offers") };
}

/** `2 * count` rungs, highest first, with the spread or an auction's price in the middle. Spare ones are null. */
export function rungs({ bids, offers }, count, indicative) {
  const byLevel = new Map();
  for (const [side, levels] of [["bid", bids], ["offer", offers]]) {
    for (const level of levels) {
      byLevel.set(level.price, { ...byLevel.get(level.price), price: level.price, [side]: level });
    }
  }
  const all = [...byLevel.values()].sort(byPrice), middle = Number(indicative ?? bids[0]?.price ?? 0);
  const above = all.filter((each) => each.price > middle),
    below = all.filter((each) => each.price <= middle).reverse();
  const padded = (some) => Array.from({ length: count }, (_, index) => some[index] ?? null);
  return [...padded(above).reverse(), ...padded(below)];
}

/** How much would trade at each of a side's prices, lowest first: demand from bids, supply from offers. */
export function curve(levels) {
  let total = 0;
  return levels.map(({ price, quantity }) => [Number(price), total += quantity]).sort(([left], [right]) =>
    left - right
  );
}
