import { computed, ref } from "../lib/vue.js";

/**
 * A list with a filter on the field `name`, and the row that a page's menus act on. That is never one that
 * is out of sight: it is the one `named`, or the first that the filter leaves, and none for an unknown name.
 */
export function useChoice(rows, name, named) {
  const search = ref("");
  const shown = computed(() =>
    rows()?.filter((row) => row[name].toLowerCase().includes(search.value.trim().toLowerCase()))
  );
  const chosen = computed(() => {
    const isUnknown = named() && !search.value && !rows()?.some((row) => row[name] === named());
    return isUnknown
      ? undefined
      : (shown.value?.find((row) => row[name] === named()) ?? shown.value?.[0])?.[name];
  });
  return { search, shown, chosen };
}
