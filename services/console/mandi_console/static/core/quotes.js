// Securities with their quotes, statistics and status, as rows for a grid.

import { computed, ref } from "../lib/vue.js";
import { useFeed } from "./feed.js";
import { move } from "./format.js";
import { remembered } from "./preferences.js";
import { instruments } from "./reference.js";

const FEW = 50; // More than this many are refreshed once a second, not four times.

/** The symbol that the Symbol page and the ticket come back to. */
export const lastSymbol = ref("");
export const starred = remembered("starred", []);

export const priceOf = (day) => day?.close ?? day?.last ?? null;

/** A row is the same object until its symbol has news, so that the grid redraws only what has changed. */
export function useQuotes(listed, channels = ["quotes", "statistics", "status"]) {
  const symbols = computed(() => listed()?.map((each) => each.symbol) ?? []);
  const feeds = channels.map((channel) =>
    useFeed(() => ({ channel, symbols: symbols.value, every_ms: symbols.value.length > FEW ? 1000 : 250 }))
  );
  const made = new WeakMap();

  return computed(() =>
    listed()?.map((instrument) => {
      const parts = feeds.map((feed) => feed.value.get(instrument.symbol));
      if (made.get(instrument)?.parts.every((part, index) => part === parts[index])) {
        return made.get(instrument).row;
      }
      const row = Object.assign({}, instrument, ...parts), { day } = row;
      Object.assign(row, { price: priceOf(day), ...move(priceOf(day), day?.previous_close) });
      if (row.kind === "cfs") row.percent = null; // A rate moves by points.
      made.set(instrument, { parts, row });
      return row;
    })
  );
}

export function usualSymbol() {
  const listed = instruments().data ?? [];
  return lastSymbol.value || (listed.find((each) => !each.bond) ?? listed[0])?.symbol;
}
