// The depth, with offers above bids. A dot marks the member's own orders, and a price can be picked for the ticket.

import { computed, ref } from "../lib/vue.js";
import { rungs } from "../core/book.js";
import { working } from "../core/orders.js";
import { isCfsBook } from "../core/reference.js";

const [HEADINGS_PX, RUNG_PX, SHARE_OF_WINDOW] = [56, 18, 0.56];
const BOOKS = { regular: "Regular", special_terms: "All or none", odd_lot: "Odd lot" };

const rungsThatFit = () =>
  Math.max(Math.floor((innerHeight * SHARE_OF_WINDOW - HEADINGS_PX) / (2 * RUNG_PX)), 5);
const rungsASide = ref(rungsThatFit());
addEventListener("resize", () => (rungsASide.value = rungsThatFit()));

export const Ladder = {
  props: { symbol: String, book: Object, name: String, indicative: String, places: Number },
  emits: ["pick", "update:name"],
  setup(props) {
    const rows = computed(() => rungs(props.book, rungsASide.value, props.indicative));
    const most = computed(() =>
      Math.max(...rows.value.flatMap((row) => [row?.bid?.quantity ?? 0, row?.offer?.quantity ?? 0]))
    );
    const own = computed(() => {
      const here = working.value?.items.filter((each) =>
        each.symbol === props.symbol && bookOf(each) === props.name
      );
      return new Set(here?.map((each) => `${each.side === "buy" ? "bid" : "offer"} ${each.price}`));
    });
    const bar = (level) => ({ "--share": `${level ? (100 * level.quantity) / most.value : 0}%` });
    const height = computed(() => `${HEADINGS_PX + 2 * RUNG_PX * rungsASide.value}px`);
    return { BOOKS, rungsASide, height, rows, own, bar, isCfsBook };
  },
  template: `
    <Panel title="Depth" class="ladder" :style="{ height }">
      <template #tools>
        <select v-if="!isCfsBook(symbol)" aria-label="Book" :value="name" @change="$emit('update:name', $event.target.value)">
          <option v-for="(text, value) in BOOKS" :value="value">{{ text }}</option>
        </select>
      </template>
      <table v-if="book?.bids.length || book?.offers.length">
        <thead><tr><th title="Orders">No.</th><th>Bid</th><th>{{ isCfsBook(symbol) ? "Rate, %" : "Price" }}</th>
          <th>Offer</th><th title="Orders">No.</th></tr></thead>
        <tbody>
          <tr v-for="(row, index) in rows" :class="{ spread: index === rungsASide, indicative: row && row.price === indicative }"
            @click="row && $emit('pick', row.price)">
            <td>{{ row?.bid?.orders }}</td>
            <td class="bid" :style="bar(row?.bid)">
              <i v-if="own.has('bid ' + row?.price)" title="You have an order here">●</i>
              {{ row?.bid && format.number(row.bid.quantity) }}
            </td>
            <th scope="row">{{ row && format.number(row.price, places) }}</th>
            <td class="offer" :style="bar(row?.offer)">
              <i v-if="own.has('offer ' + row?.price)" title="You have an order here">●</i>
              {{ row?.offer && format.number(row.offer.quantity) }}
            </td>
            <td>{{ row?.offer?.orders }}</td>
          </tr>
        </tbody>
      </table>
      <p v-else-if="book" class="empty">No bids or offers.</p>
    </Panel>`,
};

const bookOf = (order) => (order.all_or_none ? "special_terms" : order.market);
