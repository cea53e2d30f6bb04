// Which field of a form a refusal is about.

const FIELD_OF = {
  off_tick: "price rate_percent",
  outside_price_limits: "price",
  off_lot: "quantity",
  insufficient_margin: "quantity",
  insufficient_custody: "quantity",
  insufficient_capacity: "quantity",
  capital_limit: "quantity",
  position_limit: "quantity",
  concentration_limit: "quantity",
  blank_sale_limit: "quantity",
  order_too_large: "quantity",
  short_sale_rule: "side",
  not_covered: "side quantity",
  reduce_only: "side",
  no_opposite_orders: "type rate_percent",
  unknown_symbol: "symbol",
  contract_ended: "symbol",
  halted: "symbol",
  suspended: "symbol",
  frozen: "symbol",
  not_outstanding: "symbol",
  unknown_client: "client",
  client_inactive: "client",
  unknown_member: "member counterparty recipients",
  unknown_bank: "bank",
  unknown_trade: "trade_id",
  unknown_instruction: "instruction",
  more_than_open: "quantity",
  more_than_due: "amount quantity",
};

/** One of `names`, or "" if it is about the whole request. A detail that starts with a field's name means it. */
export function fieldOf({ reason, message }, names) {
  const named = names.find((name) => new RegExp(`^${name.replaceAll("_", "[_ ]")}\\b`).test(message));
  return named ?? FIELD_OF[reason]?.split(" ").find((name) => names.includes(name)) ?? "";
}
