// All that surrounds a page: who is signed in, the pages that are theirs, the clock and the state of the line.

import { computed, ref, watchEffect } from "../lib/vue.js";
import { askHealth, call } from "../core/api.js";
import { form, openForm } from "../core/forms.js";
import { fault, keepBeating, keyIsGone, line } from "../core/line.js";
import { notice } from "../core/notices.js";
import { followOrders } from "../core/orders.js";
import { theme } from "../core/preferences.js";
import { route } from "../core/router.js";
import { may, save, session, signOut, switchTo, titleOf, who } from "../core/session.js";
import { PAGES } from "../pages/index.js";
import { FormDialog } from "./form_dialog.js";
import { closeMenu } from "./operation_buttons.js";
import { SignIn, useKey } from "./sign_in.js";
import { SymbolSearch } from "./symbol_search.js";
import { Waiting } from "./waiting.js";

const RETRY_MS = 1000;

export const Shell = {
  components: { FormDialog, SignIn, SymbolSearch, Waiting },
  setup() {
    const waitingFor = ref("");
    const own = computed(() => PAGES.filter((each) => may.value[each.needs]));
    const page = computed(() =>
      own.value.find((each) => each.name === (route.value.page || own.value[0].name))
    );
    const place = computed(() =>
      Object.fromEntries(Object.keys(page.value.view.props ?? {}).map((name) => [name, route.value[name]]))
    );
    const addKey = () =>
      openForm({
        title: "Add a key",
        help: "This tab can then switch between them.",
        fields: [{ name: "key", kind: "secret", isRequired: true }],
        confirm: "Sign in",
        ifInDoubt: "Try again.",
        submit: ({ key }) => useKey(key),
      });

    watchEffect(
      () => (document.title = [route.value.subject, page.value?.title, "mandi"].filter(Boolean).join(" · ")),
    );
    if (session.accounts.length) begin(waitingFor);
    const state = { session, who, may, own, page, place, line, fault, notice, form, theme, waitingFor };
    return { ...state, addKey, closeMenu, signOut, switchTo, titleOf };
  },
  template: `
    <SignIn v-if="!session.accounts.length" />
    <p v-else-if="!who" class="empty" role="status">Connecting… {{ format.sentence(waitingFor) }}</p>
    <div v-else class="shell" :class="{ stale: fault }">
      <header>
        <a class="brand" href="#/"><img src="icon.svg" alt="">mandi</a>
        <nav aria-label="Pages">
          <a v-for="each in own" :href="linkTo(each.name)" :aria-current="each === page ? 'page' : null">
            {{ each.title }}
          </a>
        </nav>
        <SymbolSearch v-if="may.seeMarket" />
        <details class="menu" @focusout="closeMenu" @keydown.esc="closeMenu">
          <summary aria-label="Account">{{ titleOf(who) }}</summary>
          <div>
            <template v-for="account in session.accounts.slice(1)">
              <button v-if="account.who" @click="switchTo(account)">Switch to {{ titleOf(account.who) }}</button>
            </template>
            <button @click="addKey">Add a key…</button>
            <button @click="theme = theme === 'dark' ? 'light' : 'dark'">{{ theme === "dark" ? "Light" : "Dark" }} theme</button>
            <button @click="signOut()">Sign out</button>
          </div>
        </details>
      </header>
      <p v-if="fault" class="banner" role="alert">
        <b>Connection lost.</b> {{ format.sentence(fault) }}. The figures are stale{{
          line.liveAt ? ", as of " + format.clock(line.liveAt) : "" }}. Reconnecting…
      </p>
      <p v-else-if="line.market && line.market.status !== 'active'" class="banner" role="alert">
        <b>The whole market is {{ line.market.status }}.</b> {{ line.market.status_reason }}
      </p>
      <main>
        <component v-if="page" :is="page.view" :key="page.name" v-bind="place" />
        <p v-else class="empty" role="alert">This key has no such page.</p>
      </main>
      <footer>
        <span class="link" :class="fault ? 'down' : 'up'">{{ fault ? "✕ Disconnected" : "● Live" }}</span>
        <template v-if="line.market">
          <Status :value="line.market.phase" />
          <span class="clock">{{ format.day(line.market.time) }} <b>{{ format.clock(line.market.time) }}</b></span>
        </template>
        <Waiting v-if="may.supervise" />
        <span class="notice" :class="notice?.tone" :title="notice?.text" role="log">
          <template v-if="notice">{{ notice.tone && "⚠" }} <time>{{ notice.time && format.recent(notice.time) }}</time> {{ notice.text }}</template>
        </span>
      </footer>
      <FormDialog v-if="form" :wanted="form" />
    </div>`,
};

/** Asks whose each key is. One that is no longer good is dropped. */
async function begin(waitingFor) {
  try {
    const accounts = (await Promise.all(session.accounts.map(identified))).filter(Boolean);
    if (!accounts.length) return keyIsGone();
    save(accounts);
  } catch (refusal) {
    waitingFor.value = refusal.message;
    return setTimeout(begin, RETRY_MS, waitingFor);
  }
  keepBeating();
  if (may.value.seeOrders) followOrders();
  // The console's server then knows this key, and shows it the services even when no gateway can vouch for it.
  if (may.value.supervise) askHealth().catch(() => {});
}

async function identified({ key, who }) {
  try {
    return { key, who: who ?? await call("GET", "key", { key }) };
  } catch (refusal) {
    if (refusal.isInDoubt || refusal.reason === "rate_limited") throw refusal;
  }
}
