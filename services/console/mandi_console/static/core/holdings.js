// Loads what positions are worked out from.

import { computed, watch } from "../lib/vue.js";
import { gather, get, pages, path } from "./api.js";
import { useFeed } from "./feed.js";
import { line } from "./line.js";
import { useLoad } from "./loading.js";
import { activity, cancelledTrades } from "./orders.js";
import { positionsOf, valued } from "./positions.js";
import { priceOf } from "./quotes.js";
import { hundredthsOf, instruments, securities } from "./reference.js";
import { may } from "./session.js";

const MOST_TRADES = 50_000;
const isSecurity = (symbol) => securities.value.has(symbol);

/** The member's latest trades, newest first: all that are unsettled, unless there are `more`. */
export function useTrades() {
  // After a break in the line it starts again, since a cancellation may have been missed.
  const terms = () => (may.value.seeMarket && !(line.market && instruments().data) ? null : [tradingDate()]);
  let loadedAt;
  const trades = useLoad(terms, async (_, before) => {
    const revision = line.revision;
    const now = before && revision === loadedAt ? await withNewTrades(before) : await unsettledTrades();
    loadedAt = revision;
    return withCancellations(now);
  });
  watch(activity, trades.reload);
  return trades;
}

export function usePositions(trades) {
  const carried = useLoad(() => line.market && [tradingDate(), line.market.phase], carriedContracts, 15_000);
  const held = computed(() =>
    trades.data && carried.data &&
    positionsOf({ trades: trades.data.items, ...carried.data, today: tradingDate(), isSecurity })
  );
  const symbols = computed(() => [...new Set(held.value?.map((each) => each.symbol))].sort());
  const days = useFeed(() => ({ channel: "statistics", symbols: symbols.value, every_ms: 1000 }));
  const contracts = useLoad(() => symbols.value.filter((each) => !isSecurity(each)), termsOf, 60_000);

  function value(position) {
    const day = days.value.get(position.symbol)?.day;
    const terms = securities.value.get(position.symbol) ?? contracts.data?.get(position.symbol);
    return valued(position, {
      mark: priceOf(day) ?? day?.previous_close,
      hundredths: terms && hundredthsOf(terms),
      exDate: terms?.corporate_actions.findLast((each) => each.ex_date <= tradingDate())?.ex_date,
    });
  }

  return { rows: computed(() => held.value?.map(value)), carried };
}

const tradingDate = () => line.market?.trading_date ?? "";

/** Once a day has a settled trade in a security, every earlier day's have settled too. */
async function unsettledTrades() {
  const newest = await get("trades", { order: "newest", limit: 1 });
  const found = { items: newest.items, cursor: newest.next, more: false };
  if (!newest.more) return found;
  let settledDay = "";
  for await (const page of pages("trades", { order: "newest", after: newest.next })) {
    found.items.push(...page.items);
    const settled = page.items.find((each) =>
      isSecurity(each.symbol) && each.settlement_date < tradingDate()
    );
    settledDay ||= settled?.time.slice(0, 10) ?? "";
    if (page.items.at(-1)?.time < settledDay || !may.value.seeMarket) break;
    if (found.items.length >= MOST_TRADES) return { ...found, more: page.more };
  }
  return found;
}

async function withNewTrades(before) {
  let { items, cursor } = before;
  for await (const page of pages("trades", { after: cursor })) {
    if (page.items.length) [items, cursor] = [[...page.items.reverse(), ...items], page.next];
  }
  return cursor === before.cursor ? before : { ...before, items, cursor };
}

function withCancellations(trades) {
  const isNews = (trade) => !trade.cancelled && cancelledTrades.has(trade.trade_id);
  if (!trades.items.some(isNews)) return trades;
  return {
    ...trades,
    items: trades.items.map((each) => (isNews(each) ? { ...each, cancelled: true } : each)),
  };
}

/** Without those that have ended since, and under the names that corporate actions have given them. */
async function carriedContracts() {
  const all = async (name, query) => (await gather(`clearing/reports/${name}`, query, Infinity)).items;
  const [latest] = (await get("clearing/reports/positions", { order: "newest", limit: 1 })).items;
  if (!latest) return { carried: [], carriedDate: "" };
  const since = latest.date;
  const [lines, ended, adjusted] = await Promise.all([
    all("positions", { date: since }),
    all("expiries", { since }),
    all("adjustments", { since }),
  ]);
  let carried = lines.filter((each) => !ended.some((end) => end.symbol === each.symbol));
  for (const { symbol, new_symbol, new_price } of adjusted.filter((each) => each.date > since)) {
    carried = carried.map((
      each,
    ) => (each.symbol === symbol ? { ...each, symbol: new_symbol, close: new_price } : each));
  }
  return { carried, carriedDate: since };
}

async function termsOf(symbols) {
  const answers = await Promise.allSettled(symbols.map((symbol) => get(path`instruments/${symbol}`)));
  return new Map(answers.filter((each) => each.value).map(({ value }) => [value.symbol, value]));
}
