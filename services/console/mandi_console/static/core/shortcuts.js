import { onScopeDispose } from "../lib/vue.js";

/** Single keys, which work whenever no text is being typed. No figure has any of them in it. */
export function useShortcuts(actions) {
  function press(event) {
    const isTyping = event.target.closest?.(
      "input:not([type=radio], [type=checkbox], .figures), select, dialog",
    );
    const action = actions[event.key?.toLowerCase()];
    if (!action || isTyping || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    action();
  }
  addEventListener("keydown", press);
  onScopeDispose(() => removeEventListener("keydown", press));
}
