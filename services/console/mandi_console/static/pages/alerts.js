// Surveillance's alerts, each with its evidence.

import { computed, ref, watch } from "../lib/vue.js";
import { gather, get, path } from "../core/api.js";
import { useLoad } from "../core/loading.js";
import { go } from "../core/router.js";
import * as column from "../parts/columns.js";
import { Evidence } from "../parts/evidence.js";

const MOST_ALERTS = 300;
const STATUSES = { open: "Open", closed: "Closed", "": "All" };

export const Alerts = {
  components: { Evidence },
  props: { subject: String },
  setup(props) {
    const status = ref("open"), search = ref(""), first = ref("");
    const alerts = useLoad(
      () => ({ status: status.value, order: "newest" }),
      (query) => gather("alerts", query, MOST_ALERTS),
      3000,
    );
    const chosen = computed(() => props.subject || first.value);
    const alert = useLoad(() => chosen.value || null, (id) => get(path`alerts/${id}`), 3000);
    watch(() => alerts.data?.items[0], (newest) => (first.value ||= newest?.alert_id ?? ""));
    const columns = [
      column.recent("time"),
      column.name("symbol"),
      column.words("kind", "Kind", { width: 112 }),
      column.text("member", "Member", { width: 62 }),
      column.status("status", "Status", { width: 58 }),
    ];
    return { STATUSES, MOST_ALERTS, status, search, alerts, chosen, alert, columns, go };
  },
  template: `
    <div class="page listed">
      <Panel title="Alerts" :error="alerts.error" :note="alerts.data?.more ? 'The latest ' + MOST_ALERTS : ''">
        <template #head><h2>Alerts</h2><Tabs v-model="status" :options="STATUSES" label="Status" /></template>
        <template #tools><input v-model="search" type="search" placeholder="Filter" aria-label="Filter"></template>
        <Grid :columns="columns" :rows="alerts.data?.items" row-key="alert_id" :chosen="chosen" :search="search"
          empty="No alerts." @open="go('alerts', $event.alert_id)" />
      </Panel>
      <div v-if="alert.data" class="stack">
        <Panel title="Alert" :note="format.moment(alert.data.time)" class="natural">
          <template #head>
            <h2>{{ alert.data.alert_id }} · {{ format.words(alert.data.kind) }}</h2>
            <Status v-if="alert.data.status === 'closed'" value="closed" />
          </template>
          <template #tools>
            <a :href="linkTo('symbol', alert.data.symbol)">{{ alert.data.symbol }}</a>
            <template v-if="alert.data.status === 'open'">
              <OperationButton op="annotate_alert" :terms="{ fixed: { alert_id: chosen } }" />
              <a v-if="alert.data.kind === 'frozen_trade'" :href="linkTo('control')">Decide it</a>
              <OperationButton v-else op="close_alert" :terms="{ fixed: { alert_id: chosen } }" />
            </template>
          </template>
          <div class="case scrolls">
            <p>{{ format.sentence(alert.data.detail) }}</p>
            <p v-if="alert.data.uins.length" class="muted">UINs: {{ alert.data.uins.join(", ") }}</p>
            <p v-for="note in alert.data.notes">
              <span class="muted">{{ format.moment(note.time) }} {{ note.by ?? "Surveillance" }}:</span> {{ note.note }}
            </p>
          </div>
        </Panel>
        <Evidence :key="chosen" :alert="alert.data" />
      </div>
      <Panel v-else title="Alert" :error="alert.error">
        <p v-if="alerts.data && !chosen" class="empty">An alert's orders and trades are drawn here.</p>
      </Panel>
    </div>`,
};
