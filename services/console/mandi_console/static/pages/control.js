// The operator's desk: the day's phases, what waits for a decision, what is stopped, and the services.

import { computed } from "../lib/vue.js";
import { askHealth, gather, get } from "../core/api.js";
import { day, number, words } from "../core/format.js";
import { line, today } from "../core/line.js";
import { always, useLoad } from "../core/loading.js";
import { useQuotes } from "../core/quotes.js";
import { instruments, useMembers } from "../core/reference.js";
import * as column from "../parts/columns.js";
import { FrozenTrade } from "../parts/frozen_trade.js";
import { Timeline } from "../parts/timeline.js";
import { decisions } from "../parts/waiting.js";

const Phases = {
  components: { Timeline },
  setup() {
    const timetable = useLoad(
      () => line.market?.trading_date && today.value,
      (date) => get("market/timetable", { date }),
      30_000,
    );
    const steps = computed(() => {
      if (line.market && !line.market.trading_date) return [];
      const phases = timetable.data?.phases,
        reached = phases?.findLastIndex((each) => each.time <= line.market.time);
      return phases?.map(({ time, phase }, place) => ({
        time,
        title: words(phase),
        state: place < reached ? "done" : place === reached ? "now" : "due",
      }));
    });
    const note = computed(() => {
      const { debt_phase, settlement_date, next_trading_date } = line.market ?? {};
      return debt_phase &&
        `Debt: ${debt_phase} · Trades settle on ${day(settlement_date)} · Next trading day: ${
          day(next_trading_date)
        }`;
    });
    return { timetable, steps, note, line };
  },
  template: `
    <Panel title="Phases" :note="note" :error="timetable.error" class="across">
      <template #tools>
        <OperationButton op="halt">Halt…</OperationButton>
        <OperationMenu label="More" ops="resume suspend reinstate cancel_orders cancel_trade declare_holiday change_hours
          declare_disaster end_disaster" />
      </template>
      <Timeline :steps="steps" :empty="line.market?.trading_date ? 'Today is not a trading day.' : 'The first trading day has yet to begin.'" />
    </Panel>`,
};

const Approvals = {
  setup() {
    const decide = (approve) => (row) => ({
      title: approve ? "Approve the cancellation" : "Refuse the cancellation",
      context: `${number(row.quantity)} at ${
        number(row.price)
      }, ${row.buyer.member} from ${row.seller.member}. ${row.requested_by} asks: ${row.reason}`,
      isDestructive: approve,
      fixed: { trade_id: row.trade_id, approve },
    });
    const columns = [
      column.name("trade_id", "Trade", { width: 140 }),
      column.count("quantity"),
      column.price("price"),
      column.text("requested_by", "Asked by", { width: 110 }),
      column.prose("reason"),
      column.operation("decide_cancellation", "Approve", decide(true)),
      column.operation("decide_cancellation", "Refuse", decide(false)),
    ];
    return { decisions: decisions(), columns };
  },
  template: `
    <Panel title="Approvals" note="A second operator decides each cancellation" class="minor">
      <Grid :columns="columns" :rows="decisions.data?.cancellations" row-key="trade_id" empty="Nothing waits for approval." />
    </Panel>`,
};

const Stopped = {
  setup() {
    const members = useMembers();
    const contracts = useLoad(always, async () => (await gather("contracts", { stopped: true })).items, 5000);
    const securities = useQuotes(
      () => instruments().data && [...instruments().data, ...(contracts.data ?? [])],
      ["status"],
    );
    const rows = computed(() =>
      securities.value && line.market &&
      [
        { name: "Whole market", ...line.market, terms: { start: { whole_market: true } } },
        // While the whole market is stopped, each security says so too.
        ...securities.value.filter((each) =>
          each.status !== line.market.status || each.status_reason !== line.market.status_reason
        )
          .map(({ symbol, status, status_reason }) => ({
            name: symbol,
            status,
            status_reason,
            terms: { fixed: { symbol } },
          })),
        ...(members.data ?? []).map(({ member, standing }) => ({
          name: `Member ${member}`,
          status: standing,
          terms: { fixed: { member } },
        })),
      ].filter((row) => row.status !== "active")
    );
    const when = (...statuses) => (row) => statuses.includes(row.status) && row.terms;
    const columns = [
      column.name("name", "What", { width: 100 }),
      column.status("status"),
      column.prose("status_reason", "Reason"),
      column.operation("resume", "Resume", when("halted", "order_entry")),
      column.operation("reinstate", "Reinstate", when("suspended", "reduce_only"), 76),
    ];
    return { rows, columns };
  },
  template: `
    <Panel title="Halts and suspensions" class="minor">
      <Grid :columns="columns" :rows="rows" row-key="name" empty="Nothing is halted or suspended." />
    </Panel>`,
};

const Health = {
  setup() {
    const health = useLoad(always, askHealth, 5000);
    const seconds = ({ value }) => (value == null ? "–" : `${number(Math.round(value))} s`);
    const columns = [
      column.name("service", "Service", {
        width: 96,
        valueGetter: ({ data }) => (data.service ? `${data.service} ${data.shard ?? ""}` : data.address),
        tooltipValueGetter: ({ data }) => data.address,
      }),
      column.text("ready", "State", {
        valueGetter: ({ data }) => (data.ready ? "✓ Ready" : `✕ ${data.detail}`),
        cellClassRules: { up: ({ data }) => data.ready, down: ({ data }) => !data.ready },
      }),
      column.count("messages", "Messages", { width: 80 }),
      column.count("lag_batches", "Lag", { width: 44 }),
      column.count("open_gaps", "Gaps", { width: 48 }),
      column.count("behind_seconds", "Behind", { width: 56, valueFormatter: seconds }),
      column.count("snapshot_age_seconds", "Snapshot", { width: 68, valueFormatter: seconds }),
    ];
    const note = computed(() => {
      const services = health.data?.services;
      return services && `${services.filter((each) => each.ready).length} of ${services.length} ready`;
    });
    return { health, columns, note, keyOf: (row) => `${row.address} ${row.service} ${row.shard}` };
  },
  template: `
    <Panel title="Services" :note="note" :error="health.error">
      <Grid :columns="columns" :rows="health.data?.services" :row-key="keyOf" empty="No service is watched." />
    </Panel>`,
};

export const Control = {
  components: { Approvals, FrozenTrade, Health, Phases, Stopped },
  setup: () => ({ decisions: decisions() }),
  template: `
    <div class="page halves headed">
      <Phases />
      <div class="stack">
        <Panel title="Frozen trades" :error="decisions.error">
          <div v-if="decisions.data?.freezes.length" class="scrolls">
            <FrozenTrade v-for="frozen in decisions.data.freezes" :key="frozen.symbol + frozen.time" :frozen="frozen" />
          </div>
          <p v-else-if="decisions.data" class="empty">No trade is frozen.</p>
        </Panel>
        <Approvals />
      </div>
      <div class="stack"><Health /><Stopped /></div>
    </div>`,
};
