// A member's collateral, and how much of it is in use.

import { computed, watch } from "../lib/vue.js";
import { difference, percent, sum } from "../core/decimal.js";
import { activity } from "../core/orders.js";
import { useMembers } from "../core/reference.js";

export function withUse(member) {
  const used = sum([member.margin, member.mtm_loss, member.special_margin, member.owing]),
    { collateral } = member;
  const isMargined = collateral !== null || Number(member.margin) > 0; // With no limit, it is worked out only at a day's end.
  return {
    ...member,
    margin: isMargined ? member.margin : null,
    free: collateral && difference(collateral, used),
    use: collateral && percent(used, collateral),
  };
}

export const Funds = {
  setup() {
    const loaded = useMembers();
    watch(activity, loaded.reload);
    return { loaded, funds: computed(() => loaded.data && withUse(loaded.data[0])) };
  },
  template: `
    <Panel title="Margin" class="funds" :error="loaded.error">
      <template #tools>
        <Status v-if="funds && (funds.standing !== 'active' || funds.reduce_only)"
          :value="funds.standing === 'suspended' ? 'suspended' : 'reduce_only'" />
      </template>
      <dl v-if="funds" class="account">
        <Figure label="Collateral">{{ funds.collateral ? format.number(funds.collateral) : "No limit" }}</Figure>
        <Figure label="Margin in use">{{ format.number(funds.margin) }}</Figure>
        <Figure label="Mark-to-market loss">{{ format.number(funds.mtm_loss) }}</Figure>
        <Figure v-if="+funds.special_margin" label="Special margin">{{ format.number(funds.special_margin) }}</Figure>
        <Figure v-if="+funds.owing" label="Owing">{{ format.number(funds.owing) }}</Figure>
        <Figure v-if="+funds.shortfall" label="Shortfall" class="down">{{ format.number(funds.shortfall) }}</Figure>
        <Figure v-else-if="funds.free" label="Free">{{ format.number(funds.free) }}</Figure>
        <Figure v-if="+funds.cash_shortfall" label="Short of cash" class="down">{{ format.number(funds.cash_shortfall) }}</Figure>
        <Figure v-if="funds.use" label="Used">
          <meter :value="funds.use" max="100" high="80" optimum="0" /> {{ funds.use }}%
        </Figure>
        <Figure v-if="+funds.commitment?.amount" label="CFS commitment">{{ format.number(funds.commitment.amount) }}</Figure>
        <p v-if="funds.demand" class="fault" role="alert">
          Deposit {{ format.number(funds.demand.amount) }} by {{ format.moment(funds.demand.due) }}
        </p>
      </dl>
    </Panel>`,
};
