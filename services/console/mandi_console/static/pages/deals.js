// Negotiated deals, and requests for quotes with their answers.

import { computed } from "../lib/vue.js";
import { gather } from "../core/api.js";
import { number } from "../core/format.js";
import { always, useLoad } from "../core/loading.js";
import { who } from "../core/session.js";
import * as column from "../parts/columns.js";

const MOST_ENDED = 200;
const OPPOSITE = { buy: "sell", sell: "buy", short: "buy" };

export const Deals = {
  setup() {
    const proposals = useLoad(always, load, 1000);
    const ofKind = (kind) => computed(() => proposals.data?.filter((each) => each.kind === kind));
    const panels = [
      {
        title: "Negotiated deals",
        op: "report_deal",
        rows: ofKind("deal"),
        columns: dealColumns(),
        empty: "No deals.",
      },
      {
        title: "Requests for quotes",
        op: "request_quotes",
        rows: ofKind("rfq"),
        columns: requestColumns(),
        empty: "No requests.",
      },
      { title: "Quotes", rows: ofKind("quote"), columns: quoteColumns(), empty: "No quotes." },
    ];
    return { proposals, panels };
  },
  template: `
    <div class="page">
      <div class="stack">
        <Panel v-for="panel in panels" :title="panel.title" :error="proposals.error">
          <template #tools><OperationButton v-if="panel.op" :op="panel.op" /></template>
          <Grid :columns="panel.columns" :rows="panel.rows.value" row-key="key" :empty="panel.empty" />
        </Panel>
      </div>
    </div>`,
};

/** Every open one, and then the latest that have ended. */
async function load() {
  const [open, latest] = await Promise.all([
    gather("proposals", { status: "open", order: "newest" }),
    gather("proposals", { order: "newest" }, MOST_ENDED),
  ]);
  const keyed = [...open.items, ...latest.items].map((each) => ({
    ...each,
    key: `${each.proposal_id} ${each.made_at}`,
  }));
  return [...new Map(keyed.map((each) => [each.key, each])).values()];
}

const isOwn = (row) => row.member === who.value.member;
const isOpen = (row) => row.status === "open";
const isForUs = (row) => isOpen(row) && (!isOwn(row) || row.recipients?.includes(row.member));
const ourSide = (row) => (isOwn(row) ? row.side : OPPOSITE[row.side]);

function stakes(row) {
  const price = row.price ? ` at ${number(row.price)}` : "";
  return `You ${OPPOSITE[row.side]} ${
    number(row.quantity - row.filled)
  } ${row.symbol}${price}, with ${row.member}`;
}

function shared(...more) {
  return [
    column.status("status", "Status", { width: 70 }),
    column.text("member", "From", {
      width: 54,
      valueFormatter: ({ data }) => (isOwn(data) ? "You" : data.member),
    }),
    column.text("recipients", "To", {
      width: 54,
      valueGetter: ({ data }) => (isOwn(data) ? data.recipients?.join(", ") || "All" : "You"),
    }),
    column.name("symbol", "Symbol", { width: 100 }),
    column.side("side", "Your side", { width: 68, valueGetter: ({ data }) => ourSide(data) }),
    column.count("quantity"),
    ...more,
    column.text("client", "Client", { width: 54 }),
    column.recent("made_at", "Made"),
    column.text("proposal_id", "Reference", { width: 130 }),
  ];
}

const answer = (op, label, name) =>
  column.operation(
    op,
    label,
    (row) => isForUs(row) && { fixed: { [name]: row.proposal_id }, context: stakes(row) },
  );
const withdraw = () =>
  column.operation(
    "withdraw",
    "Withdraw",
    (row) => isOpen(row) && isOwn(row) && { fixed: { proposal: row.proposal_id } },
    76,
  );
const decline = () =>
  column.operation(
    "decline",
    "Decline",
    (row) => isOpen(row) && !isOwn(row) && { fixed: { proposal: row.proposal_id } },
  );

const dealColumns =
  () => [...shared(column.price("price")), answer("confirm_deal", "Confirm", "deal"), decline(), withdraw()];
const requestColumns = () => [...shared(column.count("filled")), answer("quote", "Quote", "rfq"), withdraw()];
const quoteColumns = () => [
  ...shared(column.price("price"), column.text("rfq", "Request", { width: 140 })),
  answer("accept_quote", "Accept", "quote"),
  decline(),
  withdraw(),
];
