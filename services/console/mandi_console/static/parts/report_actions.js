// What can be done from a line of a report, by those whose key allows it.

import { difference } from "../core/decimal.js";
import { day, number, rate } from "../core/format.js";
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
const answers = () => [
  operation("affirm_transfer", "Affirm", ofTransfer("counterparty"), 60),
  operation("reject_transfer", "Reject", ofTransfer("counterparty"), 60),
  operation("cancel_transfer", "Cancel", ofTransfer("member"), 60),
];

/** Only its financee ends a contract. */
const ofContract = (terms) => (row) =>
  row.party === "financee" && row.open > 0 && {
    context: `${number(row.open)} ${row.symbol} are open, at ${number(row.price)} and ${
      rate(row.rate_percent)
    } a year, until ${day(row.matures)}`,
    ...terms(row),
  };

const decide = (label, approve) =>
  operation("decide_adjustment", label, (row) =>
    row.status === "requested" && {
      title: `${label} the adjustment`,
      context: `A ${row.direction} of ${
        number(row.amount)
      } for ${row.member}, asked for by ${row.requested_by}: ${row.reason}`,
      fixed: { adjustment: row.adjustment, approve },
      confirm: label,
    }, 72);

const ACTIONS = {
  bill_adjustments: () => [decide("Approve", true), decide("Refuse", false)],
  bills: () => [
    operation(
      "submit_challan",
      "Challan",
      ({ bill, tax, challan_status }) =>
        ["awaited", "overdue"].includes(challan_status) && { fixed: { bill }, start: { amount: tax } },
    ),
  ],
  cfs_contracts: () => [
    operation(
      "release_cfs",
      "Release",
      ofContract(({ contract, open }) => ({ fixed: { contract }, start: { quantity: open } })),
    ),
    operation(
      "roll_over_cfs",
      "Roll over",
      ofContract(({ contract, client, open, rate_percent }) => ({
        fixed: { contract, client },
        start: { quantity: open, rate_percent },
      })),
      76,
    ),
  ],
  cfs_entitlements: () => [
    operation(
      "reclaim_entitlement",
      "Reclaim",
      ({ entitlement, party, member, dividend, is_reclaimed }) =>
        party === "financee" && dividend > 0 && !is_reclaimed && {
          context: `${number(dividend)} goes from the financier to ${member}`,
          fixed: { entitlement },
        },
    ),
  ],
  deliveries: () => [
    operation(
      "confirm_delivery",
      "Confirm",
      ({ instruction, quantity, delivered }) =>
        delivered < quantity && { fixed: { instruction }, start: { quantity: quantity - delivered } },
    ),
  ],
  margin_financing: () => [
    ...answers(),
    operation(
      "reverse_margin_financing",
      "Reverse",
      ({ transfer, member, symbol, open, reversible_until: until }) =>
        member === who.value.member && open > 0 && until >= line.market?.trading_date && {
          context: `${number(open)} ${symbol} can be reversed until ${day(until)}`,
          fixed: { transfer },
          start: { quantity: open },
        },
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
  transfers: answers,
};

export function actionsOf(report) {
  const money = /_(collect|payment)$/.exec(report)?.[1];
  return (money ? [confirmMoney(money === "collect")] : ACTIONS[report]?.() ?? []).filter(Boolean);
}
