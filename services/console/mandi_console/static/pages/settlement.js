// A settlement day: its runs, and what each has asked of everyone.

import { computed } from "../lib/vue.js";
import { gather, get } from "../core/api.js";
import { isDate, shiftDate, words } from "../core/format.js";
import { line, today } from "../core/line.js";
import { useLoad } from "../core/loading.js";
import { choose, chooseDate } from "../core/router.js";
import { catalogue, Report } from "../parts/report.js";
import { askForFile, sendableFiles } from "../parts/sending_files.js";
import { Timeline } from "../parts/timeline.js";
import { refusalFor, Whose } from "../parts/whose.js";

const RUNS = {
  prep_run: "Collections and deliveries go out",
  square_up: "Earlier failures are bought in or sold out",
  square_up_end: "The last round falls due",
  mid_day_run: "First payment; short deliveries are debited",
  final_run: "Final payment; what is left has failed",
  day_end: "Close-outs, margins and the next obligations",
};

// A report's name, its title, and whether it is the last day end's.
const TOPICS = {
  Obligations: [
    ["settlement", "Statement"],
    ["purchase_and_sale_summary", "Provisional obligations", true],
    ["purchase_and_sale_detail", "The day's trades"],
  ],
  Deliveries: [["deliveries", "Balance orders"], ["securities_ledger"]],
  "Pay & Collect": [
    ["provisional_collect"],
    ["first_payment"],
    ["additional_collect"],
    ["final_payment"],
    ["evening_collect", "Evening collect, for contracts"],
    ["evening_payment", "Evening payment, for contracts"],
    ["money", "Money by kind"],
    ["cash_available_detail", "Cash after the mid-day run"],
    ["bank_transfers"],
  ],
  Shortfalls: [["delivery_defaults", "Failed deliveries"], ["money_defaults", "Unpaid debits"], [
    "demands",
    "Margin demands",
    true,
  ], ["default_positions", "Defaulters' later positions"]],
  Collateral: [["collateral", undefined, true], ["margins", undefined, true], ["exposures", undefined, true]],
  "Squaring-up": [["square_up_notices", "What the house will buy or sell"], [
    "square_up_orders",
    "Bids and offers",
  ], [
    "square_up_collect",
    "Collections",
  ], ["close_outs", "Close-outs"]],
  Transfers: [["transfers", "Trades handed on"], ["invalid_trades", "Invalid locked-in trades"]],
};

export const Settlement = {
  components: { Report, Timeline, Whose },
  props: { query: Object },
  setup(props) {
    const date = computed(() =>
      (props.query.date ? isDate(props.query.date) && props.query.date : today.value) || null
    );
    const steps = useLoad(() => date.value, loadRuns);
    const topics = computed(() => {
      const readable = Object.entries(TOPICS).map((
        [topic, reports],
      ) => [topic, reports.filter(([name]) => catalogue().data?.has(name))]);
      return new Map(readable.filter(([, reports]) => reports.length));
    });
    const topic = computed(
      () => (topics.value.has(props.query.topic) ? props.query.topic : [...topics.value.keys()][0]),
    );
    const tabs = computed(() => Object.fromEntries([...topics.value.keys()].map((name) => [name, name])));
    const shift = (days) => choose({ date: shiftDate(date.value, days) });
    const refusal = computed(() => refusalFor(props.query.member));
    return {
      date,
      steps,
      topics,
      topic,
      tabs,
      refusal,
      shift,
      choose,
      chooseDate,
      askForFile,
      canSend: sendableFiles().length > 0,
    };
  },
  template: `
    <p v-if="query.date && !date" class="empty" role="alert">{{ query.date }} is not a date such as 2026-03-02.</p>
    <div v-else-if="date" class="page settlement">
      <Panel title="Settlement day" :note="format.day(date)" :error="steps.error">
        <template #tools>
          <Whose :member="query.member" />
          <button aria-label="The day before" @click="shift(-1)">‹</button>
          <input type="date" aria-label="Date" :value="date" @change="chooseDate('date', $event)">
          <button aria-label="The day after" @click="shift(1)">›</button>
          <button :disabled="!query.date" @click="choose({ date: '' })">Today</button>
          <button v-if="canSend" @click="askForFile">Send a file</button>
          <OperationMenu label="More" ops="initiate_transfer confirm_payment confirm_delivery allocate_loss recover_loss
            map_trader reprocess_trades tag_uin withhold_delivery withhold_payment" />
        </template>
        <Timeline :steps="steps.data" empty="Nothing settles on this date." />
      </Panel>
      <Tabs :model-value="topic" :options="tabs" label="Topic" class="large" @update:model-value="choose({ topic: $event })" />
      <p v-if="refusal" class="panel empty" role="alert">{{ refusal }}</p>
      <div v-else class="reports">
        <Report v-for="[name, title, isLatest] in topics.get(topic)" :key="name" :name="name" :title="title" :is-latest="isLatest"
          :query="{ date, member: query.member }" :empty="steps.data?.some((step) => step.state === 'due') ? 'None so far.' : 'None for this date.'" is-one-of-many />
      </div>
    </div>`,
};

/** The timetable says what is planned, and the schedule what clearing has done, under the rules of its day. */
async function loadRuns(date) {
  const [{ runs }, made] = await Promise.all([
    line.market?.trading_date ? get("market/timetable", { date }) : { runs: [] }, // There is none before the first day.

    gather("clearing/reports/schedule", { date }),
  ]);
  const isOver = made.items.at(-1)?.stage === "day_end";
  const step = (state) => ({ time, stage }) => ({ time, state, title: words(stage), note: RUNS[stage] });
  return [...made.items.map(step("done")), ...(isOver ? [] : runs.slice(made.items.length).map(step("due")))];
}
