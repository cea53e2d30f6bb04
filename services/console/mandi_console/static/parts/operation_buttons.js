// Ways to open an operation's form. Neither shows to a key that may not send it.

import { computed } from "../lib/vue.js";
import { maySend, operate, titleOf } from "../core/operations.js";

export function closeMenu({ currentTarget, relatedTarget }) {
  if (!currentTarget.contains(relatedTarget ?? null)) currentTarget.open = false;
}

export const OperationButton = {
  props: { op: String, terms: Object },
  setup: () => ({ maySend, operate, titleOf }),
  template: `
    <button v-if="maySend(op)" type="button" @click="operate(op, terms)"><slot>{{ titleOf(op) }}</slot></button>`,
};

export const OperationMenu = {
  props: { label: String, ops: String, terms: Object },
  setup(props) {
    const offered = computed(() => props.ops.trim().split(/\s+/).filter(maySend));
    return { offered, closeMenu, operate, titleOf };
  },
  template: `
    <details v-if="offered.length" class="menu" @focusout="closeMenu" @keydown.esc="closeMenu">
      <summary>{{ label }}</summary>
      <div><button v-for="op in offered" type="button" @click="operate(op, terms)">{{ titleOf(op) }}…</button></div>
    </details>`,
};
