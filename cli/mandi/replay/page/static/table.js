// A table that can be filtered and sorted, and shows a page of its rows at a time.
//
// A column has a `title` and a row's `text`. It may have its `value` to sort by, which makes it a figure;
// `cell`, to show more than the text; `tone`, a class for the cell; and `total`, of the rows that match.

import { button, element, span } from "./dom.js";
import { figure } from "./figures.js";

const PAGE_ROWS = 100;

const classOf = (column) => column.value ? "figure" : column.className ?? "";

export class Table {
  #options;
  #rows = [];
  #matching = [];
  #texts = new WeakMap();
  #order = null;
  #page = 0;
  #picked = null;
  #head = element("tr");
  #body = element("tbody");
  #foot = element("tfoot");
  #pager = span("pager");
  #note = element("p", { className: "note" });
  #title = element("h2");
  #filter = element("input", { type: "search", placeholder: "Filter", oninput: () => this.#match() });
  #scroller = element("div", { className: "scroller" });

  /** `onPick` hears of the row that is chosen. With `isOptional`, choosing it again gives null. */
  constructor(options) {
    this.#options = options;
    this.#filter.ariaLabel = `Filter ${options.title.toLowerCase()}`;
    this.#head.append(...options.columns.map((column) => this.#heading(column)));
    this.#scroller.append(element("table", {}, element("thead", {}, this.#head), this.#body, this.#foot));
    const bar = element("div", { className: "bar" }, this.#title, this.#pager, this.#filter);
    this.node = element("section", { className: "panel", id: options.id }, bar, this.#note, this.#scroller);
  }

  show(rows, { title = this.#options.title, note = "" } = {}) {
    this.#rows = rows;
    this.#title.textContent = title;
    this.#note.textContent = note;
    this.#match();
    return this;
  }

  mark(row) {
    this.#picked = row;
    const place = this.#matching.indexOf(row);
    if (place >= 0 && Math.floor(place / PAGE_ROWS) !== this.#page) {
      this.#turnTo(Math.floor(place / PAGE_ROWS));
    }
    for (const line of this.#body.rows) {
      line.ariaCurrent = place >= 0 && line.sectionRowIndex === place % PAGE_ROWS ? "true" : null;
    }
    this.#body.querySelector("[aria-current]")?.scrollIntoView({ block: "nearest" });
  }

  #heading(column) {
    const heading = element("th", { scope: "col", className: classOf(column) });
    heading.append(button(column.title, () => {
      const sign = this.#order?.column === column ? -this.#order.sign : column.value ? -1 : 1;
      this.#order = { column, sign };
      for (const each of this.#head.cells) each.ariaSort = null;
      heading.ariaSort = sign > 0 ? "ascending" : "descending";
      this.#match();
    }));
    return heading;
  }

  /** A figure is found with its separators or without. */
  #textOf(row) {
    if (!this.#texts.has(row)) {
      const text = this.#options.columns.map((column) => column.text(row)).join(" ");
      this.#texts.set(row, plain(text));
    }
    return this.#texts.get(row);
  }

  #match() {
    const words = plain(this.#filter.value).split(/\s+/).filter(Boolean);
    this.#matching = this.#rows.filter((row) => words.every((word) => this.#textOf(row).includes(word)));
    if (this.#order) {
      const { column, sign } = this.#order;
      const key = column.value ? (row) => Number(column.value(row) ?? -Infinity) : column.text;
      this.#matching = this.#matching.map((row) => [key(row), row])
        .sort(([a], [b]) => sign * ((a > b) - (a < b))).map(([, row]) => row);
    }
    this.#foot.replaceChildren(...this.#totals());
    this.#turnTo(0);
  }

  #totals() {
    const { columns } = this.#options;
    if (!this.#matching.length || !columns.some((column) => column.total)) return [];
    const cells = columns.map((column, place) =>
      element("td", { className: classOf(column) }, place ? column.total?.(this.#matching) ?? "" : "Total")
    );
    return [element("tr", {}, ...cells)];
  }

  #turnTo(page) {
    const { length } = this.#matching;
    const [first, last] = [page * PAGE_ROWS, Math.min((page + 1) * PAGE_ROWS, length)];
    this.#page = page;
    this.#body.replaceChildren(...this.#matching.slice(first, last).map((row) => this.#line(row)));
    if (!length) {
      const why = this.#rows.length ? "Nothing matches the filter." : this.#options.empty;
      const cell = element("td", { className: "empty", colSpan: this.#options.columns.length }, why);
      this.#body.append(element("tr", {}, cell));
    }
    this.#scroller.scrollTop = 0;
    if (length <= PAGE_ROWS) {
      const of = length < this.#rows.length ? ` of ${figure(this.#rows.length)}` : "";
      this.#pager.replaceChildren(length || of ? figure(length) + of : "");
      return;
    }
    this.#pager.replaceChildren(
      `${figure(first + 1)}–${figure(last)} of ${figure(length)}`,
      button("‹", () => this.#turnTo(page - 1), { disabled: !page, ariaLabel: "Previous page" }),
      button("›", () => this.#turnTo(page + 1), { disabled: last === length, ariaLabel: "Next page" }),
    );
  }

  #line(row) {
    const { columns, onPick, isOptional } = this.#options;
    const cells = columns.map((column) => {
      const className = `${classOf(column)} ${column.tone?.(row) ?? ""}`.trim();
      const title = column.className === "name" ? column.text(row) : ""; // A long one is cut off.
      return element("td", { className, title }, ...column.cell?.(row) ?? [column.text(row)]);
    });
    const line = element("tr", { ariaCurrent: row === this.#picked ? "true" : null }, ...cells);
    if (onPick) {
      const pick = () => {
        this.mark(isOptional && row === this.#picked ? null : row);
        onPick(this.#picked);
      };
      Object.assign(line, { tabIndex: 0, onclick: pick, onkeydown: (event) => press(event, line, pick) });
    }
    return line;
  }
}

const plain = (text) => text.toLowerCase().replace(/(?<=\d),(?=\d)/g, "").replaceAll("−", "-");

function press(event, line, pick) {
  const move = { ArrowDown: line.nextElementSibling, ArrowUp: line.previousElementSibling }[event.key];
  if (event.target !== line || !(move || event.key === "Enter")) return;
  event.preventDefault();
  if (move) move.focus();
  else pick();
}
