// The order ticket.

import { computed, nextTick, ref, watch } from "../lib/vue.js";
import { number, placesOf, words } from "../core/format.js";
import { fault } from "../core/line.js";
import { stepPrice, stepQuantity, takesPrice, takesTrigger } from "../core/order_checks.js";
import { describe } from "../core/orders.js";
import { clients, findSymbol, securities } from "../core/reference.js";
import { useShortcuts } from "../core/shortcuts.js";
import { Field, stepsOf } from "./field.js";
import { draft, useTicket } from "./ticket_state.js";

const CHOICES = {
  sides: ["buy", "sell", "short"],
  types: ["limit", "market", "market_to_limit", "stop", "stop_limit", "market_if_touched"],
  tifs: {
    day: "Day",
    ioc: "Immediate or cancel",
    fok: "Fill or kill",
    gtd: "Good till date",
    gtw: "Good till week's end",
    gtm: "Good till month's end",
    gtc: "Good till cancelled",
  },
};

export const Ticket = {
  components: { Field },
  props: { instrument: Object }, // With its quotes and statistics.
  emits: ["symbol"],
  setup(props, { emit, expose }) {
    const form = ref(null), quantity = ref(null), symbol = ref(""), symbolFault = ref("");
    // Nothing is sent while the field names one symbol and the ticket has another's terms.
    const ticket = useTicket(
      computed(() => (props.instrument?.symbol === symbol.value ? props.instrument : null)),
    );
    const touch = computed(() => {
      const { bid, offer, tick_size } = props.instrument ?? {}, places = placesOf(tick_size);
      return `Bid ${number(bid?.price, places)} · Offer ${number(offer?.price, places)}`;
    });
    const codes = computed(() =>
      clients().data?.filter((each) => each.status === "active").map((each) => each.client)
    );
    const label = computed(() => {
      const order = ticket.order.value;
      return order.quantity && (order.price || !takesPrice(order.type))
        ? `${describe(order)} for ${draft.client}`
        : words(draft.side);
    });

    async function start(terms) {
      Object.assign(draft, terms);
      await nextTick();
      quantity.value.select();
      quantity.value.focus();
    }

    async function changeSymbol() {
      const found = await findSymbol(symbol.value, securities.value.keys());
      symbolFault.value = found ? "" : "Not listed";
      if (found) emit("symbol", symbol.value = found);
    }

    function step(event, name) {
      const steps = stepsOf(event);
      if (!steps || !props.instrument) return;
      draft[name] = name === "price" || name === "trigger"
        ? stepPrice(draft[name], steps, props.instrument, ticket.limits.value)
        : stepQuantity(draft[name], steps, props.instrument, draft.isOddLot);
    }

    async function send() {
      await ticket.send();
      await nextTick();
      form.value?.querySelector("[aria-invalid=true]")?.focus();
    }

    watch(() => props.instrument?.symbol, (now) => now && ([symbol.value, symbolFault.value] = [now, ""]), {
      immediate: true,
    });
    watch(codes, (now) => (draft.client ||= now?.[0] ?? ""), { immediate: true });
    useShortcuts({ b: () => start({ side: "buy" }), s: () => start({ side: "sell" }) });
    expose({ start });
    return {
      ...ticket,
      ...CHOICES,
      draft,
      form,
      symbol,
      symbolFault,
      touch,
      start,
      changeSymbol,
      quantity,
      codes,
      label,
      fault,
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
          <label v-for="side in sides" :class="side">
            <input v-model="draft.side" type="radio" name="side" :value="side">{{ format.words(side) }}
          </label>
        </div>
        <p v-if="faults.side" class="fault" role="alert">{{ format.sentence(faults.side) }}</p>
        <Field v-slot="{ input }" label="Symbol" :fault="symbolFault || faults.symbol" :hint="touch">
          <input v-bind="input" v-model="symbol" list="symbols" autocomplete="off" @change="changeSymbol"
            @keydown.enter.prevent="start({})">
        </Field>
        <Field v-slot="{ input }" label="Quantity" :fault="faults.quantity"
          :hint="instrument && (instrument.contract ? 'Contracts of ' + format.number(instrument.contract.size)
            : 'Lot ' + format.number(instrument.lot_size))">
          <input v-bind="input" ref="quantity" v-model="draft.quantity" class="figures" inputmode="numeric"
            autocomplete="off" @keydown="step($event, 'quantity')">
        </Field>
        <Field v-if="takesPrice(draft.type)" v-slot="{ input }" label="Price" :fault="faults.price"
          :hint="instrument && 'Tick ' + instrument.tick_size
            + (limits[0] ? ' · ' + format.number(limits[0]) + ' to ' + format.number(limits[1]) : '')">
          <input v-bind="input" v-model="draft.price" class="figures" inputmode="decimal" autocomplete="off"
            @keydown="step($event, 'price')">
        </Field>
        <Field v-slot="{ input }" label="Client" :fault="faults.client">
          <select v-bind="input" v-model="draft.client" @keydown.enter.prevent="send">
            <option v-for="code in codes">{{ code }}</option>
          </select>
        </Field>
        <Field v-slot="{ input }" label="Type" :fault="faults.type">
          <select v-bind="input" v-model="draft.type" @keydown.enter.prevent="send">
            <option v-for="type in types" :value="type">{{ format.words(type) }}</option>
          </select>
        </Field>
        <Field v-if="takesTrigger(draft.type)" v-slot="{ input }" label="Trigger" :fault="faults.trigger">
          <input v-bind="input" v-model="draft.trigger" class="figures" inputmode="decimal" autocomplete="off"
            @keydown="step($event, 'trigger')">
        </Field>
        <Field v-slot="{ input }" label="Lasts">
          <select v-bind="input" v-model="draft.tif" @keydown.enter.prevent="send">
            <option v-for="(text, tif) in tifs" :value="tif">{{ text }}</option>
          </select>
        </Field>
        <Field v-if="draft.tif === 'gtd'" v-slot="{ input }" label="Through" :fault="faults.expires">
          <input v-bind="input" v-model="draft.expires" type="date">
        </Field>
        <Field v-slot="{ input }" label="Disclosed" :fault="faults.disclosed">
          <input v-bind="input" v-model="draft.disclosed" class="figures" inputmode="numeric" placeholder="All"
            autocomplete="off" @keydown="step($event, 'disclosed')">
        </Field>
        <div class="checks">
          <label><input v-model="draft.allOrNone" type="checkbox"> All or none</label>
          <label v-if="instrument?.lot_size > 1 && !instrument.bond">
            <input v-model="draft.isOddLot" type="checkbox"> Odd lot
          </label>
        </div>
        <div class="field"><span>Value</span><output class="figures" aria-label="Value">{{ format.number(value) }}</output></div>
        <button class="send" :class="draft.side" :disabled="!order.symbol || !!fault">
          {{ fault ? "Not connected" : isSending ? "Sending…" : label }}
        </button>
        <p v-if="faults['']" class="fault" role="alert">{{ format.sentence(faults[""]) }}</p>
        <p v-if="outcome" class="outcome" role="status">{{ outcome }}</p>
      </form>
    </Panel>`,
};
