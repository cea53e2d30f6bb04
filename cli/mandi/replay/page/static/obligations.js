// What went to settlement. Choosing a date or a member narrows the tables after it.

import { movement, number, words } from "./columns.js";
import { obligations } from "./data.js";
import { element } from "./dom.js";
import { figure, signed, sum } from "./figures.js";
import { Table } from "./table.js";

const quantityOf = (rows, name) => rows.reduce((total, row) => total + row[name], 0);
const moneyOf = (rows, name) => sum(rows.map((row) => row[name]));

const quantity = (title, name) => number(title, (row) => row[name], (rows) => figure(quantityOf(rows, name)));
const money = (title, name) => number(title, (row) => row[name], (rows) => figure(moneyOf(rows, name)));
const net = (title, name, totalOf) =>
  movement(title, (row) => row[name], { total: (rows) => signed(totalOf(rows, name)) });

const DATE = words("Settles", (row) => row.date);
const MEMBER = words("Member", (row) => row.member, "name");
const EMPTY = "Nothing was due to settle.";

const shortfall = (shown, all) =>
  shown < all
    ? `Only the earliest ${figure(shown)} of ${figure(all)} are here. obligations.csv has all.`
    : "";

export function obligationsView() {
  const lines = new Table({
    id: "obligation-lines",
    title: "By security",
    columns: [
      DATE,
      MEMBER,
      words("Symbol", (row) => row.symbol, "name"),
      net("Quantity", "quantity", quantityOf),
      net("Amount, Rs", "amount", moneyOf),
    ],
    empty: obligations.dates.length ? "None is on this page." : EMPTY,
  });
  const members = new Table({
    id: "obligation-members",
    title: "By member",
    columns: [
      DATE,
      MEMBER,
      number("Securities", (row) => row.lines),
      quantity("To receive", "receives"),
      quantity("To deliver", "delivers"),
      money("Credits, Rs", "credits"),
      money("Debits, Rs", "debits"),
      net("Net, Rs", "net", moneyOf),
    ],
    empty: obligations.dates.length ? "None is on this page." : EMPTY,
    isOptional: true,
    onPick: (member) => showLines(member ?? date),
  });
  const dates = new Table({
    id: "obligation-dates",
    title: "Obligations by date",
    columns: [DATE, quantity("To deliver", "delivers"), money("Debits, Rs", "debits")],
    empty: EMPTY,
    isOptional: true,
    onPick: showDate,
  }).show(obligations.dates, { note: "What was due. money.csv has what was paid." });
  let date = null;

  function showLines(within) {
    const own = obligations.lines.filter((row) =>
      !within || row.date === within.date && (within.member ?? row.member) === row.member
    );
    const note = shortfall(own.length, within?.lines ?? quantityOf(obligations.dates, "lines"));
    lines.show(own, {
      note: `A member receives what is positive. Amounts are before fees and financing charges. ${note}`,
    });
  }

  function showDate(chosen) {
    date = chosen;
    const own = obligations.members.filter((row) => !date || row.date === date.date);
    members.show(own, { note: shortfall(obligations.members.length, obligations.memberCount) }).mark(null);
    showLines(date);
  }

  showDate(null);
  return { node: element("div", { className: "obligations" }, dates.node, members.node, lines.node) };
}
