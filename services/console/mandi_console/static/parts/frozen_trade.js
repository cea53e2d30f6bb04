// A frozen trade with what an operator needs in order to decide it.

import { computed } from "../lib/vue.js";
import { get, Refusal } from "../core/api.js";
import { number } from "../core/format.js";
import { line } from "../core/line.js";
import { useQuotes } from "../core/quotes.js";
import { pricePlaces } from "../core/reference.js";

export const FrozenTrade = {
  props: { frozen: Object },
  setup(props) {
    const { symbol, time, price, quantity } = props.frozen, listed = [{ symbol }];
    const quotes = useQuotes(() => listed, ["quotes", "statistics"]);
    const now = computed(() => quotes.value[0]);
    const left = computed(() => {
      const seconds = Math.max(
        Math.floor((Date.parse(props.frozen.until) - Date.parse(line.market?.time ?? time)) / 1000),
        0,
      );
      return `${Math.floor(seconds / 60)}:${String(seconds % 60).padStart(2, "0")}`;
    });

    /** The operation names only the security, which may have frozen again while the form was open. */
    async function check() {
      const isSame = (each) => each.symbol === symbol && each.time === time;
      if (!(await get("freezes")).some(isSame)) {
        throw new Refusal("too_late", "this trade is no longer waiting");
      }
    }

    const decision = (allow) => ({
      title: allow ? "Allow the frozen trade" : "Prevent the frozen trade",
      context: `${number(quantity)} at ${number(price)}: ${props.frozen.detail}`,
      confirm: allow ? "Allow" : "Prevent",
      isDestructive: !allow,
      fixed: { symbol, allow },
      check,
    });
    return { now, left, decision, places: pricePlaces(symbol) };
  },
  template: `
    <article class="case" :aria-label="frozen.symbol">
      <header>
        <a :href="linkTo('symbol', frozen.symbol)"><b>{{ frozen.symbol }}</b></a>
        <b>{{ format.number(frozen.quantity) }} at {{ format.number(frozen.price, places) }}</b>
        <Move :now="frozen.price" :before="now.day?.last ?? now.day?.previous_close" :places="places" />
        <span class="note">{{ format.words(frozen.venue) }}, {{ format.clock(frozen.time) }}. Prevented in {{ left }}</span>
        <OperationButton op="decide_freeze" :terms="decision(true)">Allow…</OperationButton>
        <OperationButton op="decide_freeze" :terms="decision(false)">Prevent…</OperationButton>
      </header>
      <p>{{ format.sentence(frozen.detail) }}</p>
      <dl class="strip">
        <Figure label="Previous close">{{ format.number(now.day?.previous_close, places) }}</Figure>
        <Figure label="Last">{{ format.number(now.day?.last, places) }}</Figure>
        <Figure label="High">{{ format.number(now.day?.high, places) }}</Figure>
        <Figure label="Low">{{ format.number(now.day?.low, places) }}</Figure>
        <Figure label="Bid">{{ format.number(now.bid?.price, places) }}</Figure>
        <Figure label="Offer">{{ format.number(now.offer?.price, places) }}</Figure>
        <Figure label="Day's volume">{{ format.number(now.day?.volume) }}</Figure>
      </dl>
      <dl class="strip">
        <Figure v-for="[party, side] in [['buyer', 'buy'], ['seller', 'sell']]"
          :label="format.words(party) + (frozen.held === side ? ', whose order is held' : '')">
          {{ frozen[party].member }} / {{ frozen[party].client }} · UIN {{ frozen[party].uin }} · {{ frozen[party].order_id }}
        </Figure>
      </dl>
    </article>`,
};
