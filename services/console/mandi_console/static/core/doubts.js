// Requests that had no answer. One with the same terms goes again as it first went, and so acts only once.

import { freshId } from "./api.js";

const NEVER_JUDGED = ["not_sent", "rate_limited"];

const unanswered = new Map();

/**
 * `send` is given the terms and an id. Another `reason` does not make another request.
 * The result has `send`'s `answer`, and whether this `isRepeat` of one that was in doubt.
 */
export async function onceOnly(terms, send) {
  const name = JSON.stringify(Object.entries(terms).filter(([field]) => field !== "reason").sort());
  const isRepeat = unanswered.has(name), first = unanswered.get(name) ?? { terms, id: `W${freshId()}` };
  try {
    const answer = await send(first.terms, first.id);
    unanswered.delete(name);
    return { answer, isRepeat };
  } catch (refusal) {
    if (refusal.isInDoubt) unanswered.set(name, first);
    else if (!NEVER_JUDGED.includes(refusal.reason)) unanswered.delete(name);
    throw Object.assign(refusal, { id: first.id });
  }
}
