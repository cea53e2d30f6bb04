// The address after the #: /page/subject?query.

import { shallowRef } from "../lib/vue.js";
import { isDate } from "./format.js";
import { takeKeysFromLink } from "./session.js";

takeKeysFromLink();
export const route = shallowRef(read());

addEventListener("hashchange", () => (takeKeysFromLink() ? location.reload() : (route.value = read())));

export function linkTo(page, subject = "", query = {}) {
  const search = String(new URLSearchParams(Object.entries(query).filter(([, value]) => value)));
  return `#/${page}${subject && `/${encodeURIComponent(subject)}`}${search && `?${search}`}`;
}

export const go = (...place) => location.assign(linkTo(...place));

/** Change the page's choices, with no new entry in the browser's history. */
export function choose(choices) {
  const { page, subject, query } = read();
  location.replace(linkTo(page, subject, { ...query, ...choices }));
}

/** A year is typed a digit at a time, and 0002 is not meant. */
export function chooseDate(name, { target: { value } }) {
  if (!value || isDate(value)) choose({ [name]: value });
}

function read() {
  const [, page = "", subject = "", search] = /^#\/([^/?]*)\/?([^?]*)\??(.*)$/.exec(location.hash) ?? [];
  const decoded = new URLSearchParams(`subject=${subject.replaceAll("+", "%2B")}`).get("subject"); // It never throws.
  return { page, subject: decoded, query: Object.fromEntries(new URLSearchParams(search)) };
}
