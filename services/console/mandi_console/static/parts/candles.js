// Candles and their volume. A rising one is hollow.

import { computed, ref, watch } from "../lib/vue.js";
import { gather, path } from "../core/api.js";
import { useFeed } from "../core/feed.js";
import * as format from "../core/format.js";
import { useLoad } from "../core/loading.js";
import { remembered } from "../core/preferences.js";
import { axis, Chart, ink, rule, rules } from "./chart.js";

const INTERVALS = { "1m": "1m", "5m": "5m", "15m": "15m", "30m": "30m", "1h": "1h", "1d": "1D" };
const KEPT = 500;
const [FEWEST_SHOWN, MOST_SHOWN] = [40, 100];

const interval = remembered("interval", "15m");

export const Candles = {
  components: { Chart },
  props: { symbol: String, isIndex: Boolean, previousClose: String, places: Number },
  setup(props) {
    const candles = useCandles(props);
    const pointed = ref(null), isZoomed = ref(false);
    const read = computed(() => candles.value?.[pointed.value] ?? candles.value?.at(-1));
    const option = computed(() => draw(candles.value, props, isZoomed.value));
    const events = {
      updateAxisPointer: (
        { axesInfo },
      ) => (pointed.value = axesInfo.find((each) => each.axisDim === "x")?.value),
      datazoom: () => (isZoomed.value = true),
    };
    watch(() => [props.symbol, interval.value], () => (isZoomed.value = false));
    return { INTERVALS, interval, candles, read, option, events };
  },
  template: `
    <Panel title="Chart" class="candles">
      <template #head><slot name="head" /><Tabs v-model="interval" :options="INTERVALS" label="Interval" /></template>
      <template v-if="candles?.length">
        <p class="readout">
          <span>{{ format.day(read.start, false) }} {{ interval === "1d" ? "" : format.minute(read.start) }}</span>
          <span v-for="part in ['open', 'high', 'low', 'close']">
            {{ part[0].toUpperCase() }} <b>{{ format.number(read[part], places) }}</b>
          </span>
          <span v-if="!isIndex">Volume <b>{{ format.number(read.volume) }}</b></span>
        </p>
        <Chart :option="option" :events="events" :label="'Candles of ' + symbol" />
      </template>
      <p v-else-if="candles" class="empty">Nothing has traded yet.</p>
    </Panel>`,
};

/** The socket has the latest, and REST those before them. */
function useCandles(props) {
  const live = useFeed(
    () => ({ channel: "candles", symbols: [props.symbol], interval: interval.value }),
    (held = [], { candles }) => merged(held, candles),
  );
  const earlier = useLoad(
    () => [
      props.isIndex ? path`indices/${props.symbol}/candles` : path`instruments/${props.symbol}/candles`,
      interval.value,
    ],
    ([to, interval]) => gather(to, { interval, order: "newest" }, KEPT),
    300_000,
  );
  return computed(() => {
    const latest = live.value.get(props.symbol);
    return latest && earlier.data && merged(earlier.data.items, latest).filter((each) => each.open);
  });
}

function merged(older, newer) {
  const byStart = new Map([...older, ...newer].map((each) => [each.start, each]));
  return [...byStart.values()].sort((left, right) => (left.start < right.start ? -1 : 1)).slice(-KEPT);
}

function draw(candles, { isIndex, previousClose, places }, isZoomed) {
  const { up, down, panel, muted, accent, text } = ink.value, last = candles.at(-1);
  const starts = [
    ...candles.map((each) => each.start),
    ...Array(Math.max(FEWEST_SHOWN - candles.length, 1)).fill(""),
  ];
  const isNewDay = (index) => starts[index].slice(0, 10) !== starts[index - 1]?.slice(0, 10);
  const time = (
    start,
  ) => (!start
    ? ""
    : interval.value === "1d"
    ? format.day(start, false)
    : `${format.day(start, false)} ${format.minute(start)}`);
  const price = (value) => format.number(value.toFixed(places));
  const times = (gridIndex, show) =>
    axis("category", {
      gridIndex,
      data: starts,
      axisLabel: { show, formatter: time, showMinLabel: false },
      axisPointer: { show: true, triggerTooltip: false, triggerEmphasis: false, label: { show: false } },
    });
  const days = candles.map((_, index) =>
    index && interval.value !== "1d" && isNewDay(index) && rule({ xAxis: index }, "", ink.value.line)
  );
  return {
    grid: [
      { left: 8, right: 70, top: 20, bottom: isIndex ? 24 : "26%", outerBoundsMode: "none" },
      { left: 8, right: 70, height: "16%", bottom: 24, outerBoundsMode: "none" },
    ],
    axisPointer: { link: [{ xAxisIndex: "all" }], lineStyle: { color: muted } },
    xAxis: [times(0, isIndex), times(1, !isIndex)],
    yAxis: [
      axis("value", { position: "right", axisLabel: { formatter: price } }),
      axis("value", {
        gridIndex: 1,
        position: "right",
        show: !isIndex,
        scale: false,
        splitNumber: 2,
        splitLine: { show: false },
        axisLabel: {
          formatter: (value) => format.compact(value).replace(".00", ""),
          showMinLabel: false,
          showMaxLabel: false,
        },
      }),
    ],
    dataZoom: [{
      type: "inside",
      xAxisIndex: [0, 1],
      minValueSpan: 15,
      ...(!isZoomed && { startValue: Math.max(starts.length - MOST_SHOWN, 0), endValue: starts.length - 1 }),
    }],
    series: [{
      type: "candlestick",
      data: candles.map(({ open, close, low, high }) => [open, close, low, high].map(Number)),
      itemStyle: { color: panel, borderColor: up, color0: down, borderColor0: down },
      barWidth: "64%",
      emphasis: { disabled: true },
      markLine: rules([
        previousClose && rule({ yAxis: +previousClose }, "Previous close", muted, "insideStartTop"),
        {
          ...rule({ yAxis: +last.close }, "", accent),
          label: {
            formatter: () => format.number(last.close, places),
            color: panel,
            backgroundColor: text,
            lineHeight: 13,
            padding: [3, 4],
            fontSize: 11,
          },
        },
      ]),
    }, {
      type: "bar",
      xAxisIndex: 1,
      yAxisIndex: 1,
      data: isIndex ? [] : candles.map((each) => each.volume),
      itemStyle: { color: muted, opacity: 0.45 },
      barWidth: "64%",
      emphasis: { disabled: true },
    }, {
      type: "scatter", // Unseen points, so that the scale has the previous close, and some height if nothing has moved.
      symbolSize: 0,
      silent: true,
      data: [last.close * 0.999, last.close * 1.001, previousClose ?? last.close].map((
        price,
      ) => [candles.length - 1, +price]),
      markLine: { ...rules(days), z: 1 },
    }],
  };
}
