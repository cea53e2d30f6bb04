// The kinds of column. Each takes a field, a heading, and any more of AG Grid's options.

import * as format from "../core/format.js";
import { maySend, operate } from "../core/operations.js";
import { priceIn, pricePlaces } from "../core/reference.js";

const byValue = (left, right) => Number(left ?? -Infinity) - Number(right ?? -Infinity) || 0;
const FIGURES = {
  headerClass: "ag-right-aligned-header",
  cellClass: "figures",
  comparator: byValue,
  getQuickFilterText: () => "",
};

/** `width` is the least, and also its share of what is to spare. */
function kind(usualWidth, write, options = {}) {
  return (field, headerName = format.words(field), { width = usualWidth, ...more } = {}) => ({
    field,
    headerName,
    minWidth: width,
    flex: width,
    valueFormatter: ({ value, data, node }) => (node.rowPinned && value == null ? "" : write(value, data)),
    ...options,
    ...more,
  });
}

export const widthOfHeading = (heading) => Math.ceil(heading.length * 5.6) + 22;

export const WANTING = { cellClassRules: { down: ({ value }) => value > 0 } };
const tinted = { cellClassRules: { up: ({ value }) => value > 0, down: ({ value }) => value < 0 } };
const plain = (value) => (Array.isArray(value) ? value.join(", ") : value ?? "");

export const text = kind(76, plain, { tooltipValueGetter: ({ value }) => plain(value) });
export const name = (field, heading, more) => text(field, heading, { cellClass: "name", ...more });
export const prose = (field, heading, more) =>
  text(field, heading, { width: 140, flex: 500, context: { isProse: true }, ...more });
export const words = kind(84, (value) => (value ? format.words(value) : ""));
export const flag = kind(64, (value) => (value ? "Yes" : "No"));
export const count = kind(72, (value) => format.number(value), FIGURES);
export const price = kind(72, (value, row) => priceIn(row.symbol, value, pricePlaces(row.symbol)), FIGURES);
export const money = kind(104, (value) => format.number(value, 2), FIGURES);
export const turnover = kind(76, format.compact, FIGURES);
export const change = kind(68, (value, row) => format.signed(value, pricePlaces(row.symbol)), {
  ...FIGURES,
  ...tinted,
});
export const profit = kind(96, (value) => format.signed(value, 2), { ...FIGURES, ...tinted });
export const percent = kind(78, (value) => `${format.arrow(value)} ${format.percent(value)}`, {
  ...FIGURES,
  ...tinted,
});
export const ratio = (field, heading, places, scale = 1) =>
  kind(
    58,
    (value) =>
      format.number(value == null ? null : (value * scale).toFixed(places).replace(/^-(?=[0.]+$)/, "")),
    FIGURES,
  )(
    field,
    heading,
  );
export const date = kind(88, (value) => value ?? "–");
export const clock = kind(68, format.clock);
export const moment = kind(138, format.moment);
export const recent = kind(108, format.recent);
export const side = kind(48, (value) => (value ? format.words(value) : ""), {
  cellClassRules: { up: ({ value }) => value === "buy", down: ({ value }) => value && value !== "buy" },
});
export const status = kind(84, (value) => (value ? format.words(value) : ""), {
  cellClass: ({ value }) => `status is-${value}`,
});

/** A security's phase, unless it is stopped. */
export const phase = () =>
  status("status", "Phase", {
    width: 78,
    valueGetter: ({ data }) => (data.status === "active" ? data.phase : data.status),
    tooltipValueGetter: ({ data }) => data.status_reason,
    getQuickFilterText: ({ value }) => (value === "open" ? "" : format.words(value)),
  });

const SLIP_MS = 1000;
let last = { at: -Infinity };

/** When a row goes, the next slides under the pointer, and a double click must not press its button too. */
function isMeant({ timeStamp: at, screenX: x, screenY: y }, row) {
  const isSlip = at - last.at < SLIP_MS && row !== last.row && Math.hypot(x - last.x, y - last.y) < 6;
  if (!isSlip) last = { at, x, y, row };
  return !isSlip;
}

/** `label` gives a row's button its words, or nothing for no button. Enter on the cell presses it too. */
export function button(colId, label, press, { width = 68, ...more } = {}) {
  return {
    colId,
    width,
    headerName: "",
    pinned: "right",
    cellClass: "action",
    sortable: false,
    resizable: false,
    context: { press },
    getQuickFilterText: () => "",
    valueGetter: ({ data, node }) => (!node.rowPinned && label(data)) || "",
    cellRenderer({ value, node }) {
      if (!value) return null;
      const element = Object.assign(document.createElement("button"), { textContent: value, tabIndex: -1 });
      element.addEventListener("click", (event) => isMeant(event, node.id) && press(node.data));
      return element;
    },
    ...more,
  };
}

/** No column at all for a key that may not send it. `terms` gives nothing for a row that it does not fit. */
export function operation(op, label, terms, width) {
  return maySend(op) &&
    button(op + label, (row) => terms(row) && label, (row) => operate(op, terms(row)), { width });
}
