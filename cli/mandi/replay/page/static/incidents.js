// Rejections and alerts: how many of each kind, beside the list.

import { link, number, words } from "./columns.js";
import { alerts, rejections } from "./data.js";
import { element, span } from "./dom.js";
import { figure, moment } from "./figures.js";
import { Table } from "./table.js";

const EVIDENCE = { uins: "UINs", orders: "Orders", trades: "Trades" };

const total = (counts) => counts.reduce((sum, [, each]) => sum + each, 0);

export const rejectionCount = total(rejections.counts);

function view({ counts, rows }, { name, field, heading, columns, empty }) {
  const id = name.toLowerCase();
  const list = new Table({ id: `${id}-list`, title: name, columns, empty });

  function open(kind) {
    const own = kind ? rows.filter((row) => row[field] === kind[0]) : rows;
    const all = kind ? kind[1] : total(counts);
    const note = `${figure(own.length)} of ${
      figure(all)
    } are listed: the earliest of each ${field}. ${id}.csv has all.`;
    list.show(own, { title: kind ? `${name}: ${kind[0]}` : name, note: own.length < all ? note : "" });
  }

  const kinds = new Table({
    id: `${id}-counts`,
    title: `${name} by ${field}`,
    columns: [
      words(heading, ([kind]) => kind),
      number("Count", ([, each]) => each, (all) => figure(total(all))),
    ],
    empty: "None.",
    isOptional: true,
    onPick: open,
  }).show(counts);
  open(null);
  return {
    node: element("div", { className: "incidents" }, kinds.node, list.node),
    point(row) {
      kinds.mark(null);
      open(null);
      list.mark(row);
    },
  };
}

export const rejectionsView = () =>
  view(rejections, {
    name: "Rejections",
    field: "reason",
    heading: "Reason",
    empty: "Nothing was rejected.",
    columns: [
      words("Time", (row) => moment(row.time)),
      words("Member", (row) => row.member, "name"),
      words("Order", (row) => row.order_id, "name"),
      words("Action", (row) => row.action),
      words("Reason", (row) => row.reason),
      words("Detail", (row) => row.detail, "prose"),
    ],
  });

function evidenceOf(alert) {
  return Object.entries(EVIDENCE).filter(([name]) => alert[name][1]).map(([name, title]) => {
    const [first, all] = alert[name];
    const more = all > first.length ? `, and ${figure(all - first.length)} more in alerts.csv` : "";
    return [title, first.join(", ") + more];
  });
}

export const alertsView = ({ chartOf }) =>
  view(alerts, {
    name: "Alerts",
    field: "kind",
    heading: "Kind",
    empty: "Surveillance raised no alert.",
    columns: [
      words("Time", (row) => moment(row.time)),
      link("Alert", (row) => row.alert_id, (row) => chartOf(row.symbol, row.time.slice(0, 10))),
      words("Kind", (row) => row.kind),
      words("Member", (row) => row.member, "name"),
      {
        ...words("What was seen, and the evidence", (row) =>
          `${row.detail} ${evidenceOf(row).flat().join(" ")}`),
        className: "prose",
        cell: (row) => [
          element("div", {}, row.detail),
          ...evidenceOf(row).map(([title, items]) =>
            span("evidence", element("b", {}, title), " ", items)
          ),
        ],
      },
    ],
  });
