// Before an auction: what is bid and offered at each price, and where it would uncross.

import { computed } from "../lib/vue.js";
import { curve } from "../core/book.js";
import * as format from "../core/format.js";
import { axis, Chart, ink, legend, rule, rules } from "./chart.js";

export const Curves = {
  components: { Chart },
  props: { book: Object, indicative: Object, places: Number },
  setup: (props) => ({ option: computed(() => draw(props)) }),
  template: `
    <Panel title="Auction">
      <template #head><slot name="head" /></template>
      <p class="readout">
        <template v-if="indicative">
          <span>Indicative price <b>{{ format.number(indicative.price, places) }}</b></span>
          <span>Volume <b>{{ format.number(indicative.volume) }}</b></span>
          <span>Imbalance <b>{{ format.number(Math.abs(indicative.imbalance)) }}
            {{ indicative.imbalance > 0 ? "to buy" : indicative.imbalance < 0 ? "to sell" : "" }}</b></span>
        </template>
        <span v-else>No indicative price: the bids and offers do not meet.</span>
        <span>The curves leave out undisclosed volume.</span>
      </p>
      <Chart v-if="book?.bids.length || book?.offers.length" :option="option" label="Demand and supply curves" />
      <p v-else class="empty">No orders yet.</p>
    </Panel>`,
};

function draw({ book, indicative, places }) {
  const { up, down, accent, text } = ink.value, demand = curve(book.bids), supply = curve(book.offers);
  const prices = [...demand, ...supply].map(([price]) => price);
  const margin = (Math.max(...prices) - Math.min(...prices)) / 20 || prices[0] / 200;
  const [low, high] = [Math.min(...prices) - margin, Math.max(...prices) + margin];
  const steps = (name, data, step, color, type) => ({
    name,
    data,
    step,
    type: "line",
    silent: true,
    symbol: "none",
    itemStyle: { color },
    lineStyle: { color, type, width: 2 },
    areaStyle: { color, opacity: 0.08 },
  });
  const label = {
    formatter: (price) => format.number(price.toFixed(places)),
    showMinLabel: false,
    showMaxLabel: false,
  };
  return {
    grid: { left: 26, right: 70, top: 44, bottom: 24, outerBoundsMode: "none" },
    legend: legend(["Demand", "Supply"], { top: 0, itemWidth: 28 }),
    xAxis: axis("value", { min: low, max: high, axisLabel: label }),
    yAxis: axis("value", {
      scale: false,
      position: "right",
      axisLabel: { formatter: (value) => format.number(value) },
    }),
    series: [
      steps(
        "Demand",
        demand.length ? [[low, demand[0][1]], ...demand, [demand.at(-1)[0], 0]] : [],
        "start",
        up,
        "solid",
      ),
      steps(
        "Supply",
        supply.length ? [[supply[0][0], 0], ...supply, [high, supply.at(-1)[1]]] : [],
        "end",
        down,
        "dashed",
      ),
      {
        type: "scatter",
        silent: true,
        data: indicative ? [[+indicative.price, indicative.volume]] : [],
        itemStyle: { color: text },
        markLine: rules([
          indicative &&
          rule({ xAxis: +indicative.price }, format.number(indicative.price, places), accent, "end"),
        ]),
      },
    ],
  };
}
