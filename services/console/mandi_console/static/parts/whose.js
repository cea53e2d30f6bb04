// Whose lines a page of reports shows. Staff choose, and a member has only its own.

import { members } from "../core/reference.js";
import { choose } from "../core/router.js";
import { may, who } from "../core/session.js";

/** The API would refuse these too. */
export function refusalFor(member) {
  if (!member || may.value.supervise || member === who.value.member) return "";
  return `This key shows only its holder's own records, and not those of ${member}.`;
}

export const Whose = {
  props: { member: String },
  setup: () => ({ may, members, choose }),
  template: `
    <label v-if="may.supervise">Member
      <select :value="member ?? ''" @change="choose({ member: $event.target.value })">
        <option value="">All</option>
        <option v-for="each in members().data">{{ each.member }}</option>
      </select>
    </label>`,
};
