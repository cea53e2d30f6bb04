// The list of symbols, and the chosen one's chart and days.

import { Chart } from "./chart.js";
import { DAY_COLUMNS, movement, number, words } from "./columns.js";
import { alerts, series as everySeries, sessions } from "./data.js";
import { element, span } from "./dom.js";
import { isRate, percentOver, priceOf } from "./figures.js";
import { Table } from "./table.js";
import { KINDS } from "./words.js";

const alertsOn = Map.groupBy(alerts.rows, (alert) => alert.symbol);

function summary(series) {
  const { days } = series;
  const close = days.findLast((day) => day.close !== null)?.close ?? null;
  const volume = series.kind === "index" ? null : days.reduce((total, day) => total + day.volume, 0);
  return { series, close, volume, change: isRate(series) ? null : percentOver(days) };
}

const rank = ({ series }) => series.kind === "index" ? 0 : series.underlying ? 3 : isRate(series) ? 2 : 1;

const LIST_COLUMNS = [
  {
    ...words("Symbol", ({ series }) => `${series.symbol} ${KINDS[series.kind]}`, "symbol"),
    cell: ({ series }) => [
      element("span", { title: `${series.symbol}: ${KINDS[series.kind]}` }, series.symbol),
      alertsOn.has(series.symbol) && element("span", { className: "warn", title: "Has alerts" }, " ▲"),
    ],
  },
  { title: "Close", value: (row) => row.close, text: (row) => priceOf(row.series, row.close) },
  movement("Chg %", (row) => row.change),
  number("Volume", (row) => row.volume),
];

/** Returns its node, and how to put a symbol on the chart: for one date, or with none for all. */
export function pricesView({ onAlert }) {
  const rows = everySeries.map(summary).sort((a, b) => rank(a) - rank(b));
  const chart = new Chart({ onAlert });
  const range = element("select", {
    ariaLabel: "Days on the chart",
    onchange: () => open(chosen, range.value),
  });
  const list = new Table({
    id: "symbols",
    title: "Symbols",
    columns: LIST_COLUMNS,
    empty: "No day was traded.",
    onPick: (row) => open(row.series, range.value),
  }).show(rows, { note: sessions.length > 1 ? "Change and volume are over all the days." : "" });
  const days = new Table({
    id: "days",
    title: "Days",
    columns: [words("Date", (day) => day.date), ...DAY_COLUMNS],
    isOptional: true,
    onPick: (day) => open(chosen, day?.date),
  });
  let chosen = null;

  function open(series, date) {
    const day = series.days.find((each) => each.date === date) ?? null;
    if (series !== chosen) {
      const dates = series.days.map((each) => new Option(each.date));
      range.replaceChildren(new Option("All days", ""), ...dates);
      days.show(series.days);
    }
    chosen = series;
    range.value = day?.date ?? "";
    list.mark(rows.find((row) => row.series === series));
    days.mark(day);
    chart.show(series, day ? [day] : series.days, alertsOn.get(series.symbol) ?? []);
  }

  chart.range.append(range);
  const node = element("div", { className: "prices" }, list.node);
  if (!rows.length) {
    node.append(
      element("section", { className: "panel blank" }, span("muted", "There are no prices to chart.")),
    );
    return { node };
  }
  node.append(chart.node, days.node);
  const busiestFirst = (a, b) =>
    (rank(b) === 1) - (rank(a) === 1) || b.series.candles.length - a.series.candles.length;
  open(rows.toSorted(busiestFirst)[0].series);
  return { node, open, resize: () => chart.resize() };
}
