// One of clearing's reports, with its own columns, and the whole of it to download.

import { computed } from "../lib/vue.js";
import { gather, get, path } from "../core/api.js";
import { sum } from "../core/decimal.js";
import { downloadReport } from "../core/downloads.js";
import { day, number, placesOf, words } from "../core/format.js";
import { always, shared, useLoad } from "../core/loading.js";
import { who } from "../core/session.js";
import * as column from "./columns.js";
import { actionsOf } from "./report_actions.js";

const MOST_LINES = 1000;
const COLUMN_OF = {
  integer: column.count,
  decimal: column.money,
  boolean: column.flag,
  date: column.date,
  time: column.recent,
};
const COLUMN_NAMED = {
  status: column.status,
  challan_status: column.status,
  side: column.side,
  symbol: column.name,
};
// The API's own, not users' text.
const NAMES = new Set([
  "kind",
  "form",
  "stage",
  "venue",
  "outcome",
  "market",
  "party",
  "cause",
  "item",
  "direction",
]);
const PROSE = new Set(["detail", "note", "reason", "remarks", "working", "step", "faults", "ineligible"]);
const TOTALLED = new Set([
  "amount",
  "confirmed",
  "value",
  "market_value",
  "purchases",
  "sales",
  "variation",
  "premium",
  "charge",
  "trading",
  "clearing",
  "today",
  "month_to_date",
]);
const UNTOTALLED = new Set(["bills", "bill_adjustments"]); // One is carried into the next; the other has no sign.

/** The reports that this key may read, by name. */
export const catalogue = shared(
  always,
  async (_, before) => before ?? new Map((await get("clearing/reports")).map((each) => [each.name, each])),
  60_000,
);

export const Report = {
  props: {
    name: String,
    title: String,
    query: Object,
    isLatest: Boolean, // It is issued as a day ends: show the last on or before `query.date`.
    isNewestFirst: Boolean,
    without: { type: String, default: "" }, // Columns that are left to the file.
    isOneOfMany: Boolean, // With no lines, it then takes only the room of its heading.
    empty: String,
  },
  setup(props) {
    const kind = computed(() => catalogue().data?.get(props.name));
    const asked = () =>
      Object.entries(props.query).filter(([name, value]) => value && kind.value.filters.includes(name));
    const lines = useLoad(
      () => kind.value && [props.name, Object.fromEntries(asked()), props.isLatest],
      (terms, before) => load(terms, before, props),
      4000,
    );
    const isOneDay = computed(() => Boolean(props.query.date));
    const columns = computed(() => {
      const all = kind.value?.columns ?? [],
        hidden = [...known(all, isOneDay.value), ...props.without.split(" ")];
      const shown = all.filter(({ name }) => !hidden.includes(name));
      return [...shown.map((each) => columnOf(each, lines)), ...actionsOf(props.name)];
    });
    const isBare = computed(() => props.isOneOfMany && !lines.data?.items.length);
    const note = computed(() => {
      if (isBare.value) return lines.data ? props.empty : "";
      const { more, query } = lines.data ?? {};
      const asOf = props.isLatest && query && query.date !== props.query.date && `As of ${day(query.date)}`;
      const part = `The ${props.isNewestFirst ? "latest" : "first"} ${number(MOST_LINES)}`;
      return [asOf, more && `${part} lines; the file has all`].filter(Boolean).join(" · ");
    });
    const totals = computed(
      () => (UNTOTALLED.has(props.name) ? undefined : totalsOf(lines.data, columns.value)),
    );
    const download = () => downloadReport(props.name, lines.data.query);
    return { kind, lines, columns, isBare, note, totals, download };
  },
  template: `
    <Panel v-if="kind" :title="title ?? format.words(name)" :note="note" :error="lines.error"
      :class="{ bare: isBare }" :style="{ '--rows': (lines.data?.items.length ?? 0) + (totals ? 1 : 0) }">
      <template #head><h2 :title="kind.help">{{ title ?? format.words(name) }}</h2></template>
      <template #tools><slot /><button :disabled="!lines.data" @click="download">Download</button></template>
      <Grid v-if="!isBare" :columns="columns" :rows="lines.data?.items" row-key="place" :totals="totals" :empty="empty" />
    </Panel>`,
};

async function load([name, asked, isLatest], before, { isNewestFirst }) {
  const to = path`clearing/reports/${name}`, { date, ...filters } = asked;
  const latest = isLatest && (await get(to, { ...filters, until: date, order: "newest", limit: 1 })).items[0];
  const query = latest ? { ...asked, date: latest.date } : asked;
  const { items, more } = await gather(
    to,
    { ...query, ...(isNewestFirst && { order: "newest" }) },
    MOST_LINES,
  );
  const now = {
    query,
    more,
    places: mostDecimals(items),
    items: items.map((line, place) => ({ ...line, place })),
  };
  return JSON.stringify(now) === JSON.stringify(before) ? before : now;
}

/** By column, so that its decimal points line up. */
function mostDecimals(lines) {
  const most = (name) => Math.max(...lines.map((line) => placesOf(String(line[name]))));
  return Object.fromEntries(Object.keys(lines[0] ?? {}).map((name) => [name, most(name)]));
}

/** Columns that would say the same on every line. Where there is a counterparty, a member may be either. */
function known(columns, isOneDay) {
  const isOwn = who.value.member && !columns.some(({ name }) => name === "counterparty");
  return [isOneDay && "date", isOwn && "member", who.value.bank && "bank"];
}

function columnOf({ name, type }, lines) {
  const heading = words(name);
  const make = COLUMN_OF[type] ?? COLUMN_NAMED[name] ??
    (NAMES.has(name) ? column.words : PROSE.has(name) ? column.prose : column.text);
  const aligned = (
    { value, node },
  ) => (node.rowPinned && !value ? "" : number(value, lines.data?.places[name]));
  return make(name, heading, {
    width: column.widthOfHeading(heading),
    ...(type === "decimal" && { valueFormatter: aligned }),
  });
}

function totalsOf(lines, columns) {
  const totalled = columns.filter((each) => TOTALLED.has(each.field));
  if (!lines || lines.more || lines.items.length < 2 || !totalled.length) return undefined;
  const standing = lines.items.filter((line) => !line.is_cancelled);
  const isMixed = lines.items.some((line) =>
    ["side", "party"].some((name) => line[name] !== lines.items[0][name])
  );
  const sums = totalled.map(({ field }) => [field, sum(standing.map((line) => line[field]))]);
  return isMixed ? undefined : { [columns[0].field]: "Total", ...Object.fromEntries(sums) };
}
