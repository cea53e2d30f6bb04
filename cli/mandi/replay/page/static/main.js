// The totals, and the sections behind their tabs.

import { DAY_COLUMNS, link, words } from "./columns.js";
import { series, sessions, totals, zone } from "./data.js";
import { element, span } from "./dom.js";
import { count, figure, NONE } from "./figures.js";
import { alertsView, rejectionCount, rejectionsView } from "./incidents.js";
import { obligationsView } from "./obligations.js";
import { pricesView } from "./prices.js";
import { Table } from "./table.js";

const bySymbol = new Map(series.map((each) => [each.symbol, each]));

const kept = count(sessions.length, "day");

function chartOf(symbol, date) {
  if (!bySymbol.has(symbol)) return null;
  return () => {
    go("prices");
    views.prices.open(bySymbol.get(symbol), date);
  };
}

function closesView() {
  const days = series.flatMap((each) => each.days).sort((a, b) => (a.date > b.date) - (a.date < b.date));
  const symbol = link("Symbol", (day) => day.series.symbol, (day) => chartOf(day.series.symbol, day.date));
  const note = [
    sessions.length < totals.days &&
    `Prices are here for the last ${kept} of ${figure(totals.days)}. prices.csv has all.`,
    series.some((each) => each.underlying) &&
    "A future or an option is here from its first order; prices.csv has the others.",
  ];
  return new Table({
    id: "all-days",
    title: "Opens and closes",
    columns: [words("Date", (day) => day.date), symbol, ...DAY_COLUMNS],
    empty: "No day was traded.",
  }).show(days, { note: note.filter(Boolean).join(" ") });
}

function showTotals() {
  const figures = [
    ["Rows", figure(totals.rows)],
    ["Trading days", figure(totals.days)],
    ["Trades", figure(totals.trades)],
    ["Shares and units, with deals", figure(totals.volume)],
    totals.contracts && ["Contracts traded", figure(totals.contracts)],
    totals.cfs_tickets && ["CFS tickets", figure(totals.cfs_tickets)],
    totals.cancelled_trades && ["Trades cancelled", figure(totals.cancelled_trades)],
    ["Rejections", figure(rejectionCount)],
    ["Alerts", figure(totals.alerts)],
    ["Settled by", totals.settled_through ?? NONE],
  ];
  document.getElementById("totals").append(
    ...figures.filter(Boolean).map(([name, value]) =>
      element("div", {}, element("dt", {}, name), element("dd", {}, value))
    ),
  );
  const dates = [...new Set([sessions[0]?.date, sessions.at(-1)?.date])].join(" to ");
  const notes = [
    dates,
    sessions.length < totals.days && `prices of the last ${kept} only`,
    totals.is_cut_short && "later rows were not run",
    `${zone} time`,
  ];
  document.getElementById("period").textContent = notes.filter(Boolean).join(" · ");
  document.title = `mandi replay ${dates}`;
}

function showTab() {
  const wanted = location.hash.slice(1);
  const current = Object.hasOwn(views, wanted) ? wanted : "prices";
  for (const [name, { node }] of Object.entries(views)) {
    node.classList.toggle("away", name !== current);
    document.querySelector(`nav [href="#${name}"]`).ariaCurrent = name === current ? "page" : null;
  }
}

function go(name) {
  location.hash = name;
  showTab();
}

const views = {
  prices: pricesView({
    onAlert(alert) {
      go("alerts");
      views.alerts.point(alert);
    },
  }),
  closes: closesView(),
  rejections: rejectionsView(),
  alerts: alertsView({ chartOf }),
  obligations: obligationsView(),
};
const tabs = [
  ["prices", "Prices"],
  ["closes", "Opens and closes"],
  ["rejections", "Rejections", rejectionCount],
  ["alerts", "Alerts", totals.alerts],
  ["obligations", "Obligations"],
];

showTotals();
for (const [name, title, number] of tabs) {
  const tab = element("a", { href: `#${name}` }, title, number ? span("badge", figure(number)) : "");
  document.querySelector("nav").append(tab);
  document.querySelector("main").append(views[name].node);
}
showTab();
addEventListener("hashchange", showTab);
matchMedia("print").addEventListener("change", () => views.prices.resize?.());
