// Orders that had no answer, or were refused after the trader had gone on. Each stays until it is dismissed.

import { shallowReactive } from "../lib/vue.js";
import { gather } from "../core/api.js";
import { useLoad } from "../core/loading.js";
import { describe } from "../core/orders.js";

/** By order id: the `order`, and its `refusal`. */
export const troubles = shallowReactive(new Map());

const Trouble = {
  props: { id: String, order: Object, refusal: Error },
  setup(props) {
    const look = async (symbol) =>
      (await gather("orders", { symbol, order: "newest" })).items.some((each) => each.order_id === props.id);
    const arrived = useLoad(
      () => (props.refusal.isInDoubt ? props.order.symbol : null),
      async (symbol, before) => before || await look(symbol),
    );
    return { arrived, describe, troubles };
  },
  template: `
    <p class="banner" role="alert">
      <template v-if="refusal.isInDoubt">
        {{ describe(order) }} had no answer. {{ arrived.data ? "It did reach the exchange." : "It may be in the book." }}
        Entered again unchanged, it cannot trade twice.
      </template>
      <template v-else>{{ describe(order) }} was refused. {{ format.sentence(refusal.message) }}</template>
      <button type="button" @click="troubles.delete(id)">Dismiss</button>
    </p>`,
};

export const Troubles = {
  components: { Trouble },
  setup: () => ({ troubles }),
  template: `
    <div v-if="troubles.size" class="fields troubles">
      <Trouble v-for="[id, trouble] in troubles" :key="id" :id="id" v-bind="trouble" />
    </div>`,
};
