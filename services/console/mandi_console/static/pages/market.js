// The watch list.

import { computed, ref } from "../lib/vue.js";
import { sum } from "../core/decimal.js";
import { downloadSummary } from "../core/downloads.js";
import { useFeed } from "../core/feed.js";
import { remembered } from "../core/preferences.js";
import { starred, useQuotes } from "../core/quotes.js";
import { indices, instruments } from "../core/reference.js";
import { go } from "../core/router.js";
import { Candles } from "../parts/candles.js";
import * as column from "../parts/columns.js";

const LISTS = { all: "All", starred: "Starred", shares: "Shares", debt: "Debt", cfs: "CFS" };
const INDICES_SHOWN = 3;
const SHORT_LIST = 14; // It leaves room for the first index's chart.

const list = remembered("list", "all");
const isCfs = (row) => row.kind === "cfs";

export const Market = {
  components: { Candles },
  setup() {
    const search = ref(""), quotes = useQuotes(() => instruments().data);
    const rows = computed(() => {
      const stars = new Set(starred.value);
      const isShown = {
        starred: (row) => stars.has(row.symbol),
        shares: (row) => !row.bond && !isCfs(row),
        debt: (row) => row.bond,
        cfs: isCfs,
      };
      return quotes.value?.map((row) => (stars.has(row.symbol) ? { ...row, isStarred: true } : row))
        .filter(isShown[list.value] ?? Boolean);
    });
    const levels = useFeed(() => ({
      channel: "indices",
      symbols: indices().data?.slice(0, INDICES_SHOWN).map((each) => each.symbol) ?? [],
    }));
    const charted = computed(() => {
      const count = instruments().data?.length;
      return count > 0 && count <= SHORT_LIST && levels.value.get(indices().data?.[0]?.symbol)?.index;
    });
    const breadth = computed(() => breadthOf(quotes.value?.filter((row) => !isCfs(row)) ?? []));
    const empty = computed(
      () => (list.value === "starred" ? "Star a security to keep it here." : "None is listed."),
    );
    const open = ({ symbol }) => go("symbol", symbol);
    return {
      LISTS,
      list,
      search,
      rows,
      levels,
      charted,
      breadth,
      empty,
      columns: columns(),
      open,
      downloadSummary,
      instruments,
    };
  },
  template: `
    <div class="page rows">
      <dl class="panel strip">
        <Figure v-for="[symbol, { index }] in levels" :label="index.name || symbol" class="large">
          <a :href="linkTo('indices', symbol)">{{ format.number(index.day?.close ?? index.day?.level ?? index.base_level, 2) }}</a>
          <Move :now="index.day?.close ?? index.day?.level" :before="index.day?.previous_close" :places="2" />
        </Figure>
        <Figure label="Up" class="apart"><span class="up">▲</span> {{ breadth.up }}</Figure>
        <Figure label="Down"><span class="down">▼</span> {{ breadth.down }}</Figure>
        <Figure label="Unchanged">{{ breadth.unchanged }}</Figure>
        <Figure label="Trades">{{ format.number(breadth.trades) }}</Figure>
        <Figure label="Share volume">{{ format.number(breadth.volume) }}</Figure>
        <Figure label="Turnover, Rs">{{ format.compact(breadth.turnover) }}</Figure>
      </dl>
      <div class="stack">
        <Panel title="Watch list" :error="instruments().error" :class="{ fit: charted }"
          :style="{ '--rows': instruments().data?.length }">
          <template #head><h2>Watch list</h2><Tabs v-model="list" :options="LISTS" label="List" /></template>
          <template #tools>
            <input v-model="search" type="search" placeholder="Filter" aria-label="Filter">
            <button @click="downloadSummary">Last day's summary</button>
          </template>
          <Grid :columns="columns" :rows="rows" row-key="symbol" :search="search" :empty="empty" @open="open" />
        </Panel>
        <Candles v-if="charted" :symbol="charted.symbol" :previous-close="charted.day?.previous_close" :places="2" is-index>
          <template #head><h2>{{ charted.symbol }}</h2></template>
        </Candles>
      </div>
    </div>`,
};

function breadthOf(rows) {
  const count = (test) => rows.filter(test).length;
  const total = (name, some) => some.reduce((total, row) => total + (row.day?.[name] ?? 0), 0);
  return {
    up: count((row) => row.change > 0),
    down: count((row) => row.change < 0),
    unchanged: count((row) => !Number(row.change)),
    trades: total("trades", rows),
    volume: total("volume", rows.filter((row) => !row.bond)),
    turnover: sum(rows.map((row) => row.day?.turnover)),
  };
}

function toggleStar({ symbol, isStarred }) {
  starred.value = isStarred ? starred.value.filter((each) => each !== symbol) : [...starred.value, symbol];
}

function columns() {
  const limit = (name, heading) =>
    column.price(`day.${name}`, heading, {
      cellClassRules: { muted: () => true, reached: ({ value, data }) => value && value === data.price },
    });
  return [
    column.button("star", (row) => (row.isStarred ? "★" : "☆"), toggleStar, {
      width: 28,
      pinned: "left",
      cellClass: "star",
    }),
    column.name("symbol", "Symbol", { width: 76 }),
    column.phase(),
    column.price("price", "Last", { cellClass: "figures name", enableCellChangeFlash: true }),
    column.change("change", "Change"),
    column.percent("percent", "Change %"),
    column.count("bid.quantity", "Bid size", { width: 66 }),
    column.price("bid.price", "Bid", { width: 64 }),
    column.price("offer.price", "Offer", { width: 64 }),
    column.count("offer.quantity", "Offer size", { width: 70 }),
    column.price("day.previous_close", "Previous", { width: 66 }),
    column.price("day.open", "Open", { width: 64 }),
    column.price("day.high", "High", { width: 64 }),
    column.price("day.low", "Low", { width: 64 }),
    limit("lower_limit", "Lower limit"),
    limit("upper_limit", "Upper limit"),
    column.count("day.volume", "Volume", { width: 84 }),
    column.turnover("day.turnover", "Turnover", { width: 70 }),
  ];
}
