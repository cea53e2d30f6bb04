// The latest news for this user, which the foot of the page shows.

import { shallowRef } from "../lib/vue.js";
import { line } from "./line.js";

export const notice = shallowRef(null);

export function tell(text, tone = "") {
  notice.value = { text, tone, time: line.market?.time };
}
