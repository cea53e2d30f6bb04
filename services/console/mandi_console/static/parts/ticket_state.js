// An order as it is typed, checked and sent.

import { computed, reactive, ref, watch } from "../lib/vue.js";
import { freshId } from "../core/api.js";
import { decimal, divide, toPaisa, units } from "../core/decimal.js";
import { sortOut } from "../core/forms.js";
import { number } from "../core/format.js";
import { checkPrice, checkQuantity, limitsOf, takesPrice, takesTrigger } from "../core/order_checks.js";
import { describe, enter } from "../core/orders.js";
import { hundredthsOf } from "../core/reference.js";
import { fieldOf } from "../core/refusals.js";

const BLANK = { quantity: "", price: "", trigger: "", disclosed: "" };

/** It outlives a page, so that the client and the side are as they were left. */
export const draft = reactive({
  ...BLANK,
  side: "buy",
  client: "",
  type: "limit",
  tif: "day",
  expires: "",
  allOrNone: false,
  isOddLot: false,
});

let inDoubt = null; // The last order that had no answer. Sent again unchanged, it keeps its id.
let draftSymbol;

export function useTicket(instrument) {
  const refused = ref({}), hasTried = ref(false), isSending = ref(false), outcome = ref("");
  const limits = computed(() => (instrument.value ? limitsOf(instrument.value, draft.isOddLot) : []));
  const checked = computed(() => sortOut(instrument.value ? check(instrument.value, limits.value) : {}));
  const faults = computed(() => ({ ...(hasTried.value && checked.value.faults), ...refused.value }));
  const order = computed(() => ({
    symbol: instrument.value?.symbol,
    side: draft.side,
    type: draft.type,
    tif: draft.tif,
    all_or_none: draft.allOrNone,
    market: draft.isOddLot ? "odd_lot" : "regular",
    ...checked.value.values,
  }));
  const value = computed(() => {
    const { price, quantity } = order.value;
    if (!price || !quantity) return null;
    return decimal(toPaisa(divide(units(price) * BigInt(quantity) * hundredthsOf(instrument.value), 100n)));
  });

  watch(draft, () => (refused.value = {}), { flush: "sync" });
  watch(() => instrument.value?.symbol, (symbol) => {
    if (!symbol || symbol === draftSymbol) return;
    draftSymbol = symbol; // One security's price is a blunder in another.
    Object.assign(draft, BLANK, { isOddLot: false });
    [hasTried.value, outcome.value] = [false, ""];
  }, { immediate: true });

  async function send() {
    hasTried.value = true;
    if (isSending.value || !instrument.value || Object.keys(checked.value.faults).length) return;
    const terms = order.value, signature = JSON.stringify(terms);
    const order_id = inDoubt?.signature === signature ? inDoubt.order_id : `W${freshId()}`;
    [isSending.value, refused.value, outcome.value] = [true, {}, ""];
    try {
      const answer = await enter({ order_id, ...terms });
      [inDoubt, outcome.value] = [null, outcomeOf(answer)];
      [draft.quantity, hasTried.value] = ["", false]; // So that Enter twice is not two orders.
    } catch (refusal) {
      if (refusal.reason !== "not_sent") inDoubt = refusal.isInDoubt ? { signature, order_id } : null;
      refused.value = {
        [fieldOf(refusal, ["symbol", "side", "type", ...Object.keys(checked.value.values)])]: explain(
          refusal,
        ),
      };
    }
    isSending.value = false;
  }

  return { faults, limits, order, value, isSending, outcome, send };
}

function check(instrument, limits) {
  const needed = (value, fault) => (value ? { value } : { fault });
  return {
    client: needed(draft.client, "Choose a client"),
    quantity: checkQuantity(draft.quantity, instrument, draft.isOddLot),
    ...(takesPrice(draft.type) && { price: checkPrice(draft.price, instrument, limits) }),
    ...(takesTrigger(draft.type) && { trigger: checkPrice(draft.trigger, instrument, limits) }),
    ...(draft.tif === "gtd" && { expires: needed(draft.expires, "Choose its last day") }),
    ...(draft.disclosed.trim() && { disclosed: checkQuantity(draft.disclosed, instrument, false) }),
  };
}

function explain({ message, isInDoubt }) {
  return isInDoubt
    ? `${message}. The order may be in the book; sent again unchanged, it cannot trade twice.`
    : message;
}

function outcomeOf({ order, queued }) {
  const filled = order.filled ? `${number(order.filled)} filled` : "";
  const rest = order.status === "open" ? "working" : order.status;
  const state = queued
    ? "queued until the freeze ends"
    : order.status === "filled"
    ? "filled"
    : [filled, rest].filter(Boolean).join(", the rest ");
  return `${describe(order)}: ${state}`;
}
