// What can be done from a line of a report, by those whose key allows it.

import { difference } from "../core/decimal.js";
import { line } from "../core/line.js";
import { who } from "../core/session.js";
import { operation } from "./columns.js";

/** A collection lapses when it is due, and a payment never does. */
function confirmMoney(lapses) {
  return operation("confirm_payment", "Confirm", ({ instruction, amount, confirmed, due }) => {
    const left = difference(amount, confirmed), hasLapsed = lapses && due < line.market?.time;
    return left > 0 && !hasLapsed && { fixed: { instruction }, start: { amount: left } };
  });
}

const ofDefaulter = ({ member, arrears }) => arrears > 0 && { fixed: { member } };
const ofTransfer = (party) => (row) =>
  row.status === "initiated" && row[party] === who.value.member && { fixed: { transfer: row.transfer } };

const ACTIONS = {
  deliveries: () => [
    operation(
      "confirm_delivery",
      "Confirm",
      ({ instruction, quantity, delivered }) =>
        delivered < quantity && { fixed: { instruction }, start: { quantity: quantity - delivered } },
    ),
  ],
  money_defaults: () => [
    operation("allocate_loss", "Allocate", ofDefaulter),
    operation("recover_loss", "Recover", ofDefaulter),
  ],
  square_up_notices: () => [
    operation("square_up", "Respond", ({ symbol, side, outstanding, limit }) =>
      outstanding > 0 && {
        fixed: { symbol, side: side === "buy" ? "sell" : "buy" },
        start: { price: limit, quantity: outstanding },
      }),
  ],
  square_up_orders: () => [
    operation(
      "withdraw_square_up",
      "Withdraw",
      ({ order_id, status }) => status === "open" && { fixed: { order_id } },
      76,
    ),
  ],
  transfers: () => [
    operation("affirm_transfer", "Affirm", ofTransfer("counterparty")),
    operation("reject_transfer", "Reject", ofTransfer("counterparty")),
    operation("cancel_transfer", "Cancel", ofTransfer("member")),
  ],
};

export function actionsOf(report) {
  const money = /_(collect|payment)$/.exec(report)?.[1];
  return (money ? [confirmMoney(money === "collect")] : ACTIONS[report]?.() ?? []).filter(Boolean);
}
