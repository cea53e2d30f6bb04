// What is listed, on what terms, and its corporate actions.

import { computed } from "../lib/vue.js";
import { get } from "../core/api.js";
import { useChoice } from "../core/choosing.js";
import { line } from "../core/line.js";
import { always, useLoad } from "../core/loading.js";
import { REASON } from "../core/operations.js";
import { instruments, isCfsBook } from "../core/reference.js";
import { go } from "../core/router.js";
import * as column from "../parts/columns.js";

export const Listings = {
  props: { subject: String },
  setup(props) {
    instruments().reload();
    const freezes = useLoad(
      always,
      async () => new Map((await get("freeze-parameters")).map((each) => [each.symbol, each])),
      30_000,
    );
    const rows = computed(() =>
      instruments().data?.map((each) => ({ ...each, freeze: freezes.data?.get(each.symbol) }))
    );
    const { search, shown, chosen: symbol } = useChoice(() => rows.value, "symbol", () => props.subject);
    const actions = computed(() =>
      rows.value?.flatMap(({ symbol, corporate_actions }) =>
        corporate_actions.map((each) => ({ symbol, ...each }))
      )
    );
    return {
      shown,
      symbol,
      actions,
      instruments,
      isCfsBook,
      go,
      search,
      keyOf: (row) => `${row.symbol} ${row.ex_date}`,
      ...columns(),
    };
  },
  template: `
    <div class="page">
      <div class="stack">
        <Panel title="Instruments" :error="instruments().error" class="major">
          <template #tools>
            <input v-model="search" type="search" placeholder="Filter" aria-label="Filter">
            <template v-if="symbol">
              <OperationMenu :label="'Control ' + symbol" :terms="{ fixed: { symbol } }"
                :ops="'halt resume suspend reinstate cancel_orders' + (isCfsBook(symbol) ? '' : ' set_freeze')" />
              <OperationMenu v-if="!isCfsBook(symbol)" :label="'Terms of ' + symbol" :terms="{ fixed: { symbol } }"
                ops="set_margin_rate set_liquidity_days set_free_float set_eligibility set_coupon approve_btb record_history
                  set_cfs_category approve_margin_financing" />
            </template>
            <OperationMenu label="Indices and derivatives" ops="define_index set_constituents set_derivatives
              set_derivative_terms review_eligibility set_kibor force_settlement" />
            <OperationButton op="list_instrument" />
          </template>
          <Grid :columns="ofInstruments" :rows="shown" row-key="symbol" :chosen="symbol"
            :empty="search ? 'No such symbol.' : 'Nothing is listed.'" @open="go('instruments', $event.symbol)" />
        </Panel>
        <Panel title="Corporate actions">
          <template #tools>
            <a :href="linkTo('reports', 'notices')">Notices</a>
            <OperationButton op="declare_book_closure" :terms="{ start: { symbol } }" />
            <OperationButton op="corporate_action" :terms="{ start: { symbol } }" />
          </template>
          <Grid :columns="ofActions" :rows="actions" :row-key="keyOf" empty="None has been declared." />
        </Panel>
      </div>
    </div>`,
};

const columns = () => ({
  ofInstruments: [
    column.name("symbol", "Symbol", { width: 90 }),
    column.words("kind", "Kind", { width: 112 }),
    column.status("status", "Status", { tooltipValueGetter: ({ data }) => data.status_reason }),
    column.price("day.previous_close", "Previous close", { width: 96 }),
    column.count("lot_size", "Lot", { width: 50 }),
    column.count("tick_size", "Tick", { width: 56 }),
    column.count("margin_percent", "Margin %"),
    column.text("cfs.category", "CFS", { width: 40 }),
    column.count("free_float", "Free float", { width: 104 }),
    column.count("freeze.percent", "Freeze %"),
    column.count("freeze.quantity", "Freeze quantity", { width: 100 }),
    column.money("freeze.value", "Freeze value"),
    column.date("book_closure", "Book closure"),
    column.date("terms.settlement_date", "Settles"),
  ],
  ofActions: [
    column.name("symbol"),
    column.date("ex_date", "Ex-date", { sort: "desc" }),
    column.money("dividend"),
    column.count("bonus_percent", "Bonus %"),
    column.count("rights_percent", "Rights %"),
    column.price("rights_price"),
    column.text("split", "Split", {
      valueGetter: (
        { data },
      ) => (data.split_from === data.split_to ? "–" : `${data.split_from} into ${data.split_to}`),
    }),
    column.flag("special"),
    column.flag("taxed"),
    column.operation(
      "corporate_action",
      "Take back",
      ({ symbol, ex_date }) =>
        ex_date > (line.market?.trading_date ?? "") && {
          title: "Take back the corporate action",
          help: "",
          isDestructive: true,
          fixed: { symbol, ex_date },
          fields: [REASON],
        },
      80,
    ),
  ],
});
