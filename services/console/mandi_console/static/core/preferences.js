// Choices that this browser remembers. None says who was signed in.

import { ref, watch } from "../lib/vue.js";

export function remembered(name, usual) {
  const choice = ref(JSON.parse(localStorage.getItem(`mandi.${name}`)) ?? usual);
  watch(choice, () => localStorage.setItem(`mandi.${name}`, JSON.stringify(choice.value)), { deep: true });
  return choice;
}

export const theme = remembered(
  "theme",
  matchMedia("(prefers-color-scheme: light)").matches ? "light" : "dark",
);

watch(theme, () => (document.documentElement.dataset.theme = theme.value), {
  immediate: true,
  flush: "sync",
});
