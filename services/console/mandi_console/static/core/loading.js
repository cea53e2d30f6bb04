// What REST holds, kept current for as long as a part of the page shows it.

import { effectScope, onScopeDispose, shallowReactive, watch } from "../lib/vue.js";
import { line } from "./line.js";

/**
 * `load` is given what `terms` gives: again every so often, and whenever that or `line.revision` changes.
 * Null terms load nothing. If the exchange goes away, the last `data` stays, and the page says it is stale.
 * A contract that has ended is not stale but gone, and the timer does not ask for it again.
 */
export function useLoad(terms, load, everyMs = 2000) {
  const result = shallowReactive({ data: null, error: null, reload });
  let timer, turn = 0, isLoading = false, isWantedAgain = false;

  async function run() {
    const mine = ++turn, given = terms();
    clearTimeout(timer);
    [isLoading, isWantedAgain] = [given != null, false];
    if (given == null) return;
    const { isGone, ...outcome } = await load(given, result.data).then(
      (data) => ({ data, error: null }),
      failure,
    );
    if (mine !== turn) return;
    Object.assign(result, outcome);
    isLoading = false;
    if (!isGone) timer = setTimeout(runIfSeen, isWantedAgain ? 0 : everyMs);
  }

  function runIfSeen() {
    if (!document.hidden) run();
  }

  function reload() {
    if (isLoading) isWantedAgain = true;
    else runIfSeen();
  }

  watch(() => JSON.stringify(terms()), () => {
    Object.assign(result, { data: null, error: null });
    run();
  }, { immediate: true });
  watch(() => line.revision, reload);
  document.addEventListener("visibilitychange", reload);
  onScopeDispose(() => {
    turn++;
    clearTimeout(timer);
    document.removeEventListener("visibilitychange", reload);
  });
  return result;
}

function failure(error) {
  if (error.reason === "contract_ended") return { data: null, error: error.message, isGone: true };
  if (error.reason) return { error: error.message };
  reportError(error);
  return { error: String(error) };
}

export const always = () => true;

/** The same for several pages: it is loaded when it is first asked for, and kept current from then on. */
export function shared(...terms) {
  let loaded;
  return () => (loaded ??= effectScope(true).run(() => useLoad(...terms)));
}
