// What waits for an operator, on whatever page it is. A frozen trade lapses in minutes.

import { gather, get } from "../core/api.js";
import { always, shared } from "../core/loading.js";

export const decisions = shared(always, async () => {
  const [freezes, asked] = await Promise.all([
    get("freezes"),
    gather("cancellations", { status: "requested" }),
  ]);
  return { freezes, cancellations: asked.items };
}, 1000);

export const Waiting = {
  setup: () => ({
    decisions: decisions(),
    some: (count, noun) => `⚠ ${count} ${noun}${count > 1 ? "s" : ""}`,
  }),
  template: `
    <a v-if="decisions.data?.freezes.length" class="badge is-frozen" :href="linkTo('control')">
      {{ some(decisions.data.freezes.length, "frozen trade") }}
    </a>
    <a v-if="decisions.data?.cancellations.length" class="badge is-frozen" :href="linkTo('control')">
      {{ some(decisions.data.cancellations.length, "approval") }}
    </a>`,
};
