// A member's orders, fills, positions and margin.

import { computed, ref } from "../lib/vue.js";
import { gather } from "../core/api.js";
import { sum } from "../core/decimal.js";
import { day, number } from "../core/format.js";
import { usePositions, useTrades } from "../core/holdings.js";
import { always, useLoad } from "../core/loading.js";
import { lastSymbol, usualSymbol } from "../core/quotes.js";
import { useInstrument } from "../core/reference.js";
import { go } from "../core/router.js";
import { may } from "../core/session.js";
import * as column from "../parts/columns.js";
import { Funds } from "../parts/funds.js";
import { Ticket } from "../parts/ticket.js";
import { orderColumns, WorkingOrders } from "../parts/working_orders.js";

const MOST_SHOWN = 500;

function sinceWhen({ since, isCarried, hasGoneEx }) {
  return since
    ? `${day(since, false)}${isCarried ? " close" : ""}${hasGoneEx ? ", before it went ex" : ""}`
    : "";
}

const Positions = {
  props: { trades: Object },
  setup(props) {
    const { rows, carried } = usePositions(props.trades);
    const totals = computed(() =>
      rows.value?.length > 1 && rows.value.every((row) => row.profit)
        ? { symbol: "Total", profit: sum(rows.value.map((row) => row.profit)) }
        : undefined
    );
    const columns = [
      column.name("symbol", "Symbol", { width: 110 }),
      column.text("client"),
      column.text("since", "Since", { valueFormatter: ({ data }) => sinceWhen(data) }),
      column.count("bought"),
      column.count("sold"),
      column.count("net", "Net", { cellClass: "figures name" }),
      column.price("average", "Average", {
        width: 80,
        valueFormatter: ({ value, node }) => (node.rowPinned ? "" : number(value, 4)),
      }),
      column.price("mark", "Mark"),
      column.profit("profit", "Profit or loss"),
    ];
    return { rows, carried, totals, columns, go };
  },
  template: `
    <Panel title="Positions" :error="carried.error ?? trades.error"
      :note="trades.data?.more ? 'Incomplete: from the latest ' + format.number(trades.data.items.length) + ' trades'
        : 'Unsettled trades, without CFS tickets. Futures and options start each day from their settlement price'">
      <Grid :columns="columns" :rows="rows" row-key="name" :totals="totals" empty="No positions." @open="go('symbol', $event.symbol)" />
    </Panel>`,
};

const Fills = {
  props: { trades: Object },
  setup(props) {
    const columns = [
      column.recent("time"),
      column.name("symbol", "Symbol", { width: 110 }),
      column.side("side"),
      column.count("quantity"),
      column.price("price"),
      column.text("client", "Client", { width: 54 }),
      column.date("settlement_date", "Settles"),
      column.words("venue", "Venue", { width: 104 }),
      column.text("order_id", "Order", { width: 108 }),
      column.text("trade_id", "Trade", { width: 150 }),
    ];
    const rows = computed(() => props.trades.data?.items.slice(0, MOST_SHOWN));
    return { columns, rows, keyOf: (row) => `${row.trade_id} ${row.side}` };
  },
  template: `<Grid :columns="columns" :rows="rows" :row-key="keyOf" empty="No fills." />`,
};

const History = {
  setup() {
    const orders = useLoad(always, () => gather("orders", { order: "newest" }, MOST_SHOWN));
    const columns = [
      ...orderColumns(),
      column.status("status"),
      column.words("why", "Why", { width: 140, valueGetter: ({ data }) => data.reason ?? data.cause }),
      column.text("order_id", "Order", { width: 108 }),
    ];
    return { orders, columns, keyOf: (row) => `${row.order_id} ${row.entered_at}` };
  },
  template: `<Grid :columns="columns" :rows="orders.data?.items" :row-key="keyOf" empty="No orders." />`,
};

export const Orders = {
  components: { Fills, Funds, History, Positions, Ticket, WorkingOrders },
  setup: () => ({
    may,
    lastSymbol,
    usualSymbol,
    MOST_SHOWN,
    instrument: useInstrument(() => may.value.trade && usualSymbol()),
    trades: useTrades(),
    view: ref("fills"),
    VIEWS: { fills: "Fills", orders: "All orders" },
  }),
  template: `
    <div class="page" :class="{ aside: may.seeMarket }">
      <div class="stack">
        <WorkingOrders />
        <Positions v-if="may.seeMarket" :trades="trades" />
        <Panel :title="VIEWS[view]" :error="trades.error" :note="'The latest ' + MOST_SHOWN + ' at most'">
          <template #head><Tabs v-model="view" :options="VIEWS" label="History" /></template>
          <Fills v-if="view === 'fills'" :trades="trades" />
          <History v-else />
        </Panel>
      </div>
      <div v-if="may.seeMarket" class="stack">
        <Ticket v-if="may.trade" :symbol="usualSymbol()" :terms="instrument.data" @symbol="lastSymbol = $event" />
        <Funds />
      </div>
    </div>`,
};
