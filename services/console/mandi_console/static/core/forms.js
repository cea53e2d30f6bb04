// The form that is open, and how what is typed into it is read.

import { shallowRef } from "../lib/vue.js";
import { typedNumber } from "./decimal.js";

export const form = shallowRef(null);

/**
 * A form has a `title`, `fields` and `submit(values)`. It may have `help`, `context`, `facts`, `start`,
 * `validate`, `confirm`, `ifInDoubt` and `isDestructive`.
 * If `submit` gives text, the form stays open to show it.
 */
export const openForm = (wanted) => (form.value = wanted);

const READERS = {
  integer(text) {
    const value = Number(typedNumber(text) ?? NaN);
    return Number.isSafeInteger(value) ? { value } : { fault: "Use a whole number" };
  },
  decimal: (text) => (typedNumber(text) === null ? { fault: "Not a number" } : { value: typedNumber(text) }),
  list: (text) => ({ value: text.split(/[\s,]+/).filter(Boolean) }),
  json(text) {
    try {
      return { value: JSON.parse(text) };
    } catch (error) {
      return { fault: error.message };
    }
  },
};

/** Sorts `{ name: { value } or { fault } }` into values and faults. */
export function sortOut(checked) {
  const only = (part) =>
    Object.fromEntries(
      Object.entries(checked).filter(([, each]) => each[part] !== undefined).map((
        [name, each],
      ) => [name, each[part]]),
    );
  return { values: only("value"), faults: only("fault") };
}

export function readFields(fields, typed) {
  return sortOut(
    Object.fromEntries(fields.map((field) => [field.name, readField(field, typed[field.name])])),
  );
}

function readField({ kind, isRequired, empty, read }, typed) {
  if (kind === "boolean") return { value: typed };
  const given = kind === "file" ? typed : typed.trim();
  if (!given) return isRequired ? { fault: "This is needed" } : { value: empty };
  return (read ?? READERS[kind])?.(given) ?? { value: given };
}
