// A form for each operation, made from the API's own description, so that the two cannot drift apart.

import { call, freshId, get } from "./api.js";
import { onceOnly } from "./doubts.js";
import { openForm } from "./forms.js";
import { words } from "./format.js";
import { tell } from "./notices.js";
import { members } from "./reference.js";
import { may, who } from "./session.js";

const among = (names) => new Set(names.split(/\s+/));

const BY_MEMBERS = among(
  `cancel_all report_deal confirm_deal request_quotes quote accept_quote decline withdraw
  cancel_transfer affirm_transfer reject_transfer withdraw_square_up
  release_cfs roll_over_cfs reverse_margin_financing submit_challan`,
);
const BY_BROKERS = among("initiate_transfer square_up initiate_margin_financing");
const ALSO_BY = {
  member: among("declare_disaster end_disaster"),
  analyst: among("annotate_alert close_alert"),
  bank: among("confirm_payment"),
  depository: among("confirm_delivery"),
};
// With no symbol or member they reach the whole market, which a slip of the hand must not.
const SWEEPING = among("halt resume suspend reinstate cancel_orders declare_disaster end_disaster");
const DESTRUCTIVE = among(`halt suspend reduce_only cancel_orders cancel_all cancel_trade close_client
  declare_disaster declare_holiday force_settlement allocate_loss reject_transfer withdraw_guarantee
  force_release`);
// Twice is no worse than once, and a later one must never be taken for the repeat of one that had no answer.
const SETS_A_STATE =
  /^(set_|decide_|approve_margin|halt|resume|suspend|reinstate|reduce_only|cancel_(all|orders)|.*_disaster)/;
const TITLES = {
  cancel_all: "Cancel all orders",
  request_quotes: "Request quotes",
  report_deal: "Report a deal",
  corporate_action: "Declare a corporate action",
  initiate_transfer: "Hand a trade on",
  annotate_alert: "Add a note",
  release_cfs: "Release",
  roll_over_cfs: "Roll over",
  force_release: "Force a release",
  initiate_margin_financing: "Ask for margin financing",
  adjust_bill: "Adjust a bill",
  submit_challan: "Submit a challan",
};

const REPEATED = "The same was sent before, with no answer. It has been done once, perhaps at that time. " +
  "To do it a second time, send it again.";

let described;

export const titleOf = (op) => TITLES[op] ?? words(op);

export function maySend(op) {
  const role = who.value.role;
  if (!may.value.change) return false;
  if (BY_BROKERS.has(op)) return role === "member" && members().data?.[0].kind === "broker";
  return BY_MEMBERS.has(op) ? role === "member" : role === "operator" || ALSO_BY[role].has(op);
}

/**
 * `fixed` terms are shown and cannot be changed; `start` are first values. `context` says what is at stake,
 * and `check` may refuse just before it is sent. The rest is as `openForm` takes it.
 */
export async function operate(op, { fixed = {}, start = {}, check, ...form } = {}) {
  const schemas = await loadSchemas();
  if (!schemas) return;
  const schema = Object.values(schemas).find((each) => each.properties?.op?.enum?.[0] === op);
  const isMember = who.value.role === "member";
  const isSweeping = SWEEPING.has(op) && !isMember && !fixed.symbol && !fixed.member;
  const hidden = ["op", "reason", ...(isMember ? ["member"] : []), ...(who.value.bank ? ["bank"] : [])];
  if (["suspend", "reinstate"].includes(op) && !isSweeping) hidden.push("symbol", "member");
  const needsId = "order_id" in schema.properties && !fixed.order_id;
  const fields = fieldsOf(schema, schemas, [...hidden, ...Object.keys(fixed), "order_id"]);
  if (isSweeping) fields.push({ name: "whole_market", kind: "boolean" });
  if ((may.value.supervise && op !== "annotate_alert") || op === "reject_transfer") fields.push(REASON);
  openForm({
    title: titleOf(op),
    help: schema.description?.split("\n\n")[0],
    facts: Object.entries(fixed).filter(([, value]) => typeof value === "string"),
    isDestructive: DESTRUCTIVE.has(op),
    fields,
    start,
    validate: isSweeping ? checkReach : undefined,
    async submit({ whole_market: _, ...typed }) {
      await check?.();
      const send = (terms, id) => {
        const body = { ...(needsId && { order_id: id }), ...terms };
        return call("POST", "operations", { body, headers: { "Idempotency-Key": id } });
      };
      const terms = { op, ...typed, ...fixed };
      const { answer, isRepeat } = SETS_A_STATE.test(op)
        ? { answer: await send(terms, freshId()) }
        : await onceOnly(terms, send);
      if (isRepeat) return REPEATED;
      const count = answer.cancelled == null ? "" : `Orders cancelled: ${answer.cancelled}.`;
      tell(`${form.title ?? titleOf(op)}: done. ${count} ${answer.detail ?? ""}`);
    },
    ...form,
  });
}

export const REASON = { name: "reason", kind: "text", isRequired: true, hint: "For the audit trail" };

export async function fieldsOfRequest(name) {
  const schemas = await loadSchemas();
  return schemas && fieldsOf(schemas[name], schemas, ["reason"]);
}

function checkReach({ symbol, member, whole_market }) {
  if (whole_market && (symbol || member)) return { whole_market: "Not together with a symbol or a member" };
  return whole_market || symbol || member ? {} : { whole_market: "Tick this, or say whom it is for" };
}

async function loadSchemas() {
  try {
    return (described ??= (await get("openapi.json")).components.schemas);
  } catch (refusal) {
    tell(`The form cannot be opened: ${refusal.message}`, "bad");
  }
}

function fieldsOf(schema, schemas, hidden) {
  return Object.entries(schema.properties).filter(([name]) => !hidden.includes(name)).map(([name, given]) => {
    const resolve = (each) => (each?.$ref ? schemas[each.$ref.split("/").pop()] : each);
    const shape = resolve(given.anyOf?.[0] ?? given), isNeeded = schema.required?.includes(name);
    const field = { name, usual: given.default, isRequired: isNeeded && !given.anyOf };
    if (isNeeded && given.anyOf) Object.assign(field, { empty: null, hint: "Empty for none" });
    return { ...field, ...kindOf(shape, resolve(shape.items)) };
  });
}

function kindOf(shape, item) {
  const parts = Object.keys((item ?? shape).properties ?? {}).join(", ");
  if (shape.enum) return { kind: "choice", options: shape.enum };
  if (parts) return { kind: "json", hint: `JSON: ${item ? "a list of objects" : "an object"} with ${parts}` };
  if (item) {
    return { kind: "list", empty: [], isRequired: false, hint: item.enum?.join(" ") ?? "Spaces between" };
  }
  return { kind: shape.format ?? (shape.type === "string" ? "text" : shape.type) };
}
