// Each index, and the shares that move it.

import { computed } from "../lib/vue.js";
import { get, path } from "../core/api.js";
import { decimal, percent, sum, units } from "../core/decimal.js";
import { useFeed } from "../core/feed.js";
import { move, number } from "../core/format.js";
import { useLoad } from "../core/loading.js";
import { useQuotes } from "../core/quotes.js";
import { indices } from "../core/reference.js";
import { go } from "../core/router.js";
import { Candles } from "../parts/candles.js";
import * as column from "../parts/columns.js";

export const Indices = {
  components: { Candles },
  props: { subject: String },
  setup(props) {
    const feed = useFeed(() => ({
      channel: "indices",
      symbols: indices().data?.map((each) => each.symbol) ?? [],
    }));
    const rows = computed(() =>
      indices().data?.map((each) => {
        const index = feed.value.get(each.symbol)?.index ?? each,
          level = index.day?.close ?? index.day?.level;
        return { ...index, level, ...move(level, index.day?.previous_close) };
      })
    );
    const index = computed(() => rows.value?.find((each) => !props.subject || each.symbol === props.subject));
    const basis = useLoad(
      () => (index.value?.day ? [index.value.symbol, index.value.day.date] : null),
      async ([symbol, date], before) =>
        before ?? weighed(await get(path`indices/${symbol}/weights`, { date })),
      60_000,
    );
    const shares = useQuotes(() => (index.value?.day ? basis.data : []), ["statistics"]);
    return { rows, index, basis, shares, go, ...columns() };
  },
  template: `
    <div class="page halves">
      <div class="stack">
        <Panel title="Indices" :class="{ fit: index }" :style="{ '--rows': Math.min(rows?.length, 8) }">
          <Grid :columns="ofIndices" :rows="rows" row-key="symbol" :chosen="index?.symbol" empty="No index is defined."
            @open="go('indices', $event.symbol)" />
        </Panel>
        <Candles v-if="index" :key="index.symbol" :symbol="index.symbol" :previous-close="index.day?.previous_close"
          :places="2" is-index class="major">
          <template #head><h2>{{ index.symbol }}</h2></template>
        </Candles>
      </div>
      <Panel title="Constituents" note="Weights are as the day opened" :error="basis.error">
        <Grid :columns="ofShares" :rows="shares" row-key="symbol" empty="None yet." @open="go('symbol', $event.symbol)" />
      </Panel>
    </div>`,
};

function weighed({ weights }) {
  const values = weights.map(({ shares, price }) => decimal(BigInt(shares) * units(price))),
    whole = sum(values);
  return weights.map((each, place) => ({ ...each, weight: percent(values[place], whole) }));
}

const columns = () => ({
  ofIndices: [
    column.name("symbol", "Index"),
    column.prose("name", "Name", { width: 100 }),
    column.price("level", "Level", { width: 84, cellClass: "figures name" }),
    column.change("change"),
    column.percent("percent", "Change %"),
    ...["open", "high", "low"].map((part) =>
      column.price(`day.${part}`, part[0].toUpperCase() + part.slice(1), { width: 80 })
    ),
  ],
  ofShares: [
    column.name("symbol"),
    column.count("weight", "Weight", { sort: "desc", valueFormatter: ({ value }) => `${number(value, 2)}%` }),
    column.count("shares", "Free float", { width: 104 }),
    column.price("price", "Last"),
    column.percent("percent", "Change %"),
  ],
});
