// A security's latest trades.

import { computed } from "../lib/vue.js";
import { useFeed } from "../core/feed.js";
import { clock, day, moment, number, words } from "../core/format.js";
import { line } from "../core/line.js";
import { isCfsBook, priceIn } from "../core/reference.js";
import * as column from "./columns.js";

const KEPT = 200;
const MARKS = { continuous: "", odd_lot: "Odd", negotiated: "Deal", rfq: "RFQ", locked_in: "Other" };

export const Tape = {
  props: { symbol: String, places: Number },
  setup(props) {
    const feed = useFeed(() => ({ channel: "trades", symbols: [props.symbol] }), fold);
    const rows = computed(() => feed.value.get(props.symbol));
    const isCfs = isCfsBook(props.symbol);
    const columns = [
      column.clock("time", "Time", {
        width: 64,
        valueFormatter: ({ value }) => (value < line.market?.trading_date ? day(value, false) : clock(value)),
        tooltipValueGetter: ({ data }) => `${data.trade_id}, ${moment(data.time)}`,
      }),
      column.price("price", isCfs ? "Rate" : "Price", {
        width: 64,
        valueFormatter: ({ value }) => priceIn(props.symbol, value, props.places),
      }),
      column.count("quantity", "Quantity", { width: 64 }),
      column.text("venue", "", {
        width: 44,
        valueFormatter: ({ value }) => MARKS[value] ?? "Auct.",
        tooltipValueGetter: ({ value }) => words(value),
      }),
      !isCfs && column.operation("cancel_trade", "Cancel", (trade) =>
        !trade.cancelled && {
          fixed: { trade_id: trade.trade_id },
          context: `${number(trade.quantity)} at ${number(trade.price)}, ${moment(trade.time)}`,
        }, 60),
    ].map((each) => each && { ...each, sortable: false });
    return { rows, columns };
  },
  template: `
    <Panel title="Trades"><Grid :columns="columns" :rows="rows" row-key="trade_id" empty="No trades yet." /></Panel>`,
};

/** Newest first. One that is cancelled comes again, and stays where it was. */
function fold(held = [], { trades }) {
  const byId = new Map(held.toReversed().map((each) => [each.trade_id, each]));
  for (const trade of trades) {
    if (byId.has(trade.trade_id) || !held.length || trade.time >= held[0].time) {
      byId.set(trade.trade_id, trade);
    }
  }
  return [...byId.values()].reverse().slice(0, KEPT);
}
