// Every report that the key may read, over any dates.

import { computed, ref } from "../lib/vue.js";
import { shiftDate } from "../core/format.js";
import { today } from "../core/line.js";
import { choose, chooseDate, go } from "../core/router.js";
import * as column from "../parts/columns.js";
import { catalogue, Report } from "../parts/report.js";
import { refusalFor, Whose } from "../parts/whose.js";

const USUAL_DAYS = 7;

export const Reports = {
  components: { Report, Whose },
  props: { subject: String, query: Object },
  setup(props) {
    const kinds = computed(() => catalogue().data && [...catalogue().data.values()]);
    const kind = computed(() =>
      catalogue().data?.get(props.subject || (catalogue().data.has("settlement") ? "settlement" : "schedule"))
    );
    const asked = computed(() => {
      const { since, until, member, symbol } = props.query;
      return {
        since: since ?? (until ? undefined : shiftDate(today.value, -USUAL_DAYS)),
        until,
        member,
        symbol,
      };
    });
    const refusal = computed(() => refusalFor(props.query.member));
    const columns = [column.words("name", "Report", { tooltipValueGetter: ({ data }) => data.help })];
    return { kinds, kind, asked, refusal, today, columns, choose, chooseDate, go, search: ref("") };
  },
  template: `
    <div v-if="today" class="page indexed">
      <Panel title="Reports">
        <template #tools><input v-model="search" type="search" placeholder="Filter" aria-label="Filter"></template>
        <Grid :columns="columns" :rows="kinds" row-key="name" :chosen="kind?.name" :search="search"
          @open="go('reports', $event.name, query)" />
      </Panel>
      <div v-if="kind" class="stack">
        <form class="panel filters" @submit.prevent>
          <p>{{ kind.help }}</p>
          <label v-for="[name, label] in [['since', 'From'], ['until', 'Through']]">{{ label }}
            <input type="date" :value="asked[name]" @change="chooseDate(name, $event)">
          </label>
          <Whose v-if="kind.filters.includes('member')" :member="query.member" />
          <label v-if="kind.filters.includes('symbol')">Symbol
            <input :value="query.symbol" placeholder="All" @change="choose({ symbol: $event.target.value.trim() })">
          </label>
        </form>
        <p v-if="refusal" class="panel empty" role="alert">{{ refusal }}</p>
        <Report v-else :key="kind.name" :name="kind.name" :query="asked" empty="None for these dates." />
      </div>
      <p v-else-if="kinds" class="panel empty" role="alert">This key has no such report.</p>
    </div>`,
};
