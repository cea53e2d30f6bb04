// ECharts, in the page's colours. It draws on a canvas, and no chart has an HTML tooltip.

import { echarts } from "../lib/echarts/index.js";
import { computed, onBeforeUnmount, onMounted, ref, watchEffect } from "../lib/vue.js";
import { theme } from "../core/preferences.js";

export const ink = computed(() => {
  const style = getComputedStyle(document.documentElement);
  const names = ["panel", "line", "faint", "text", "muted", "up", "down", "accent", "warn"];
  return theme.value &&
    Object.fromEntries(names.map((name) => [name, style.getPropertyValue(`--${name}`).trim()]));
});

export function axis(type, { axisLabel, ...more } = {}) {
  return {
    type,
    scale: true,
    axisLine: { show: false },
    axisTick: { show: false },
    axisLabel: { color: ink.value.muted, fontSize: 11, hideOverlap: true, ...axisLabel },
    splitLine: { show: type === "value", lineStyle: { color: ink.value.faint } },
    ...more,
  };
}

export const legend = (data, more) => ({
  data,
  left: 8,
  textStyle: { color: ink.value.muted },
  selectedMode: false,
  ...more,
});

/** A labelled line across the chart, as an item of a `markLine`. */
export function rule(place, text, colour, position = "insideEndTop") {
  return {
    ...place,
    lineStyle: { color: colour, type: "dashed", width: 1 },
    label: {
      formatter: () => text,
      color: colour,
      position,
      fontSize: 11,
      backgroundColor: ink.value.panel,
      padding: 2,
    },
  };
}

export const rules = (data) => ({
  silent: true,
  symbol: "none",
  precision: -1,
  data: data.filter(Boolean),
});

export const Chart = {
  props: { option: Object, label: String, events: Object },
  setup(props) {
    const host = ref(null), sizes = new ResizeObserver(() => chart.resize());
    let chart;
    onMounted(() => {
      chart = echarts.init(host.value);
      sizes.observe(host.value);
      Object.entries(props.events ?? {}).forEach(([name, handler]) => chart.on(name, handler));
      const plain = {
        animation: false,
        useUTC: true,
        textStyle: { fontFamily: getComputedStyle(host.value).fontFamily },
      };
      watchEffect(() => chart.setOption({ ...plain, ...props.option }, { lazyUpdate: true }));
    });
    onBeforeUnmount(() => {
      sizes.disconnect();
      chart.dispose();
    });
    return { host };
  },
  template: `<div class="chart" role="img" :aria-label="label"><div ref="host" /></div>`,
};
