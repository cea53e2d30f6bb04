// Members, their clients, and the keys that have been issued.

import { computed, ref } from "../lib/vue.js";
import { call, get, path } from "../core/api.js";
import { useChoice } from "../core/choosing.js";
import { number, words } from "../core/format.js";
import { openForm } from "../core/forms.js";
import { always, useLoad } from "../core/loading.js";
import { tell } from "../core/notices.js";
import { fieldsOfRequest, REASON } from "../core/operations.js";
import { useMembers } from "../core/reference.js";
import { go } from "../core/router.js";
import { may, titleOf, who } from "../core/session.js";
import * as column from "../parts/columns.js";
import { withUse } from "../parts/funds.js";

/** There are many, so each starts narrow, and grows to fit its figures. */
const money = (field, heading = words(field), more = {}) =>
  column.money(field, heading, { width: column.widthOfHeading(heading), ...more });

const Clients = {
  props: { member: String },
  setup(props) {
    const clients = useLoad(() => props.member, (member) => get("clients", { member }), 10_000);
    const columns = [
      column.name("client"),
      column.text("uin", "UIN", { width: 110 }),
      column.words("uin_kind", "Kind", { width: 66 }),
      column.prose("name"),
      column.status("status", "Status", { width: 64 }),
      column.flag("employee", "Employee", { width: 70 }),
      column.operation(
        "close_client",
        "Close",
        ({ member, client, status }) => status !== "closed" && { fixed: { member, client } },
      ),
    ];
    return { clients, columns, search: ref("") };
  },
  template: `
    <Panel title="Clients" :note="member && 'Of ' + member" :error="clients.error">
      <template v-if="member" #tools>
        <input v-model="search" type="search" placeholder="Filter" aria-label="Filter clients">
        <OperationButton op="register_client" :terms="{ fixed: { member } }" />
        <OperationMenu label="More" ops="set_custody set_buying_capacity set_holding enable_inter_exchange" :terms="{ fixed: { member } }" />
      </template>
      <Grid :columns="columns" :rows="member ? clients.data : []" row-key="client" :search="search" empty="No clients." />
    </Panel>`,
};

const Keys = {
  setup() {
    const keys = useLoad(always, () => get("keys"), 10_000);
    const columns = [
      column.text("key_id", "Key", { width: 100 }),
      column.words("role", "Role", { width: 72 }),
      column.text("holder", "Holder", {
        valueGetter: ({ data }) => [data.member ?? data.bank, data.name].filter(Boolean).join(" · "),
      }),
      column.words("scope", "Scope", { width: 66 }),
      column.words("terminal", "Terminal", { width: 66 }),
      may.value.change && column.button("revoke", () => "Revoke", askToRevoke),
    ];
    return { keys, columns, may, askToIssue };
  },
  template: `
    <Panel title="Keys" :error="keys.error">
      <template #tools><button v-if="may.change" @click="askToIssue">Issue a key</button></template>
      <Grid :columns="columns" :rows="keys.data?.filter((each) => !each.revoked)" row-key="key_id" />
    </Panel>`,
};

export const Members = {
  components: { Clients, Keys },
  props: { subject: String },
  setup(props) {
    const members = useMembers(), rows = computed(() => members.data?.map(withUse));
    const { search, shown, chosen: member } = useChoice(() => rows.value, "member", () => props.subject);
    const columns = [
      column.name("member", "Member", { width: 64 }),
      column.text("location", "Location", { width: 64 }),
      column.status("standing", "Standing", {
        valueGetter: (
          { data },
        ) => (data.standing === "active" && data.reduce_only ? "reduce_only" : data.standing),
      }),
      money("collateral", "Collateral", {
        valueFormatter: ({ value }) => (value ? number(value) : "No limit"),
      }),
      money("margin"),
      money("mtm_loss"),
      money("special_margin"),
      money("owing"),
      column.count("use", "Used %", { width: 64 }),
      money("shortfall", "Shortfall", column.WANTING),
      money("cash_shortfall", "Short of cash", column.WANTING),
      money("demand.amount", "Demand", { tooltipValueGetter: ({ data }) => data.demand?.due }),
      money("net_capital"),
      money("commitment.amount", "Commitment"),
      column.flag("in_disaster", "On DR", { width: 56 }),
    ];
    return { members, shown, member, columns, who, go, search };
  },
  template: `
    <div class="page halves">
      <Panel title="Members" :error="members.error" class="across">
        <template #tools>
          <input v-model="search" type="search" placeholder="Filter" aria-label="Filter members">
          <template v-if="member">
            <OperationMenu :label="'Control ' + member" :terms="{ fixed: { member } }"
              ops="suspend reduce_only reinstate cancel_orders declare_disaster end_disaster set_rate_limit" />
            <OperationMenu :label="'Funds of ' + member" :terms="{ fixed: { member } }"
              ops="deposit_cash release_cash set_collateral pledge_securities release_securities lodge_guarantee
                lodge_undertaking withdraw_guarantee set_net_capital set_cfs_capital set_commitment set_withholding_tax set_bank" />
          </template>
          <OperationButton op="admit_member" />
        </template>
        <Grid :columns="columns" :rows="shown" row-key="member" :chosen="member"
          :empty="search ? 'No such member.' : 'No member has been admitted.'" @open="go('members', $event.member)" />
      </Panel>
      <Clients :member="member" :class="{ across: who.role !== 'operator' }" />
      <Keys v-if="who.role === 'operator'" />
    </div>`,
};

async function askToIssue() {
  const fields = await fieldsOfRequest("KeyRequest");
  if (!fields) return;
  openForm({
    title: "Issue a key",
    fields: [...fields, REASON],
    ifInDoubt: "A key may have been made: revoke it if it is in the list.",
    submit: async (body) =>
      `Copy it now; it is not shown again.\n\n${(await call("POST", "keys", { body })).key}`,
  });
}

function askToRevoke(key) {
  openForm({
    title: "Revoke the key",
    help: "It fails from its next request, and its connections are closed.",
    context: `${key.key_id}: ${titleOf(key)}${
      key.key_id === who.value.key_id ? ". You are signed in with it." : ""
    }`,
    fields: [REASON],
    isDestructive: true,
    async submit(query) {
      await call("DELETE", path`keys/${key.key_id}`, { query });
      tell(`Revoked key ${key.key_id}`);
    },
  });
}
