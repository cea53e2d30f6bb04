// A bank's or the depository's statement, or another exchange's trades.

import { call } from "../core/api.js";
import { openForm } from "../core/forms.js";
import { may, who } from "../core/session.js";

const KINDS = {
  bank: ["bank_statement"],
  depository: ["depository_statement"],
  operator: ["bank_statement", "depository_statement", "locked_in"],
};

export const sendableFiles = () => (may.value.change && KINDS[who.value.role]) || [];

export function askForFile() {
  const options = sendableFiles();
  openForm({
    title: "Send a file",
    help: "Each row stands or falls by itself, and counts once however often it is sent.",
    fields: [{ name: "kind", options, isRequired: true }, { name: "file", kind: "file", isRequired: true }],
    start: options.length === 1 ? { kind: options[0] } : {},
    confirm: "Send",
    async submit({ kind, file }) {
      const { accepted, repeated, refused, refusals, warnings } = await call(
        "POST",
        `clearing/files/${kind.replace("_", "-")}`,
        { body: file },
      );
      const lines = refusals.map(({ line, detail }) => `Line ${line}: ${detail}`);
      return [`${accepted} accepted, ${repeated} repeated, ${refused} refused`, ...warnings, ...lines].join(
        "\n",
      );
    },
  });
}
