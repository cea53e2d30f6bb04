// Securities, members and clients: what many pages need and what seldom changes.

import { computed, watch } from "../lib/vue.js";
import { get, path } from "./api.js";
import { number, placesOf, rate } from "./format.js";
import { line } from "./line.js";
import { always, shared, useLoad } from "./loading.js";
import { may } from "./session.js";

const SELDOM_MS = 60_000;

const list = (to) => shared(() => may.value.seeMarket || null, () => get(to), SELDOM_MS);

export const instruments = list("instruments");
export const indices = list("indices");
export const members = list("members");
export const clients = list("clients");

/** For a panel of members' figures or standing, which change too often for the list above. */
export const useMembers = () => useLoad(always, () => get("members"), 3000);

export const securities = computed(() => new Map(instruments().data?.map((each) => [each.symbol, each])));
export const securitiesAndIndices = computed(
  () => [...securities.value.keys(), ...(indices().data ?? []).map((each) => each.symbol)],
);
export const pricePlaces = (symbol) => placesOf(securities.value.get(symbol)?.tick_size);

/** A CFS book's prices are yearly rates. One that is not in the list is known by its name. */
export function isCfsBook(symbol = "") {
  const listed = securities.value.get(symbol);
  return listed ? listed.kind === "cfs" : symbol.endsWith("-CFS");
}

export const shareOf = (book) => book.replace(/-CFS$/, "");
export const priceIn = (symbol, value, places) => (isCfsBook(symbol) ? rate(value) : number(value, places));

/** What one unit of quantity is worth at a price of 1, in hundredths. */
export function hundredthsOf(instrument) {
  const { contract, bond } = instrument;
  return BigInt(contract ? contract.size * 100 : bond ? bond.face_value.split(".")[0] : 100);
}

/** A security's or a contract's terms. Its limits change with the day, and so with the phase. */
export function useInstrument(symbol) {
  const loaded = useLoad(() => symbol() || null, (name) => get(path`instruments/${name}`), 5000);
  watch(() => line.market?.phase, loaded.reload);
  return loaded;
}

/** In any capitals: one of `names`, or the only one that starts so, or else a contract's whole symbol. */
export async function findSymbol(typed, names) {
  const wanted = typed.trim().toUpperCase(),
    all = [...names],
    isSame = (name) => name.toUpperCase() === wanted;
  const alike = all.filter((name) => name.toUpperCase().startsWith(wanted));
  if (alike.some(isSame) || alike.length === 1) return alike.find(isSame) ?? alike[0];
  const underlying = securitiesAndIndices.value.findLast((name) =>
    wanted.startsWith(`${name.toUpperCase()}-`)
  );
  const contracts = underlying && await get("contracts", { underlying, limit: 1000 }).catch(() => null);
  return contracts?.items.map((each) => each.symbol).find(isSame);
}
