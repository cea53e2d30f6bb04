// An underlying's futures, and its option chain.

import { computed } from "../lib/vue.js";
import { get, pages, path } from "../core/api.js";
import { day, move, number } from "../core/format.js";
import { line } from "../core/line.js";
import { useLoad } from "../core/loading.js";
import { choose, go } from "../core/router.js";
import * as column from "../parts/columns.js";

export const Derivatives = {
  props: { subject: String, query: Object },
  setup(props) {
    const underlyings = useLoad(() => [line.market?.trading_date], listUnderlyings, 300_000);
    const symbol = computed(() => props.subject || underlyings.data?.[0]);
    const chain = useLoad(() => symbol.value, (name) => get(path`chains/${name}`));
    const expiries = computed(() =>
      Object.fromEntries(chain.data?.options.map(({ expiry }) => [expiry, day(expiry, false)]) ?? [])
    );
    const expiry = computed(
      () => (props.query.expiry in expiries.value ? props.query.expiry : Object.keys(expiries.value)[0]),
    );
    const futures = computed(() =>
      chain.data?.futures.map((each) => ({ ...each, ...move(priceOf(each), each.reference_price) }))
    );
    const strikes = computed(() => {
      const { options, price } = chain.data ?? {};
      return options &&
        (options.find((each) => each.expiry === expiry.value)?.strikes ?? []).map((each) => ({
          ...each,
          spot: +price,
        }));
    });
    const nearest = computed(() =>
      strikes.value?.toSorted((left, right) => distance(left) - distance(right))[0]
    );
    const open = (row, field) =>
      row[field.split(".")[0]]?.symbol && go("symbol", row[field.split(".")[0]].symbol);
    return {
      underlyings,
      symbol,
      chain,
      expiries,
      expiry,
      futures,
      strikes,
      nearest,
      keyOf,
      open,
      choose,
      go,
      ...columns(),
    };
  },
  template: `
    <p v-if="!symbol" class="empty">{{ underlyings.data && "No futures or options are listed." }}</p>
    <div v-else class="page rows">
      <dl class="panel strip">
        <Figure label="Underlying">
          <select aria-label="Underlying" :value="symbol" @change="go('derivatives', $event.target.value)">
            <option v-for="name in underlyings.data">{{ name }}</option>
          </select>
        </Figure>
        <template v-if="chain.data">
          <Figure label="Price" class="large"><b>{{ format.number(chain.data.price) }}</b></Figure>
          <Figure label="Volatility" class="apart">{{ (chain.data.volatility * 100).toFixed(1) }}%</Figure>
          <Figure label="Rate">{{ (chain.data.rate * 100).toFixed(2) }}%</Figure>
        </template>
      </dl>
      <div class="stack">
        <Panel title="Futures" :error="chain.error" class="fit" :style="{ '--rows': Math.min(futures?.length || 3, 7) }">
          <Grid :columns="ofFutures" :rows="futures" row-key="symbol" empty="No futures are listed on it."
            @open="go('symbol', $event.symbol)" />
        </Panel>
        <Panel title="Options" note="Shaded options are in the money. Choose a side of a row to open that contract.">
          <template #head>
            <h2>Options</h2>
            <Tabs :model-value="expiry" :options="expiries" label="Expiry" @update:model-value="choose({ expiry: $event })" />
          </template>
          <Grid :key="symbol + expiry" :columns="ofOptions" :rows="strikes" :row-key="keyOf" :centre="nearest && keyOf(nearest)"
            empty="No options are listed on it." @open="open" />
        </Panel>
      </div>
    </div>`,
};

const priceOf = (contract) => contract.settlement_price ?? contract.last;
const distance = (row) => Math.abs(row.strike - row.spot);
const keyOf = (row) => (row.call ?? row.put).symbol;

/** Those with options come first. Listing every option would be thousands of lines, so calls stand for them. */
async function listUnderlyings() {
  const names = new Set();
  for (const kind of ["call", "deliverable_future", "cash_future", "index_future"]) {
    for await (const page of pages("contracts", { kind, limit: 200 })) {
      page.items.forEach((each) => names.add(each.underlying));
    }
  }
  return [...names];
}

function columns() {
  const side = (name, isInTheMoney) =>
    [
      column.count(`${name}.open_interest`, "Open int.", { width: 64 }),
      column.count(`${name}.volume`, "Volume", { width: 58 }),
      column.ratio(`${name}.analytics.delta`, "Delta", 2),
      column.ratio(`${name}.analytics.implied_volatility`, "IV %", 1, 100),
      column.price(`${name}.reference_price`, "Previous", { width: 64 }),
      column.price(`${name}.last`, "Last", { width: 64 }),
      column.price(`${name}.bid.price`, "Bid", { width: 64 }),
      column.price(`${name}.offer.price`, "Offer", { width: 64 }),
    ].map((each) => ({
      ...each,
      sortable: false,
      cellClassRules: { shaded: ({ data }) => isInTheMoney(data) },
    }));
  const puts = side("put", (row) => row.strike > row.spot);
  return {
    ofFutures: [
      column.name("symbol", "Contract", { width: 130 }),
      column.words("kind", "Kind", { width: 120 }),
      column.date("expiry"),
      column.status("status", "Status", { width: 70 }),
      column.price("last", "Last", { valueGetter: ({ data }) => priceOf(data), cellClass: "figures name" }),
      column.change("change"),
      column.count("bid.quantity", "Bid size", { width: 62 }),
      column.price("bid.price", "Bid"),
      column.price("offer.price", "Offer"),
      column.count("offer.quantity", "Offer size", { width: 70 }),
      column.price("lower_limit"),
      column.price("upper_limit"),
      column.count("size", "Size", { width: 50 }),
      column.count("volume", "Volume", { width: 62 }),
      column.count("open_interest", "Open int."),
    ],
    ofOptions: [
      { headerName: "Calls", children: side("call", (row) => row.strike < row.spot) },
      column.price("strike", "Strike", {
        width: 90,
        sortable: false,
        cellClass: "strike",
        headerClass: "centred",
        valueFormatter: ({ data }) =>
          number(data.strike) + ((data.call ?? data.put).adjustments ? ` ×${data.size}` : ""),
      }),
      { headerName: "Puts", children: [...puts.slice(-2), ...puts.slice(0, -2).reverse()] },
    ],
  };
}
