// Share financing: the CFS books, contracts and margins, and margin financing.

import { computed } from "../lib/vue.js";
import { day, number } from "../core/format.js";
import { today } from "../core/line.js";
import { useQuotes } from "../core/quotes.js";
import { instruments, useMembers } from "../core/reference.js";
import { choose, go } from "../core/router.js";
import * as column from "../parts/columns.js";
import { Report } from "../parts/report.js";
import { refusalFor, Whose } from "../parts/whose.js";

const TOPICS = {
  cfs: "CFS contracts",
  margins: "CFS margins",
  entitlements: "Entitlements",
  margin_financing: "Margin financing",
};

const notice = (from, value) => (from ? `${value} from ${day(from)}` : "");

const Books = {
  setup() {
    instruments().reload();
    const rows = useQuotes(() => instruments().data?.filter((each) => each.kind === "cfs"));
    const ofShare = ({ cfs }) => ({ fixed: { symbol: cfs.share }, start: { category: cfs.category } });
    const columns = [
      column.name("symbol", "Book", { width: 96 }),
      column.phase(),
      column.text("cfs.category", "Category", { width: 64, valueFormatter: ({ value }) => value ?? "None" }),
      column.text("notice", "Notice", {
        valueGetter: ({ data: { cfs } }) => notice(cfs.next_from, cfs.next_category ?? "None"),
      }),
      column.count("bid.quantity", "Bid size"),
      column.price("bid.price", "Best bid"),
      column.price("offer.price", "Best offer"),
      column.count("offer.quantity", "Offer size"),
      column.price("price", "Last", { cellClass: "figures name" }),
      column.price("day.previous_close", "Previous"),
      column.count("day.volume", "Shares today", { width: 88 }),
      column.turnover("day.turnover", "Lent today"),
      column.operation("set_cfs_category", "Category", ofShare, 76),
      column.operation("force_release", "Force release", ofShare, 100),
    ];
    return { rows, columns, instruments, go };
  },
  template: `
    <Panel title="Books" note="Rates are yearly. Open a book to bid or offer in it" :error="instruments().error"
      :style="{ '--rows': rows?.length || 1 }">
      <Grid :columns="columns" :rows="rows" row-key="symbol" empty="No share has a CFS book." @open="go('symbol', $event.symbol)" />
    </Panel>`,
};

/** As they stand now, where the reports are a day end's. */
const Terms = {
  props: { member: String },
  setup(props) {
    const members = useMembers();
    const rows = computed(() =>
      members.data?.filter((each) => !props.member || each.member === props.member)
    );
    const ofMember = (amountOf) => (row) => ({
      fixed: { member: row.member },
      start: { amount: amountOf(row) },
    });
    const columns = [
      column.name("member"),
      column.money("commitment.amount", "Commitment"),
      column.text("notice", "Notice", {
        valueGetter: ({ data: { commitment } }) =>
          notice(commitment?.next_from, number(commitment?.next_amount)),
      }),
      column.money("capital", "CFS capital", {
        valueGetter: ({ data }) => data.cfs_capital ?? data.net_capital,
        valueFormatter: ({ value }) => (value ? number(value) : "No limit"),
      }),
      column.money("special_margin"),
      column.money("cash_shortfall", "Short of cash", column.WANTING),
      column.operation("set_commitment", "Commitment", ofMember((row) => row.commitment?.amount), 96),
      column.operation("set_cfs_capital", "Capital", ofMember((row) => row.cfs_capital)),
    ];
    return { members, rows, columns };
  },
  template: `
    <Panel title="Commitments and capital" :error="members.error" :style="{ '--rows': rows?.length || 1 }">
      <Grid :columns="columns" :rows="rows" row-key="member" empty="No such member." />
    </Panel>`,
};

export const Financing = {
  components: { Books, Report, Terms, Whose },
  props: { query: Object },
  setup(props) {
    const whose = computed(() => ({ member: props.query.member }));
    return {
      TOPICS,
      today,
      choose,
      whose,
      topic: computed(() => (Object.hasOwn(TOPICS, props.query.topic) ? props.query.topic : "cfs")),
      latest: computed(() => ({ ...whose.value, date: today.value })),
      running: computed(() => ({ ...whose.value, open: true })),
      refusal: computed(() => refusalFor(props.query.member)),
    };
  },
  template: `
    <div v-if="today" class="page headed">
      <div class="toolbar">
        <Tabs :model-value="topic" :options="TOPICS" label="Topic" class="large" @update:model-value="choose({ topic: $event })" />
        <Whose :member="query.member" />
        <OperationMenu label="Eligibility" ops="set_cfs_category approve_margin_financing review_eligibility" />
      </div>
      <p v-if="refusal" class="panel empty" role="alert">{{ refusal }}</p>
      <div v-else-if="topic === 'cfs'" class="reports">
        <Books />
        <Report name="cfs_contracts" title="Open contracts" :query="running" empty="None is open." is-newest-first is-one-of-many />
        <Report name="cfs_releases" title="Releases" :query="whose" without="date contract" empty="None so far." is-newest-first is-one-of-many />
        <Report name="cfs_eligibility" title="The last review of eligibility" :query="{ date: today }" empty="There has been none." is-latest is-one-of-many />
      </div>
      <div v-else-if="topic === 'margins'" class="reports">
        <Terms :member="query.member" />
        <Report name="cfs_margins" title="Margins" :query="latest" empty="None so far." is-latest is-one-of-many />
        <Report name="cfs_exposures" title="Exposures" :query="latest" empty="None so far." is-latest is-one-of-many />
        <Report name="cfs_positions" title="Positions" :query="latest" empty="None so far." is-latest is-one-of-many />
        <Report name="cfs_commitments" title="Use of commitments" :query="latest" empty="None so far." is-latest is-one-of-many />
      </div>
      <div v-else-if="topic === 'entitlements'" class="reports">
        <Report name="cfs_entitlements" title="Entitlements on financed shares" :query="whose" empty="None so far." is-newest-first is-one-of-many />
        <Report name="cfs_depository_upload" title="Sent to the depository" :query="whose" empty="None so far." is-newest-first is-one-of-many />
      </div>
      <div v-else class="reports">
        <Report name="margin_financing" title="Financings and reversals" :query="whose" without="date location"
          empty="None so far." is-newest-first is-one-of-many>
          <OperationButton op="initiate_margin_financing" />
        </Report>
        <Report name="margin_financing_approvals" title="Approvals" :query="{}" empty="No share has been approved."
          is-newest-first is-one-of-many />
      </div>
    </div>`,
};
