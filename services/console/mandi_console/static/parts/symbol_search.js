// Goes to a security, an index or a contract.

import { ref } from "../lib/vue.js";
import { findSymbol, securities, securitiesAndIndices as names } from "../core/reference.js";
import { go } from "../core/router.js";
import { useShortcuts } from "../core/shortcuts.js";

export const SymbolSearch = {
  setup() {
    const input = ref(null), typed = ref(""), fault = ref("");

    async function open() {
      const symbol = await findSymbol(typed.value, names.value);
      if (!symbol) return fault.value = "Not listed";
      go(names.value.includes(symbol) && !securities.value.has(symbol) ? "indices" : "symbol", symbol);
      typed.value = "";
      input.value.blur();
    }

    useShortcuts({ "/": () => input.value.select() });
    return { input, typed, fault, names, open };
  },
  template: `
    <form class="search" @submit.prevent="open">
      <input ref="input" v-model="typed" aria-label="Go to a symbol" placeholder="Symbol  /" list="symbols"
        autocomplete="off" :aria-invalid="!!fault" @input="fault = ''" @blur="fault = ''" @keydown.esc="input.blur()">
      <datalist id="symbols"><option v-for="name in names" :value="name" /></datalist>
      <small v-if="fault" class="fault" role="alert">{{ fault }}</small>
    </form>`,
};
