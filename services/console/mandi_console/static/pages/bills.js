// Fees as they accrue, each month's bill with its tax, and corrections to bills.

import { computed } from "../lib/vue.js";
import { today } from "../core/line.js";
import { Report } from "../parts/report.js";
import { refusalFor, Whose } from "../parts/whose.js";

export const Bills = {
  components: { Report, Whose },
  props: { query: Object },
  setup: (props) => ({
    today,
    member: computed(() => props.query.member),
    refusal: computed(() => refusalFor(props.query.member)),
  }),
  template: `
    <div v-if="today" class="page headed">
      <div class="toolbar">
        <p class="muted">A positive amount is one that the member pays. A bill is debited with its due date's other money.</p>
        <Whose :member="member" />
        <OperationButton v-for="op in ['adjust_bill', 'set_withholding_tax']" :op="op" :terms="{ start: { member } }" />
      </div>
      <p v-if="refusal" class="panel empty" role="alert">{{ refusal }}</p>
      <div v-else class="reports">
        <Report name="bills" :query="{ member }" without="date month" empty="None has gone out." is-newest-first is-one-of-many />
        <Report name="bill_adjustments" title="Adjustments" :query="{ member }" empty="None so far." is-newest-first is-one-of-many />
        <Report name="billing_invoice" title="Invoice" :query="{ member, date: today }" empty="Nothing has accrued." is-latest is-one-of-many />
        <Report name="billing_statement" title="This month's statement" :query="{ member, since: today.slice(0, 8) + '01' }"
          without="number" empty="No fees so far." is-newest-first is-one-of-many />
      </div>
    </div>`,
};
