// REST. Paths are relative, so that a proxy may put the console and the API under any prefix.

import { session } from "./session.js";

const PATIENCE_MS = 15_000; // The gateway gives up after ten.
const PAGE = 1000;

export class Refusal extends Error {
  constructor(reason, detail) {
    super(detail);
    this.reason = reason;
  }

  /** The request may have taken effect. */
  get isInDoubt() {
    return this.reason === "unavailable";
  }
}

export const urlOf = (path) => new URL(`../v1/${path}`, document.baseURI);

/** As a template's tag, it escapes each part of a path. */
export const path = (texts, ...parts) => String.raw(texts, ...parts.map(encodeURIComponent));

export function freshId() {
  const bytes = crypto.getRandomValues(new Uint8Array(5));
  return Array.from(bytes, (byte) => byte.toString(16).padStart(2, "0")).join("").toUpperCase();
}

export async function request(method, to, { query = {}, body, headers, key, patienceMs = PATIENCE_MS } = {}) {
  const url = urlOf(to);
  for (const [name, value] of Object.entries(query)) {
    if (value != null && value !== "") url.searchParams.set(name, value);
  }
  const isFile = body instanceof Blob;
  let response, text;
  try {
    response = await fetch(url, {
      method,
      body: isFile ? body : JSON.stringify(body),
      headers: {
        Authorization: `Bearer ${key ?? session.accounts[0].key}`,
        ...(body && { "Content-Type": isFile ? "text/csv" : "application/json" }),
        ...headers,
      },
      cache: "no-store",
      signal: AbortSignal.timeout(patienceMs),
    });
    text = await response.text();
  } catch {
    throw new Refusal("unavailable", "the exchange is not answering");
  }
  if (!response.ok) throw refusalIn(response, text);
  return { text, headers: response.headers };
}

export const call = async (...terms) => JSON.parse((await request(...terms)).text);
export const get = (to, query) => call("GET", to, { query });

export const askHealth = () => get("../console/health");

export async function* pages(to, query) {
  for (let page = { more: true }; page.more;) {
    page = await get(to, { limit: PAGE, ...query, ...(page.next != null && { after: page.next }) });
    yield page;
  }
}

/** A list's items, in whole pages up to `most`, and whether there are `more`. */
export async function gather(to, query, most = PAGE) {
  const items = [];
  for await (const page of pages(to, { limit: Math.min(most, PAGE), ...query })) {
    items.push(...page.items);
    if (items.length >= most) return { items, more: page.more };
  }
  return { items, more: false };
}

function refusalIn(response, text) {
  if (response.headers.get("content-type")?.includes("problem+json")) {
    const { reason, detail } = JSON.parse(text);
    return new Refusal(reason, detail);
  }
  return new Refusal(response.status >= 500 ? "unavailable" : "refused", `the answer was ${response.status}`);
}
