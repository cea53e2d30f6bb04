import { ref } from "../lib/vue.js";
import { call } from "../core/api.js";
import { session, switchTo } from "../core/session.js";
import { Field } from "./field.js";

/** Signs in with a key, or throws a refusal. */
export async function useKey(typed) {
  const key = typed.trim();
  if (!/^mandi_\w+$/.test(key)) throw new Error("key is not an API key: those start with mandi_");
  switchTo({ key, who: await call("GET", "key", { key }) });
}

export const SignIn = {
  components: { Field },
  setup() {
    const key = ref(""), fault = ref(session.farewell);
    return { key, fault, send: () => useKey(key.value).catch((refusal) => (fault.value = refusal.message)) };
  },
  template: `
    <form class="sign-in fields" @submit.prevent="send">
      <h1><img src="icon.svg" alt=""> mandi</h1>
      <p class="muted">Sign in with the API key that the exchange gave you. Only this tab keeps it.</p>
      <Field v-slot="{ input }" label="API key" :fault="fault">
        <input v-bind="input" v-model="key" type="password" autocomplete="off" autofocus>
      </Field>
      <button class="primary">Sign in</button>
    </form>`,
};
