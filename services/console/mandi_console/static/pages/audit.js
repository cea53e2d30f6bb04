// Every operation, done or refused: who asked, when and why.

import { computed, reactive, ref, watch } from "../lib/vue.js";
import { get } from "../core/api.js";
import { useLoad } from "../core/loading.js";
import * as column from "../parts/columns.js";

const PAGE = 500;
const OUTCOMES = { "": "All", done: "Done", refused: "Refused" };

export const Audit = {
  setup() {
    const filters = reactive({ outcome: "", by: "", op: "" }), cursors = ref([]), chosen = ref(null);
    watch(filters, () => (cursors.value = []), { flush: "sync" });
    const query = () => ({
      ...filters,
      op: filters.op.toLowerCase().replace(/[ -]/g, "_"),
      after: cursors.value.at(-1),
    });
    const trail = useLoad(query, (asked) => get("audit", { ...asked, order: "newest", limit: PAGE }), 3000);
    const rows = computed(() =>
      trail.data?.items.map((each, place) => ({ ...each, place, terms: termsOf(each) }))
    );
    const columns = [
      column.moment("time"),
      column.text("by", "By", { width: 130 }),
      column.words("op", "Operation", { width: 140 }),
      column.prose("terms", "Terms", { flex: 900 }),
      column.prose("reason"),
      column.status("outcome", "Outcome", { width: 68 }),
      column.prose("detail"),
    ];
    return { OUTCOMES, filters, cursors, chosen, trail, rows, columns };
  },
  template: `
    <div class="page">
      <Panel title="Audit trail" :error="trail.error">
        <template #head><h2>Audit trail</h2><Tabs v-model="filters.outcome" :options="OUTCOMES" label="Outcome" /></template>
        <template #tools>
          <label>By <input v-model.lazy.trim="filters.by" placeholder="Anyone"></label>
          <label>Operation <input v-model.lazy.trim="filters.op" placeholder="Any"></label>
          <button :disabled="!cursors.length" @click="cursors.pop()">Newer</button>
          <button :disabled="!trail.data?.more" @click="cursors.push(trail.data.next)">Older</button>
        </template>
        <Grid :columns="columns" :rows="rows" row-key="place" empty="No such operations." @open="chosen = $event" />
        <div v-if="chosen" class="case">
          <p><b>{{ format.words(chosen.op) }}</b> by {{ chosen.by }}, {{ format.moment(chosen.time) }}: {{ chosen.outcome }}</p>
          <p v-for="part in ['terms', 'reason', 'detail']" v-show="chosen[part]">
            <span class="muted">{{ format.words(part) }}:</span> {{ chosen[part] }}
          </p>
        </div>
      </Panel>
    </div>`,
};

/** A null that was set lifts a limit. Any other was only left out. */
function termsOf({ op, terms, cancelled, tally }) {
  const given = (values) => Object.entries(values).filter(([, value]) => value !== null);
  const write = (
    value,
  ) => (value === null ? "none" : typeof value === "object" ? JSON.stringify(value) : value);
  return [
    ...(op.startsWith("set_") ? Object.entries(terms) : given(terms)),
    ...given({ cancelled, ...tally }),
  ]
    .map(([name, value]) => `${name} ${write(value)}`).join(" · ");
}
