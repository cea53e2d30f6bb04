// Who is signed in. Keys stay in this tab's storage, and go only to the API.

import { computed, reactive } from "../lib/vue.js";

const STORE = "mandi.session";

export const session = reactive({
  accounts: [], // Each has a `key` and, once the exchange has said whose it is, `who`. The first is in use.
  farewell: "",
  ...JSON.parse(sessionStorage.getItem(STORE)),
});

export const who = computed(() => session.accounts[0]?.who);

export const may = computed(() => {
  const { role, scope } = who.value ?? {};
  const isStaff = role === "operator" || role === "analyst";
  return {
    seeOrders: role === "member",
    seeMarket: isStaff || (role === "member" && scope !== "drop_copy"),
    negotiate: role === "member" && scope !== "drop_copy",
    seeClearing: role !== undefined && scope !== "drop_copy",
    supervise: isStaff,
    change: scope === "trade",
    trade: role === "member" && scope === "trade",
  };
});

/** A link may carry keys after its #, which a browser sends to no server. */
export function takeKeysFromLink() {
  const keys = /^#keys?=(.+)/.exec(location.hash)?.[1].split(",");
  if (keys) {
    history.replaceState(null, "", "#/");
    save(keys.map((key) => ({ key })));
  }
  return Boolean(keys);
}

export function save(accounts, farewell = "") {
  sessionStorage.setItem(STORE, JSON.stringify({ accounts, farewell }));
  Object.assign(session, { accounts, farewell });
}

export function switchTo(account) {
  startAfresh([account, ...session.accounts.filter((each) => each.key !== account.key)]);
}

export const signOut = (farewell = "") => startAfresh([], farewell);

/** Only a reload is sure to leave nothing of one account on another's screen. */
function startAfresh(accounts, farewell = "") {
  sessionStorage.setItem(STORE, JSON.stringify({ accounts, farewell }));
  location.reload();
}

export function titleOf({ role, member, bank, name, scope, terminal }) {
  const marks = [name, scope !== "trade" && scope.replace("_", " "), terminal === "dr" && "DR"];
  return [member ?? bank ?? role[0].toUpperCase() + role.slice(1), ...marks.filter(Boolean)].join(" · ");
}
