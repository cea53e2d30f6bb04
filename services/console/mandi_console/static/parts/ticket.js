// The order ticket.

import { computed, nextTick, ref, watch } from "../lib/vue.js";
import { number, placesOf } from "../core/format.js";
import { fault } from "../core/line.js";
import { stepPrice, stepQuantity, takesPrice, takesTrigger } from "../core/order_checks.js";
import { CFS_SIDES, describe } from "../core/orders.js";
import { useQuotes } from "../core/quotes.js";
import { clients, findSymbol, priceIn, securities } from "../core/reference.js";
import { useShortcuts } from "../core/shortcuts.js";
import { Field, stepsOf } from "./field.js";
import { draft, startOn, startOrder, useTicket } from "./ticket_state.js";
import { Troubles } from "./troubles.js";

const WITHIN_THE_DAY = { day: "Day", ioc: "Immediate or cancel", fok: "Fill or kill" };
const CHOICES = {
  sides: { buy: "Buy", sell: "Sell", short: "Short" },
  types: ["limit", "market", "market_to_limit", "stop", "stop_limit", "market_if_touched"],
  tifs: {
    ...WITHIN_THE_DAY,
    gtd: "Good till date",
    gtw: "Good till week's end",
    gtm: "Good till month's end",
    gtc: "Good till cancelled",
  },
};
const CFS_CHOICES = { sides: CFS_SIDES, tifs: WITHIN_THE_DAY };

export const Ticket = {
  components: { Field, Troubles },
  props: { symbol: String, terms: Object },
  emits: ["symbol"],
  setup(props, { emit, expose }) {
    const form = ref(null), quantity = ref(null), symbolFault = ref("");
    const quotes = useQuotes(() => (props.terms ? [props.terms] : []), ["quotes", "statistics"]);
    // Nothing is sent while the field names one symbol and the ticket has another's terms.
    const instrument = computed(() => quotes.value.find((each) => each.symbol === draft.symbol));
    const ticket = useTicket(instrument);
    const codes = computed(() =>
      clients().data?.filter((each) => each.status === "active").map((each) => each.client)
    );
    const choices = computed(() => (ticket.isCfs.value ? CFS_CHOICES : CHOICES));
    const label = computed(() => {
      const order = ticket.order.value;
      if (fault.value) return "Not connected";
      if (order.quantity && (order.price || !takesPrice(order.type))) {
        return `${describe(order)} for ${draft.client}`;
      }
      return ticket.sending.value ? "Sending…" : choices.value.sides[draft.side];
    });

    async function focusOn(field) {
      await nextTick();
      field()?.focus();
      field()?.select?.();
    }

    const toQuantity = () => focusOn(() => quantity.value);

    function start(side) {
      startOrder(side);
      toQuantity();
    }

    function takePrice(price) {
      Object.assign(draft, { price, type: takesPrice(draft.type) ? draft.type : "limit" });
      toQuantity();
    }

    async function changeSymbol() {
      const typed = draft.symbol, found = await findSymbol(typed, securities.value.keys());
      if (draft.symbol !== typed) return;
      if (found) emit("symbol", draft.symbol = found);
      else symbolFault.value = "Not listed";
    }

    function step(event, name) {
      const steps = stepsOf(event);
      if (!steps || !instrument.value) return;
      draft[name] = name === "price" || name === "trigger"
        ? stepPrice(draft[name], steps, instrument.value, ticket.limits.value)
        : stepQuantity(draft[name], steps, instrument.value, draft.isOddLot);
    }

    async function send() {
      quantity.value.focus(); // Wherever it was sent from, the next keys mean the same.
      if (await ticket.send()) focusOn(() => form.value?.querySelector("[aria-invalid=true]"));
    }

    watch(() => props.symbol, (now) => now && now !== draft.symbol && startOn(now), { immediate: true });
    watch(() => draft.symbol, () => (symbolFault.value = ""), { flush: "sync" });
    watch(codes, (now) => (draft.client ||= now?.[0] ?? ""), { immediate: true });
    useShortcuts({ b: () => start("buy"), s: () => start("sell") });
    expose({ takePrice });
    const hints = computed(() => (instrument.value ? hintsOf(instrument.value, ticket.limits.value) : {}));
    const state = { draft, form, quantity, instrument, symbolFault, codes, label, hints, fault };
    return {
      ...ticket,
      choices,
      ...state,
      toQuantity,
      startOn,
      changeSymbol,
      step,
      send,
      takesPrice,
      takesTrigger,
    };
  },
  template: `
    <Panel title="Order ticket" class="ticket">
      <template #tools><span class="muted"><kbd>B</kbd> <kbd>S</kbd> <kbd>↑↓</kbd> <kbd>Enter</kbd></span></template>
      <form ref="form" class="fields" novalidate @submit.prevent="send" @keydown.esc="$event.target.blur()"
        @keydown.enter="$event.repeat && $event.preventDefault()">
        <div class="sides" role="radiogroup" aria-label="Side">
          <label v-for="(text, side) in choices.sides" :class="side">
            <input v-model="draft.side" type="radio" name="side" :value="side">{{ text }}
          </label>
        </div>
        <p v-if="faults.side" class="fault" role="alert">{{ format.sentence(faults.side) }}</p>
        <Field v-slot="{ input }" label="Symbol" :fault="symbolFault || faults.symbol" :hint="hints.symbol">
          <input v-bind="input" :value="draft.symbol" list="symbols" autocomplete="off"
            @input="startOn($event.target.value)" @change="changeSymbol" @keydown.enter.prevent="toQuantity">
        </Field>
        <Field v-slot="{ input }" label="Quantity" :fault="faults.quantity" :hint="hints.quantity">
          <input v-bind="input" ref="quantity" v-model="draft.quantity" class="figures" inputmode="numeric"
            autocomplete="off" @keydown="step($event, 'quantity')">
        </Field>
        <Field v-if="takesPrice(draft.type)" v-slot="{ input }" :label="isCfs ? 'Rate, %' : 'Price'" :fault="faults.price" :hint="hints.price">
          <input v-bind="input" v-model="draft.price" class="figures" inputmode="decimal" autocomplete="off"
            @keydown="step($event, 'price')">
        </Field>
        <Field v-slot="{ input }" label="Client" :fault="faults.client">
          <select v-bind="input" v-model="draft.client" @keydown.enter.prevent="send">
            <option v-for="code in codes">{{ code }}</option>
          </select>
        </Field>
        <Field v-if="!isCfs" v-slot="{ input }" label="Type" :fault="faults.type">
          <select v-bind="input" v-model="draft.type" @keydown.enter.prevent="send">
            <option v-for="type in choices.types" :value="type">{{ format.words(type) }}</option>
          </select>
        </Field>
        <Field v-if="takesTrigger(draft.type)" v-slot="{ input }" label="Trigger" :fault="faults.trigger">
          <input v-bind="input" v-model="draft.trigger" class="figures" inputmode="decimal" autocomplete="off"
            @keydown="step($event, 'trigger')">
        </Field>
        <Field v-slot="{ input }" label="Lasts">
          <select v-bind="input" v-model="draft.tif" @keydown.enter.prevent="send">
            <option v-for="(text, tif) in choices.tifs" :value="tif">{{ text }}</option>
          </select>
        </Field>
        <Field v-if="draft.tif === 'gtd'" v-slot="{ input }" label="Through" :fault="faults.expires">
          <input v-bind="input" v-model="draft.expires" type="date">
        </Field>
        <Field v-slot="{ input }" label="Disclosed" :fault="faults.disclosed">
          <input v-bind="input" v-model="draft.disclosed" class="figures" inputmode="numeric" placeholder="All"
            autocomplete="off" @keydown="step($event, 'disclosed')">
        </Field>
        <div v-if="!isCfs" class="checks">
          <label><input v-model="draft.allOrNone" type="checkbox"> All or none</label>
          <label v-if="instrument?.lot_size > 1 && !instrument.bond">
            <input v-model="draft.isOddLot" type="checkbox"> Odd lot
          </label>
        </div>
        <div class="field">
          <span>Value</span><output class="figures" aria-label="Value">{{ format.number(value) }}</output>
          <small v-if="isCfs && sharePrice" class="muted">At the share's last price, {{ format.number(sharePrice) }}</small>
        </div>
        <footer class="fields">
          <button class="send" :class="draft.side" :disabled="!!fault">
            {{ label }}
          </button>
          <p v-if="faults['']" class="fault" role="alert">{{ format.sentence(faults[""]) }}</p>
          <Troubles />
          <p v-if="outcome" class="outcome" role="status">{{ outcome }}</p>
        </footer>
      </form>
    </Panel>`,
};

function hintsOf({ symbol, kind, bid, offer, tick_size, lot_size, contract }, [lower, upper]) {
  const price = (value) => priceIn(symbol, value, placesOf(tick_size));
  return {
    symbol: `Bid ${price(bid?.price)} · Offer ${price(offer?.price)}`,
    quantity: contract ? `Contracts of ${number(contract.size)}` : `Lot ${number(lot_size)}`,
    price: kind === "cfs"
      ? `Yearly, in steps of ${tick_size}`
      : `Tick ${tick_size}${lower ? ` · ${price(lower)} to ${price(upper)}` : ""}`,
  };
}
