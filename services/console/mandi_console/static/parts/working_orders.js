// A member's open orders, to amend and cancel.

import { computed } from "../lib/vue.js";
import { get, path } from "../core/api.js";
import { openForm } from "../core/forms.js";
import { day, number, words } from "../core/format.js";
import { tell } from "../core/notices.js";
import { checkPrice, checkQuantity, limitsOf, stepPrice, stepQuantity } from "../core/order_checks.js";
import { amend, cancel, describe, working } from "../core/orders.js";
import { isCfsBook } from "../core/reference.js";
import { may } from "../core/session.js";
import * as column from "./columns.js";
import { stepsOf } from "./field.js";

export const orderColumns = (symbol) => [
  column.name("symbol"),
  column.side("side", "Side", { valueFormatter: ({ data }) => sideOf(data) }),
  column.count("quantity", "Quantity", { width: 64 }),
  column.price("price", isCfsBook(symbol) ? "Rate" : "Price", { width: 60 }),
  column.count("filled", "Filled", { width: 52 }),
  column.text("terms", "Terms", { valueGetter: ({ data }) => termsOf(data) }),
  column.text("client", "Client", { width: 54 }),
  column.recent("entered_at", "Entered"),
];

const sideOf = ({ symbol, side }) => words(isCfsBook(symbol) && { buy: "bid", sell: "offer" }[side] || side);

function termsOf({ type, trigger, tif, expires, all_or_none, market, disclosed }) {
  return [
    trigger ? `${words(type)} ${number(trigger)}` : words(type),
    expires ? `${words(tif)} ${day(expires, false)}` : words(tif),
    all_or_none && "All or none",
    market === "odd_lot" && "Odd lot",
    disclosed && `Shows ${number(disclosed)}`,
  ].filter(Boolean).join(" · ");
}

export const WorkingOrders = {
  props: { symbol: String },
  setup(props) {
    const rows = computed(() =>
      working.value?.items.filter((each) => !props.symbol || each.symbol === props.symbol)
    );
    const columns = [
      ...orderColumns(props.symbol).filter(({ field }) => !(props.symbol && field === "symbol")),

      !props.symbol && column.text("order_id", "Order", { width: 108 }),
      may.value.trade &&
      column.button("amend", () => "Amend", (order) => askToAmend(order).catch(say("amended")), {
        width: 60,
      }),
      may.value.trade &&
      column.button("cancel", () => "Cancel", (order) => cancelNow(order).catch(say("cancelled")), {
        width: 60,
      }),
    ];
    const note = computed(
      () => (working.value?.more ? `The latest ${number(working.value.items.length)}` : ""),
    );
    return { rows, columns, note };
  },
  template: `
    <Panel title="Open orders" :note="note">
      <template #tools>
        <OperationButton v-if="rows?.length" op="cancel_all" :terms="symbol ? { fixed: { symbol } } : {}">Cancel all…</OperationButton>
      </template>
      <Grid :columns="columns" :rows="rows" row-key="order_id" empty="No open orders." />
    </Panel>`,
};

function say(verb) {
  return ({ message, isInDoubt }) => tell(`${isInDoubt ? "Perhaps not" : "Not"} ${verb}: ${message}`, "bad");
}

async function cancelNow({ order_id }) {
  if ((await cancel(order_id)).queued) tell(`The cancel of ${order_id} is queued until the freeze ends`);
}

async function askToAmend(order) {
  const instrument = await get(path`instruments/${order.symbol}`), isOddLot = order.market === "odd_lot";
  const field = (check, step, more) => (name) => ({
    name,
    isRequired: true,
    read: (text) => check(text, instrument, more),
    step(event, typed) {
      const steps = stepsOf(event);
      if (steps) typed[name] = step(typed[name], steps, instrument, more);
    },
  });
  const price = field(checkPrice, stepPrice, limitsOf(instrument, isOddLot));
  const quantity = field(checkQuantity, stepQuantity, isOddLot);
  const fields = [
    { ...price("price"), label: isCfsBook(order.symbol) ? "Rate, %" : "Price" },
    price("trigger"),
    {
      ...quantity("quantity"),
      hint: "The new total, with what has filled",
    },
    quantity("disclosed"),
  ];
  const changes = (values) => Object.entries(values).filter(([name, value]) => value !== order[name]);
  openForm({
    title: "Amend order",
    context: `${describe(order)} for ${order.client}; ${number(order.filled)} filled`,
    fields: fields.filter(({ name }) => order[name] != null),
    start: order,
    confirm: "Amend",
    validate(values) {
      const { filled } = working.value.items.find((each) => each.order_id === order.order_id) ?? order;
      if (values.quantity <= filled) {
        return { quantity: `${number(filled)} have filled; to end the order, cancel it` };
      }
      return changes(values).length ? {} : { "": "Nothing has been changed" };
    },
    async submit(values) {
      const answer = await amend(order.order_id, Object.fromEntries(changes(values)));
      tell(
        answer.queued ? "The amend is queued until the freeze ends" : `Amended: ${describe(answer.order)}`,
      );
    },
  });
}
