// One security or contract: its chart, depth and trades, with the ticket for a trader.

import { computed, ref, watch } from "../lib/vue.js";
import { foldDepth } from "../core/book.js";
import { useFeed } from "../core/feed.js";
import { placesOf } from "../core/format.js";
import { lastSymbol, useQuotes, usualSymbol } from "../core/quotes.js";
import { instruments, priceIn, useInstrument } from "../core/reference.js";
import { go } from "../core/router.js";
import { may } from "../core/session.js";
import { Candles } from "../parts/candles.js";
import { Curves } from "../parts/curves.js";
import { Funds } from "../parts/funds.js";
import { Ladder } from "../parts/ladder.js";
import { Tape } from "../parts/tape.js";
import { Ticket } from "../parts/ticket.js";
import { WorkingOrders } from "../parts/working_orders.js";

const Heading = {
  props: { now: Object, places: Number },
  setup: (props) => ({
    may,
    isCfs: props.now.kind === "cfs",
    price: (value) => priceIn(props.now.symbol, value, props.places),
  }),
  template: `
    <dl class="panel strip">
      <div class="figure large">
        <dt>
          {{ format.words(now.contract?.kind ?? now.kind) }}
          <a v-if="now.contract" :href="linkTo('derivatives', now.contract.underlying)">
            on {{ now.contract.underlying }}, {{ format.day(now.contract.expiry, false) }}
          </a>
          <template v-if="now.bond">{{ now.bond.coupon_percent }}% {{ now.bond.maturity_date }}</template>
          <template v-if="isCfs">
            on <a :href="linkTo('symbol', now.cfs.share)">{{ now.cfs.share }}</a>,
            {{ now.cfs.category ? "category " + now.cfs.category : "not eligible" }}
          </template>
          <template v-else-if="now.cfs"> · <a :href="linkTo('symbol', now.cfs.book)">CFS book</a></template>
        </dt>
        <dd><h1>{{ now.symbol }}</h1><Status v-if="now.phase" :value="now.status === 'active' ? now.phase : now.status" /></dd>
      </div>
      <Figure :label="now.day?.close ? 'Close (' + format.words(now.day.close_method) + ')' : isCfs ? 'Last yearly rate' : 'Last'" class="large last">
        <b>{{ price(now.price) }}</b>
        <Move :now="now.price" :before="now.day?.previous_close" :places="places" :is-rate="isCfs" />
      </Figure>
      <Figure label="Previous" class="apart">{{ price(now.day?.previous_close) }}</Figure>
      <Figure v-for="part in ['open', 'high', 'low']" :label="format.words(part)">
        {{ price(now.day?.[part]) }}
      </Figure>
      <Figure v-if="now.day?.lower_limit" label="Limits">
        {{ format.number(now.day.lower_limit, places) }} – {{ format.number(now.day.upper_limit, places) }}
      </Figure>
      <Figure v-if="now.bond" label="Accrued">{{ format.number(now.terms?.accrued_interest) }}</Figure>
      <Figure :label="isCfs ? 'Shares financed' : 'Volume'">{{ format.number(now.day?.volume) }}</Figure>
      <Figure :label="isCfs ? 'Lent, Rs' : 'Turnover'">{{ format.compact(now.day?.turnover) }}</Figure>
      <div v-if="may.supervise" class="tools">
        <OperationButton :op="{ halted: 'resume', order_entry: 'resume', suspended: 'reinstate' }[now.status] ?? 'halt'"
          :terms="{ fixed: { symbol: now.symbol } }" />
        <OperationMenu label="More" :ops="'suspend cancel_orders' + (isCfs ? '' : ' set_freeze')" :terms="{ fixed: { symbol: now.symbol } }" />
      </div>
    </dl>`,
};

const Trading = {
  components: { Candles, Curves, Heading, Ladder, Tape, WorkingOrders },
  props: { instrument: Object },
  emits: ["pick"],
  setup(props) {
    const { symbol } = props.instrument, bookName = ref("regular"), view = ref("chart");
    const quotes = useQuotes(() => [props.instrument], ["statistics", "status", "auction"]);
    const now = computed(() => quotes.value[0]);
    const depthOf = (book) =>
      useFeed(() => ({ channel: "depth", symbols: book() ? [symbol] : [], book: book() }), foldDepth);
    const [regular, other] = [
      depthOf(() => "regular"),
      depthOf(() => bookName.value !== "regular" && bookName.value),
    ];
    const isAuction = computed(() =>
      now.value.kind !== "cfs" &&
      (["pre_open", "pre_close"].includes(now.value.phase) && now.value.status !== "suspended" ||
        ["halted", "order_entry"].includes(now.value.status))
    );
    watch(isAuction, (is) => (view.value = is ? "auction" : "chart"), { immediate: true });
    return {
      VIEWS: { chart: "Chart", auction: "Auction" },
      places: placesOf(props.instrument.tick_size),
      book: computed(() => regular.value.get(symbol)),
      shownBook: computed(() => (bookName.value === "regular" ? regular : other).value.get(symbol)),
      may,
      symbol,
      now,
      bookName,
      view,
      isAuction,
    };
  },
  template: `
    <Heading :now="now" :places="places" />
    <div class="stack">
      <p v-if="now.status !== 'active'" class="banner">
        <b>{{ format.words(now.status) }}.</b> {{ now.status_reason }}
      </p>
      <Curves v-if="view === 'auction'" :book="book" :indicative="now.indicative" :places="places" class="major">
        <template #head><Tabs v-model="view" :options="VIEWS" label="View" /></template>
      </Curves>
      <Candles v-show="view === 'chart'" :symbol="symbol" :previous-close="now.day?.previous_close" :places="places" class="major">
        <template #head><Tabs v-if="isAuction" v-model="view" :options="VIEWS" label="View" /></template>
      </Candles>
      <WorkingOrders v-if="may.seeOrders" :symbol="symbol" />
    </div>
    <div class="stack">
      <Ladder v-model:name="bookName" :symbol="symbol" :book="shownBook" :places="places"
        :indicative="bookName === 'regular' ? now.indicative?.price : null" @pick="$emit('pick', $event)" />
      <Tape :symbol="symbol" :places="places" />
    </div>`,
};

/** The ticket stays when the symbol changes, and so keeps the keyboard. */
export const Security = {
  components: { Funds, Ticket, Trading },
  props: { subject: String },
  setup(props) {
    const symbol = computed(() => props.subject || usualSymbol());
    const instrument = useInstrument(() => symbol.value);
    watch(() => instrument.data?.symbol, (known) => known && (lastSymbol.value = known));
    return { symbol, instrument, instruments, may, go, ticket: ref(null) };
  },
  template: `
    <p v-if="instrument.error && !instrument.data" class="empty" role="alert">{{ format.sentence(instrument.error) }}</p>
    <p v-else-if="!symbol" class="empty">{{ instruments().data && "Nothing is listed." }}</p>
    <div v-else class="page security" :class="{ trades: may.trade }">
      <Trading v-if="instrument.data" :key="symbol" :instrument="instrument.data" @pick="ticket?.takePrice($event)" />
      <div v-if="may.trade" class="stack beside">
        <Ticket ref="ticket" :symbol="symbol" :terms="instrument.data" @symbol="go('symbol', $event)" />
        <Funds />
      </div>
    </div>`,
};
