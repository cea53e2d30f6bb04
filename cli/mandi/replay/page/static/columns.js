// The kinds of column that the tables share.

import { button, element, span } from "./dom.js";
import { change, direction, figure, placesOf, priceOf, signed } from "./figures.js";
import { closeWords, openWords } from "./words.js";

export const words = (title, text, className) => ({ title, text, className });

export const number = (title, value, total) => ({ title, value, total, text: (row) => figure(value(row)) });

export const movement = (title, value, { total, places = () => 0 } = {}) => ({
  title,
  value,
  total,
  text: (row) => signed(value(row), places(row)),
  tone: (row) => direction(value(row)),
});

/** `open` is given the row, and returns what to do about it, or null if there is no chart to go to. */
export const link = (title, text, open) => ({
  title,
  text,
  cell: (row) => [open(row) ? button(text(row), open(row), { className: "link" }) : text(row)],
});

const price = (title, name) => ({
  title,
  value: (day) => day[name],
  text: (day) => priceOf(day.series, day[name]),
});

const account = (title, wordsOf) => ({
  title,
  className: "prose",
  text: (day) => Object.values(wordsOf(day)).join(" "),
  cell(day) {
    const { how, text, clause } = wordsOf(day);
    return [element("b", {}, `${how}: `), text, " ", clause ? span("clause", clause) : ""];
  },
});

export const DAY_COLUMNS = [
  price("Open", "open"),
  price("High", "high"),
  price("Low", "low"),
  price("Close", "close"),
  movement("Change", (day) => change(day.previous, day.close), { places: (day) => placesOf(day.series) }),
  number("Volume", (day) => day.volume),
  { ...account("How it opened", openWords), className: "prose opened" },
  account("How it closed", closeWords),
];
