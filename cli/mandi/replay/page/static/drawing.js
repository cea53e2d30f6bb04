// What ECharts is to draw. Colours are the style sheet's variables, so the theme and printing need no redrawing.
// No user's text is ever given to it.

import { figure } from "./figures.js";
import { axisOf, extentOf, labelsOf, SCALE } from "./scale.js";
import { DAY } from "./slots.js";

const [TEXT, MUTED, LINE, PANEL, UP, DOWN, ACCENT, WARN] = "text muted line panel up down accent warn"
  .split(" ").map((name) => `var(--${name})`);
const FONT = { fontFamily: "system-ui, sans-serif", fontSize: 11 };
const MARGINS = { left: 28, right: 78, outerBoundsMode: "none" };
const STILL = { silent: true, emphasis: { disabled: true } };
const OPEN = { name: "open", title: "Open", side: -1 };
const CLOSE = { name: "close", title: "Close", side: 1 };
const MOST_DAYS_LABELLED = 4;

export const isSparse = (slots) =>
  slots.filter(({ candle }) => candle?.high > candle?.low).length < slots.length / 5;

const placed = (slots, valueOf) =>
  slots.flatMap((slot, place) => valueOf(slot) === null ? [] : [[place, Number(valueOf(slot))]]);

function timeAxis(slots, gridIndex) {
  return {
    type: "category",
    gridIndex,
    data: slots.map((slot) => slot.start),
    axisLine: { onZero: false, lineStyle: { color: LINE } },
    axisTick: { show: false },
    axisLabel: { show: gridIndex === 1, color: MUTED, ...FONT, rich: { date: { color: TEXT, ...FONT } } },
    axisPointer: { show: true, label: { show: false }, lineStyle: { color: MUTED, type: "dashed" } },
  };
}

const valueAxis = (gridIndex, formatter) => ({
  gridIndex,
  position: "right",
  axisLabel: { color: MUTED, ...FONT, formatter, showMaxLabel: gridIndex === 0 },
  splitLine: { lineStyle: { color: LINE, opacity: 0.6 } },
});

/** A level for each day, as wide as the day. */
function limit(slots, name) {
  return {
    ...STILL,
    id: name,
    type: "custom",
    clip: true,
    data: placed(slots, (slot) => slot.day[name]),
    renderItem({ dataIndexInside }, api) {
      const place = api.value(0);
      if (dataIndexInside && !slots[place].isFirst) return null;
      let last = place;
      while (!slots[last].isLast) last++;
      const [[x, y], [width]] = [api.coord([place, api.value(1)]), api.size([1, 0])];
      const shape = { x1: x - width / 2, x2: x + (last - place + 0.5) * width, y1: y, y2: y };
      return { type: "line", shape, style: { stroke: MUTED, lineDash: [5, 3] } };
    },
  };
}

function candles(slots) {
  const data = slots.map(({ candle }) =>
    candle
      ? [candle.open, candle.close, candle.low, candle.high].map((each) => each / SCALE)
      : Array(4).fill("-")
  );
  const itemStyle = {
    color: PANEL,
    borderColor: UP,
    color0: DOWN,
    borderColor0: DOWN,
    borderColorDoji: TEXT,
    borderWidth: isSparse(slots) && slots.length < 200 ? 1.5 : 1,
  };
  return {
    ...STILL,
    type: "candlestick",
    data,
    itemStyle,
    barMaxWidth: 14,
    large: false,
    progressive: 0,
    z: 4,
  };
}

function volumes(slots) {
  const data = slots.map(({ candle }) => candle?.volume || "-");
  const itemStyle = { color: MUTED, opacity: 0.55 };
  const bars = { barMaxWidth: 14, barMinHeight: 1, barCategoryGap: "35%", progressive: 0 };
  return { ...STILL, ...bars, type: "bar", xAxisIndex: 1, yAxisIndex: 1, data, itemStyle };
}

/** Where few intervals have a trade, a line from each to the next lets the eye follow the price. */
function thread(slots) {
  const data = isSparse(slots) ? slots.map(({ candle }) => candle ? candle.close / SCALE : "-") : [];
  const lineStyle = { color: MUTED, width: 1, opacity: 0.6 };
  return { ...STILL, type: "line", data, step: "end", connectNulls: true, symbol: "none", lineStyle, z: 3 };
}

/** A mark that points at the price from one side, and the figure at the foot, where it hides no candle. */
function official(slots, { name, title, side }, isHere, places) {
  const data = placed(slots, (slot) => isHere(slot) ? slot.day[name] : null);
  const marks = { ...STILL, type: "scatter", itemStyle: { color: ACCENT, opacity: 1 }, z: 3 };
  const label = {
    ...FONT,
    position: [0, 0],
    align: side < 0 ? "left" : "right",
    verticalAlign: "bottom",
    offset: [side * -2, 0],
    color: ACCENT,
    formatter: ({ value: [place] }) => `${title} ${figure(slots[place].day[name], places)}`,
  };
  const foot = placed(
    slots,
    (slot) => (side < 0 ? slot.isFirst : slot.isLast) && slot.day[name] ? 0.015 : null,
  );
  return [
    { ...marks, id: name, data, symbol: "triangle", symbolRotate: side * 90 },
    {
      ...marks,
      id: title,
      data: foot,
      yAxisIndex: 2,
      symbolSize: 0.1,
      label,
      labelLayout: { hideOverlap: true },
    },
  ];
}

function alerts(slots) {
  return {
    type: "scatter",
    id: "alerts",
    yAxisIndex: 2,
    data: placed(slots, (slot) => slot.alerts.length ? 0.965 : null),
    symbol: "triangle",
    symbolSize: [14, 13],
    itemStyle: { color: WARN, opacity: 1 },
    emphasis: { disabled: true },
    label: {
      ...FONT,
      show: true,
      formatter: "!",
      fontSize: 9,
      fontWeight: 700,
      color: PANEL,
      offset: [0, 2],
    },
    z: 6,
  };
}

/** What does not depend on which slots are in view. */
export function drawingOf(slots, places, hasVolume) {
  const wholeNumber = (value) => figure(Math.round(value));
  return {
    animation: false,
    axisPointer: { link: [{ xAxisIndex: "all" }] },
    grid: [
      { ...MARGINS, top: 10, bottom: hasVolume ? "26%" : 26 },
      { ...MARGINS, top: hasVolume ? "77%" : null, height: hasVolume ? null : 0, bottom: 26 },
    ],
    xAxis: [timeAxis(slots, 0), timeAxis(slots, 1)],
    yAxis: [
      valueAxis(0, (value) => figure(value.toFixed(places))),
      { ...valueAxis(1, wholeNumber), show: hasVolume, splitNumber: 2, minInterval: 1 },
      { gridIndex: 0, min: 0, max: 1, show: false },
    ],
    series: [
      limit(slots, "lower"),
      limit(slots, "upper"),
      candles(slots),
      volumes(slots),
      thread(slots),
      ...official(slots, OPEN, (slot) => slot.hasOpen, places),
      ...official(slots, CLOSE, (slot) => slot.isLast, places),
      alerts(slots),
    ],
  };
}

/** What does: the axes, and how much room there is for the marks. */
export function viewOf(inView, { interval, places, withLimits, width }) {
  const labels = labelsOf(inView, interval);
  const days = new Set(inView.map((slot) => slot.day)).size;
  const firsts = new Set(inView.filter((slot) => slot.isFirst).map((slot) => slot.start));
  const splitLine = {
    show: interval < DAY && days <= 25,
    interval: (_, start) => firsts.has(Number(start)),
    showMinLine: false,
    showMaxLine: false,
    lineStyle: { color: LINE },
  };
  const axisLabel = {
    interval: (_, start) => labels.has(Number(start)),
    formatter: (start) => labels.get(Number(start)) ?? "",
  };
  const size = days > 25 ? 5 : 8;
  const offset = Math.min((width - MARGINS.left - MARGINS.right) / inView.length / 4, 7) + size / 2 + 1;
  const marks = ({ name, title, side }) => [
    { id: name, symbolSize: size, symbolOffset: [side * offset, 0] },
    { id: title, label: { show: days <= MOST_DAYS_LABELLED && interval < DAY } },
  ];
  return {
    xAxis: [{ splitLine }, { splitLine, axisLabel }],
    yAxis: [axisOf(extentOf(inView, withLimits), places)],
    series: [OPEN, CLOSE].flatMap(marks),
  };
}
