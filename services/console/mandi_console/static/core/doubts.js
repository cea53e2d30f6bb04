// Requests that had no answer. One with the same terms goes again as it first went, and so acts only once.

import { freshId } from "./api.js";

const NEVER_JUDGED = ["not_sent", "rate_limited"];

const unanswered = []; // Two may be alike, and each has its own id.

/**
 * `send` is given the terms and an id. Another `reason` does not make another request.
 * The result has `send`'s `answer`, and whether this `isRepeat` of one that was in doubt.
 */
export async function onceOnly(terms, send) {
  const name = JSON.stringify(Object.entries(terms).filter(([field]) => field !== "reason").sort());
  const place = unanswered.findIndex((each) => each.name === name), isRepeat = place >= 0;
  const first = isRepeat ? unanswered.splice(place, 1)[0] : { name, terms, id: `W${freshId()}` };
  try {
    return { answer: await send(first.terms, first.id), isRepeat };
  } catch (refusal) {
    if (refusal.isInDoubt || (isRepeat && NEVER_JUDGED.includes(refusal.reason))) unanswered.push(first);
    throw Object.assign(refusal, { id: first.id });
  }
}
