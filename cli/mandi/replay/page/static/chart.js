// One symbol's candles, with the controls above them and the figures under the pointer.

import { interval as finest } from "./data.js";
import { button, element, span } from "./dom.js";
import { drawingOf, isSparse, viewOf } from "./drawing.js";
import { echarts } from "./echarts.js";
import { decimal, figure, placesOf, priceOf } from "./figures.js";
import { extentOf } from "./scale.js";
import { countOf, DAY, slotsOf, timeOf } from "./slots.js";
import { KINDS } from "./words.js";

const INTERVALS = new Map(
  [[1, "1m"], [5, "5m"], [15, "15m"], [30, "30m"], [60, "1h"], [120, "2h"], [240, "4h"], [DAY, "1d"]],
);
const SLOTS_AT_FIRST = 200; // With more, a hollow candle cannot be told from a full one.
const SLOTS_IF_QUIET = 60;
const SLOTS_IN_VIEW = 800;

const pair = (name, value) => span("pair", span("muted", name), " ", value);

const kindsOf = (alerts) =>
  [...Map.groupBy(alerts, (each) => each.kind)]
    .map(([kind, { length }]) => length > 1 ? `${kind} ×${length}` : kind).join(", ");

export class Chart {
  #series;
  #days;
  #alerts;
  #slots = [];
  #interval;
  #drawn = null;
  #title = element("h2");
  #intervals = span("choices");
  #limits = element("input", { type: "checkbox", onchange: () => this.#fit() });
  #limitsKey = span("");
  #threadKey = span("", span("thread"), "Last trade");
  #readout = element("p", { className: "readout" });
  #notice = element("p", { className: "notice" });
  #canvas = element("div", { className: "canvas", role: "img" });
  #onAlert;

  constructor({ onAlert }) {
    this.#onAlert = onAlert;
    this.range = span("range");
    const limits = element("label", {}, this.#limits, "Scale to limits");
    const key = element(
      "p",
      { className: "key" },
      span("", span("candle up"), "Rise"),
      span("", span("candle down"), "Fall"),
      span("", span("mark", "▶"), "Open"),
      span("", span("mark", "◀"), "Close"),
      span("", span("dashes"), this.#limitsKey),
      span("", span("warn", "▲"), "Alert"),
      this.#threadKey,
      span("hint", "Scroll to zoom, drag to move"),
    );
    const bar = element("div", { className: "bar" }, this.#title, this.range, this.#intervals, limits);
    const plot = element("div", { className: "plot" }, this.#canvas, this.#notice);
    this.node = element("section", { className: "panel", id: "chart" }, bar, this.#readout, plot, key);
    new ResizeObserver(() => this.resize()).observe(this.#canvas);
  }

  show(series, days, alerts) {
    [this.#series, this.#days, this.#alerts] = [series, days, alerts];
    this.#title.replaceChildren(series.symbol, span("muted", series.name || KINDS[series.kind]));
    this.#canvas.ariaLabel = `Candles of ${series.symbol}. The table below has each day's prices.`;
    const offered = [...INTERVALS.keys()].filter((each) => each >= finest);
    const most = Math.min(Math.max(4 * series.candles.length, SLOTS_IF_QUIET), SLOTS_AT_FIRST);
    const fitting = offered.find((each) => countOf(days, each) <= most) ?? DAY;
    this.#choose(days.length > 10 && series.candles.length <= 2 * days.length ? DAY : fitting);

    // Limits that are far off would flatten a busy day into a line.
    const [[low, high], [lower, upper]] = [false, true].map((each) => extentOf(this.#slots, each));
    this.#limits.disabled = days.every((day) => day.upper === null);
    this.#limits.checked = !this.#limits.disabled &&
      (high - low >= (upper - lower) / 3 || this.#slots.filter((slot) => slot.candle).length < 20);
    this.#draw();
  }

  resize() {
    if (!this.#canvas.clientWidth || !this.#series) return;
    if (!this.#drawn) return this.#draw();
    this.#drawn.resize();
    this.#fit();
  }

  #choose(interval) {
    this.#interval = interval;
    this.#slots = slotsOf(this.#days, this.#series.candles, this.#alerts, interval);
    const choices = [...INTERVALS].map(([minutes, label]) =>
      button(label, () => {
        this.#choose(minutes);
        this.#draw();
        this.#intervals.querySelector("[aria-pressed=true]").focus();
      }, {
        ariaPressed: String(minutes === interval),
        disabled: minutes < finest,
        title: minutes < finest ? "This replay has too many candles to keep them so short" : "",
      })
    );
    this.#intervals.replaceChildren(...choices);
  }

  /** ECharts cannot start in an element that is hidden. */
  #draw() {
    if (!this.#canvas.clientWidth) return;
    const slots = this.#slots;
    this.#drawn ??= this.#start();
    this.#drawn.resize();
    const startValue = Math.max(slots.length - SLOTS_IN_VIEW, 0);
    const zoom = {
      type: "inside",
      xAxisIndex: [0, 1],
      minValueSpan: 10,
      maxValueSpan: SLOTS_IN_VIEW,
      startValue,
    };
    const drawing = drawingOf(slots, placesOf(this.#series), this.#series.kind !== "index");
    this.#drawn.setOption({ ...drawing, dataZoom: [zoom] }, { notMerge: true });
    this.#threadKey.hidden = !isSparse(slots);
    this.#notice.textContent = slots.some((slot) => slot.candle) ? "" : "No trades";
    this.#fit();
  }

  #start() {
    const drawn = echarts.init(this.#canvas, null, { renderer: "svg" });
    drawn.on("datazoom", () => this.#fit());
    drawn.on("updateAxisPointer", ({ axesInfo }) => this.#read(this.#slots[axesInfo[0]?.value]));
    drawn.on("click", { seriesId: "alerts" }, ({ value }) => this.#onAlert(this.#slots[value[0]].alerts[0]));
    return drawn;
  }

  #inView() {
    const [{ startValue, endValue }] = this.#drawn.getOption().dataZoom;
    return this.#slots.slice(startValue, endValue + 1);
  }

  #fit() {
    const inView = this.#inView();
    const view = viewOf(inView, {
      interval: this.#interval,
      places: placesOf(this.#series),
      withLimits: this.#limits.checked,
      width: this.#canvas.clientWidth,
    });
    this.#drawn.setOption(view);
    const [{ min, max }] = view.yAxis;
    const isOff = inView.some(({ day }) => day.upper !== null && (day.upper > max || day.lower < min));
    this.#limitsKey.textContent = this.#limits.disabled
      ? "No limits"
      : isOff
      ? "Limits, some off the scale"
      : "Limits";
    this.#read();
  }

  /** With the pointer elsewhere, the latest candle in view. */
  #read(slot = this.#inView().findLast((each) => each.candle) ?? this.#inView().at(-1)) {
    const { candle, day, alerts } = slot;
    const price = (value) => priceOf(this.#series, value);
    const parts = [element("b", {}, this.#interval === DAY ? day.date : timeOf(slot.start))];
    for (const name of candle ? ["open", "high", "low", "close"] : []) {
      parts.push(pair(name[0].toUpperCase(), price(decimal(candle[name]))));
    }
    if (candle?.volume) parts.push(pair("Volume", figure(candle.volume)));
    parts.push(pair("Previous close", price(day.previous)));
    if (day.upper !== null) parts.push(pair("Limits", `${price(day.lower)} – ${price(day.upper)}`));
    if (alerts.length) {
      parts.push(span("warn", `▲ ${kindsOf(alerts)}`));
    }
    this.#readout.replaceChildren(...parts);
  }
}
