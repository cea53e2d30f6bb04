// An alert's orders and trades, drawn on the prices around it.

import { computed } from "../lib/vue.js";
import { gather, get, path } from "../core/api.js";
import * as format from "../core/format.js";
import { useLoad } from "../core/loading.js";
import { pricePlaces } from "../core/reference.js";
import { axis, Chart, ink, legend, rule, rules } from "./chart.js";
import * as column from "./columns.js";

const MOST_ORDERS = 40;
const MOST_TRADES = 3000;
const [LEAST_MARGIN_MS, USUAL_MARGIN_MS] = [3 * 60_000, 15 * 60_000]; // Around the evidence, and with none.

// The chart takes the exchange's wall clock for UTC, and so shows it in any zone.
const instant = (time) => Date.parse(time.replace(/[+-]\d\d:\d\d$/, "Z"));
const wallClock = (milliseconds) => new Date(milliseconds).toISOString().slice(0, -1);

export const Evidence = {
  components: { Chart },
  props: { alert: Object },
  setup(props) {
    const found = useLoad(
      () => [props.alert.alert_id, props.alert.orders.length],
      () => load(props.alert),
      30_000,
    );
    const option = computed(() => draw(props.alert, found.data));
    const columns = [
      column.clock("entered_at", "Entered"),
      column.clock("updated_at", "Last step"),
      column.text("member", "Member", { width: 62 }),
      column.text("client", "Client", { width: 62 }),
      column.side("side"),
      column.count("quantity", "Quantity", { width: 66 }),
      column.count("filled", "Filled", { width: 60 }),
      column.price("price", "Price", { width: 64 }),
      column.status("status", "Status", { width: 72 }),
      column.text("order_id", "Order", { width: 110 }),
    ];
    const note = computed(() => {
      const [shown, all] = [found.data?.orders.length, props.alert.orders.length];
      return shown < all ? `${shown} of ${all}` : "";
    });
    return { found, option, columns, note, keyOf: (row) => `${row.member}/${row.order_id}` };
  },
  template: `
    <Panel title="Evidence" :error="found.error" :note="found.data?.more ? 'The latest trades only' : ''" class="major">
      <Chart v-if="found.data?.trades.length || found.data?.orders.length" :option="option" label="The alert's orders and trades" />
      <p v-else-if="found.data" class="empty">Nothing traded around that time.</p>
    </Panel>
    <Panel title="Its orders" :note="note">
      <Grid :columns="columns" :rows="found.data?.orders" :row-key="keyOf" empty="It names no orders." />
    </Panel>`,
};

async function load({ symbol, time, orders: names }) {
  const asked = names.filter((each) => !each.order_id.includes("/")).slice(0, MOST_ORDERS);
  const answers = await Promise.allSettled(
    asked.map(({ member, order_id }) => get(path`orders/${order_id}`, { member })),
  );
  // An id may have been used again since.
  const orders = answers.map((each) => each.value).filter((each) =>
    each?.symbol === symbol && each.entered_at <= time
  );
  const raised = instant(time),
    steps = orders.flatMap((each) => [each.entered_at, ...each.fills.map((fill) => fill.time)]);
  const first = Math.min(raised, ...steps.filter((each) => each.startsWith(time.slice(0, 10))).map(instant));
  const margin = orders.length ? Math.max((raised - first) / 2, LEAST_MARGIN_MS) : USUAL_MARGIN_MS;
  const [since, before] = [first - 2 * margin, raised + margin];
  const period = { since: wallClock(since), before: wallClock(before), order: "newest" };
  const { items, more } = await gather(path`instruments/${symbol}/trades`, period, MOST_TRADES);
  return {
    orders: orders.sort((left, right) => instant(left.entered_at) - instant(right.entered_at)),
    trades: items.reverse(),
    more,
    since,
    before,
  };
}

function draw(alert, { orders, trades, since, before }) {
  const { up, down, muted, warn, text, panel } = ink.value, named = new Set(alert.trade_ids);
  const point = (trade) => [instant(trade.time), Number(trade.price)];
  const marks = (name, data, symbol, color, more) => ({
    name,
    data,
    symbol,
    type: "scatter",
    silent: true,
    symbolSize: 9,
    itemStyle: { color, opacity: 1 },
    ...more,
  });
  const priced = orders.filter((order) => order.price),
    entry = (order) => [Math.max(instant(order.entered_at), since), Number(order.price)];
  const end = (
    order,
  ) => [order.status === "open" ? before : Math.min(instant(order.updated_at), before), Number(order.price)];
  const isBuy = (order) => order.side === "buy";
  const series = [
    {
      name: "Price",
      type: "line",
      step: "end",
      silent: true,
      symbol: "none",
      data: trades.filter((each) => !each.cancelled).map(point),
      itemStyle: { color: muted },
      lineStyle: { width: 1 },
      markLine: rules([rule({ xAxis: instant(alert.time) }, "Alert", warn, "end")]),
    },
    marks("Its trades", trades.filter((each) => named.has(each.trade_id)).map(point), "circle", panel, {
      itemStyle: { color: "transparent", borderColor: warn, borderWidth: 1.5, opacity: 1 },
      symbolSize: 13,
    }),
    marks("Buy order", priced.filter(isBuy).map(entry), "triangle", up),
    marks("Sell order", priced.filter((order) => !isBuy(order)).map(entry), "path://M0,0L2,0L1,2Z", down),
    marks("Cancelled", priced.filter((order) => order.status === "cancelled").map(end), "rect", text, {
      symbolSize: [2, 10],
    }),
    {
      type: "line",
      silent: true,
      symbol: "none",
      data: priced.flatMap((order) => [entry(order), end(order), [since, null]]),
      lineStyle: { color: muted, type: "dotted", width: 1 },
    },
  ];
  const drawn = series.filter((each) => each.name && each.data.length).map((each) => each.name);
  return {
    grid: { left: 20, right: 70, top: 46, bottom: 24, outerBoundsMode: "none" },
    legend: legend(drawn, { top: 4, itemHeight: 10, itemWidth: 12 }),
    xAxis: axis("time", {
      min: since,
      max: before,
      axisLabel: { formatter: (value) => format.minute(wallClock(value)) },
    }),
    yAxis: axis("value", {
      position: "right",
      boundaryGap: ["5%", "5%"],
      axisLabel: { formatter: (value) => format.number(value.toFixed(pricePlaces(alert.symbol))) },
    }),
    dataZoom: [{ type: "inside", filterMode: "none" }],
    series,
  };
}
