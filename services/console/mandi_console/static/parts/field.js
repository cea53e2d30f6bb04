// A labelled input, with what is wrong with it beside it.

import { useId } from "../lib/vue.js";

export const Field = {
  props: { label: String, fault: String, hint: String, isRequired: Boolean },
  setup: () => ({ id: useId() }),
  template: `
    <div class="field">
      <label :for="id" :class="{ required: isRequired }">{{ label }}</label>
      <slot :input="{ id, 'aria-invalid': !!fault, 'aria-required': isRequired, 'aria-describedby': id + '-note' }" />
      <small v-if="fault" :id="id + '-note'" class="fault" role="alert">{{ format.sentence(fault) }}</small>
      <small v-else-if="hint" :id="id + '-note'" class="muted">{{ hint }}</small>
    </div>`,
};

/** Up and Down are one step, and ten with Shift. Any other key is none. */
export function stepsOf(event) {
  const direction = { ArrowUp: 1, ArrowDown: -1 }[event.key] ?? 0;
  if (direction) event.preventDefault();
  return direction * (event.shiftKey ? 10 : 1);
}
