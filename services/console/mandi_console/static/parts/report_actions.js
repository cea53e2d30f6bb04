// What can be done from a line of a report, by those whose key allows it.

import { difference } from "../core/decimal.js";
import { who } from "../core/session.js";
import { operation } from "./columns.js";

const confirmMoney = () => [
  operation(
    "confirm_payment",
    "Confirm",
    ({ instruction, amount, confirmed }) =>
      difference(amount, confirmed) > 0 &&
      { fixed: { instruction }, start: { amount: difference(amount, confirmed) } },
  ),
];
const ofDefaulter = ({ member, arrears }) => arrears > 0 && { fixed: { member } };
const ofTransfer = (party) => (line) =>
  line.status === "initiated" && line[party] === who.value.member && { fixed: { transfer: line.transfer } };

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
  return (/_(collect|payment)$/.test(report) ? confirmMoney : ACTIONS[report])?.().filter(Boolean) ?? [];
}
