// Shows the open form, and sends it.

import { nextTick, onMounted, reactive, ref } from "../lib/vue.js";

import { form, readFields } from "../core/forms.js";
import { reloadAll } from "../core/line.js";
import { clients, instruments, members } from "../core/reference.js";
import { fieldOf } from "../core/refusals.js";
import { may } from "../core/session.js";
import { Field } from "./field.js";

const SUGGESTIONS = {
  symbol: () => instruments().data?.map((each) => each.symbol),
  member: () => members().data?.map((each) => each.member),
  client: () => may.value.seeOrders && clients().data?.map((each) => each.client),
};

export const FormDialog = {
  components: { Field },
  props: { wanted: Object },
  setup({ wanted }) {
    const { fields, start = {} } = wanted;
    const first = (
      { name, kind, usual },
    ) => (kind === "boolean" ? Boolean(start[name] ?? usual) : String(start[name] ?? ""));
    const typed = reactive(Object.fromEntries(fields.map((field) => [field.name, first(field)])));
    const dialog = ref(null), faults = ref({}), isSending = ref(false), outcome = ref("");

    async function send() {
      const read = readFields(fields, typed);
      faults.value = Object.keys(read.faults).length ? read.faults : wanted.validate?.(read.values) ?? {};
      if (!Object.keys(faults.value).length && !isSending.value) await submit(read.values);
      await nextTick();
      dialog.value?.querySelector("[aria-invalid=true]")?.focus();
    }

    async function submit(values) {
      isSending.value = true;
      try {
        outcome.value = await wanted.submit(values);
        reloadAll();
        if (!outcome.value) dialog.value?.close();
      } catch (refusal) {
        const advice = refusal.isInDoubt
          ? ` ${wanted.ifInDoubt ?? "It may have been done. Sent again unchanged, it acts only once."}`
          : "";
        faults.value = {
          [fieldOf(refusal, Object.keys(typed))]: advice ? `${refusal.message}.${advice}` : refusal.message,
        };
      }
      isSending.value = false;
    }

    onMounted(() => dialog.value.showModal());
    const suggestions = (name) => SUGGESTIONS[name]?.() || [];
    return {
      dialog,
      typed,
      faults,
      isSending,
      outcome,
      send,
      suggestions,
      forget: () => (form.value = null),
    };
  },
  template: `
    <dialog ref="dialog" :aria-label="wanted.title" @close="forget" @cancel="isSending && $event.preventDefault()">
      <form novalidate @submit.prevent="send">
        <h2>{{ wanted.title }}</h2>
        <p v-if="wanted.help" class="muted">{{ wanted.help }}</p>
        <p v-if="wanted.context" class="context">{{ wanted.context }}</p>
        <pre v-if="outcome" class="context" role="status">{{ outcome }}</pre>
        <div v-else class="fields" :class="{ many: wanted.fields.length > 9 }">
          <div v-for="[name, value] in wanted.facts" class="field">
            <span>{{ format.words(name) }}</span><strong>{{ value }}</strong>
          </div>
          <Field v-for="field in wanted.fields" v-slot="{ input }" :label="field.label ?? format.words(field.name)"
            :fault="faults[field.name]" :hint="field.hint" :is-required="field.isRequired">
            <input v-if="field.kind === 'boolean'" v-bind="input" v-model="typed[field.name]" type="checkbox">
            <input v-else-if="field.kind === 'file'" v-bind="input" type="file" accept=".csv,.txt"
              @change="typed[field.name] = $event.target.files[0]">
            <select v-else-if="field.options" v-bind="input" v-model="typed[field.name]">
              <option value="">{{ field.usual ? format.words(field.usual) : "" }}</option>
              <template v-for="option in field.options">
                <option v-if="option !== field.usual" :value="option">{{ format.words(option) }}</option>
              </template>
            </select>
            <template v-else>
              <input v-bind="input" v-model="typed[field.name]" :type="{ date: 'date', secret: 'password' }[field.kind] ?? 'text'"
                :placeholder="field.usual" :list="input.id + '-list'" autocomplete="off"
                @keydown="field.step?.($event, typed)">
              <datalist :id="input.id + '-list'"><option v-for="each in suggestions(field.name)" :value="each" /></datalist>
            </template>
          </Field>
        </div>
        <p v-if="faults['']" class="fault" role="alert">{{ format.sentence(faults[""]) }}</p>
        <footer>
          <button type="button" :disabled="isSending" @click="dialog.close()">{{ outcome ? "Close" : "Go back" }}</button>
          <button v-if="!outcome" :class="wanted.isDestructive ? 'danger' : 'primary'">
            {{ isSending ? "Sending…" : wanted.confirm ?? "Confirm" }}
          </button>
        </footer>
      </form>
    </dialog>`,
};
