// Whether what is on the screen is current, and the exchange's own clock.

import { computed, reactive, watch } from "../lib/vue.js";
import { call } from "./api.js";
import { may, signOut } from "./session.js";

const BEAT_MS = 1000;
export const SILENCE_MS = 5000;

export const line = reactive({
  faults: {}, // By connection.
  market: null,
  liveAt: null, // The exchange's time when all was last well.
  revision: 0, // It rises when all that was loaded should be loaded again.
});

export const fault = computed(() => Object.values(line.faults).find(Boolean));
export const today = computed(() => line.market?.time.slice(0, 10));
export const reloadAll = () => line.revision++;
export const keyIsGone = () => signOut("The exchange no longer accepts that key.");

watch(fault, (now) => now || reloadAll());
watch(() => line.market?.trading_date, (_, before) => before && reloadAll());

export async function keepBeating() {
  try {
    const answer = await call("GET", may.value.seeClearing ? "market" : "key", { patienceMs: SILENCE_MS });
    line.faults.rest = null;
    if (may.value.seeClearing) line.market = answer;
    if (!fault.value) line.liveAt = answer.time;
  } catch (refusal) {
    if (["unauthorized", "too_many_failures"].includes(refusal.reason)) return keyIsGone();
    line.faults.rest = refusal.message;
  }
  setTimeout(keepBeating, BEAT_MS);
}
