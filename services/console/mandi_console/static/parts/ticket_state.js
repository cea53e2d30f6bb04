// An order as it is typed, checked and sent. No answer ever changes what was typed after its request.

import { computed, onScopeDispose, reactive, ref, watch } from "../lib/vue.js";
import { units, worth } from "../core/decimal.js";
import { onceOnly } from "../core/doubts.js";
import { sortOut } from "../core/forms.js";
import { number } from "../core/format.js";
import { checkPrice, checkQuantity, limitsOf, takesPrice, takesTrigger } from "../core/order_checks.js";
import { describe, enter } from "../core/orders.js";
import { useQuotes } from "../core/quotes.js";
import { hundredthsOf, isCfsBook, securities, shareOf } from "../core/reference.js";
import { fieldOf } from "../core/refusals.js";
import { troubles } from "./troubles.js";

// Each order starts from these, so that the same keys always mean the same, and a second Enter sends nothing.
const PLAIN = {
  quantity: "",
  type: "limit",
  trigger: "",
  tif: "day",
  expires: "",
  disclosed: "",
  allOrNone: false,
  isOddLot: false,
};

/** It outlives a page, so that the client and the side are as they were left. */
export const draft = reactive({ ...PLAIN, symbol: "", price: "", side: "buy", client: "" });

/** One security's price is a blunder in another. */
export const startOn = (symbol) => Object.assign(draft, PLAIN, { symbol, price: "" });

/** The next order, with what is typed kept only to be typed over. */
export function startOrder(side) {
  Object.assign(draft, PLAIN, { side, quantity: draft.quantity });
  edits++;
}

let edits = 0;
watch(draft, () => edits++, { flush: "sync" });

export function useTicket(instrument) {
  const refused = ref({}), hasTried = ref(false), sending = ref(0), outcome = ref("");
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
  const isCfs = computed(() => isCfsBook(draft.symbol));
  const share = useQuotes(
    () => (isCfs.value ? [securities.value.get(shareOf(draft.symbol))].filter(Boolean) : []),
    ["statistics"],
  );
  // A CFS contract is made at its share's last price, whatever the rate.
  const sharePrice = computed(() => share.value[0]?.day?.last ?? share.value[0]?.day?.previous_close);
  const value = computed(() => {
    const { quantity } = order.value, price = isCfs.value ? sharePrice.value : order.value.price;
    if (!price || !quantity) return null;
    return worth(units(price) * BigInt(quantity), hundredthsOf(instrument.value));
  });
  onScopeDispose(() => edits++);
  watch(draft, () => (refused.value = {}), { flush: "sync" });
  watch(() => isCfs.value && draft.side === "short", (isBarred) => isBarred && (draft.side = "buy"), {
    immediate: true,
  });
  watch(() => draft.symbol, () => ([hasTried.value, outcome.value] = [false, ""]));

  /** Whether a field needs mending. */
  async function send() {
    hasTried.value = true;
    if (!instrument.value) {
      refused.value = { "": "Not sent: the ticket does not have that symbol's terms yet" };
    }
    if (!instrument.value || Object.keys(checked.value.faults).length) return true;
    const terms = order.value, typed = { ...draft };
    Object.assign(draft, PLAIN);
    [hasTried.value, outcome.value, sending.value] = [false, "", sending.value + 1];
    const editsThen = edits;
    try {
      const { answer } = await onceOnly(terms, (first, order_id) => enter({ order_id, ...first }));
      outcome.value = outcomeOf(answer);
      troubles.delete(answer.order.order_id);
    } catch (refusal) {
      if (!refusal.isInDoubt && edits === editsThen) return putBack(typed, refusal);
      troubles.set(refusal.id, { order: terms, refusal });
    } finally {
      sending.value--;
    }
  }

  function putBack(typed, refusal) {
    Object.assign(draft, typed);
    const names = ["symbol", ...(isCfs.value ? [] : ["side", "type"]), ...Object.keys(checked.value.values)];
    refused.value = { [fieldOf(refusal, names)]: refusal.message };
    return true;
  }

  return { faults, limits, order, isCfs, sharePrice, value, sending, outcome, send };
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

function outcomeOf({ order, queued, replayed }) {
  if (replayed) return `${describe(order)}: the exchange had it already, and no second was entered`;
  if (queued) return `${describe(order)}: queued until the freeze ends`;
  const part = order.filled && order.status !== "filled" ? `${number(order.filled)} filled, the rest ` : "";
  return `${describe(order)}: ${part}${order.status === "open" ? "working" : order.status}`;
}
