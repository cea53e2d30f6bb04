// AG Grid, as the console uses it. It writes every value as text.

import { AllCommunityModule, createGrid, ModuleRegistry, themeBalham } from "../lib/ag-grid.js";
import { onBeforeUnmount, onMounted, ref, watch } from "../lib/vue.js";

ModuleRegistry.registerModules([AllCommunityModule]);

const theme = themeBalham.withParams({
  accentColor: "var(--accent)",
  backgroundColor: "var(--panel)",
  borderColor: "var(--line)",
  browserColorScheme: "inherit",
  cellHorizontalPadding: 7,
  fontFamily: "inherit",
  fontSize: 12,
  dataFontSize: 12,
  foregroundColor: "var(--text)",
  headerBackgroundColor: "var(--panel)",
  headerColumnBorder: false,
  headerColumnResizeHandleColor: "transparent",
  headerFontSize: 11,
  headerFontWeight: 500,
  headerHeight: 24,
  headerTextColor: "var(--muted)",
  oddRowBackgroundColor: "var(--panel)",
  rowBorder: { color: "var(--faint)" },
  rowHeight: 23,
  rowHoverColor: "var(--raised)",
  selectedRowBackgroundColor: "var(--chosen)",
  valueChangeValueHighlightBackgroundColor: "var(--chosen)",
  wrapperBorder: false,
  wrapperBorderRadius: 0,
});

export const Grid = {
  props: {
    columns: Array,
    rows: Array, // None while they are loading.
    rowKey: [String, Function],
    empty: String,
    search: String,
    totals: Object,
    chosen: String, // A row's key.
    centre: String, // The key of a row to start in the middle.
    onOpen: Function, // It is given the row and the field.
  },
  setup(props) {
    const host = ref(null), isFilteredOut = ref(false);
    const keyOf = (row) => String(typeof props.rowKey === "string" ? row[props.rowKey] : props.rowKey(row));
    const open = ({ node, colDef }) =>
      node.rowPinned || colDef.context?.press || props.onOpen?.(node.data, colDef.field);
    let api;

    onMounted(() => {
      api = createGrid(host.value, {
        theme,
        defaultColDef: { cellDataType: false, suppressMovable: true },
        getRowId: ({ data, rowPinned }) => (rowPinned ? "totals" : keyOf(data)),
        rowClassRules: { struck: ({ data }) => data.cancelled === true || data.is_cancelled === true },
        rowSelection: { mode: "singleRow", checkboxes: false },
        animateRows: false,
        cellFlashDuration: 300,
        cellFadeDuration: 1,
        enableBrowserTooltips: true,
        enableCellTextSelection: true,
        loading: false,
        suppressOverlays: ["noRows", "noMatchingRows"],
        suppressScrollOnNewData: true,
        tabToNextCell: () => false, // Arrows move within a grid, and Tab leaves it.
        onCellClicked: open,
        onCellKeyDown(cell) {
          if (cell.event.key !== "Enter" || cell.event.target.closest("button")) return;
          cell.event.preventDefault();
          if (cell.colDef.context?.press) cell.event.target.querySelector("button")?.click();
          else open(cell);
        },
        onFirstDataRendered({ api }) {
          const node = api.getRowNode(props.centre ?? props.chosen);
          if (node) api.ensureNodeVisible(node, "middle");
        },
        onModelUpdated: (
          { api },
        ) => (isFilteredOut.value = !api.isDestroyed() && !api.getDisplayedRowCount()),
      });
      const follow = (option, value) =>
        watch(value, (now) => api.setGridOption(option, now), { immediate: true });
      follow("columnDefs", () => props.columns.filter(Boolean));
      follow("rowData", () => props.rows ?? []);
      follow("quickFilterText", () => props.search);
      follow("pinnedBottomRowData", () => (props.totals ? [props.totals] : undefined));
      watch(() => [props.chosen, props.rows], () => api.getRowNode(props.chosen)?.setSelected(true), {
        immediate: true,
      });
    });
    onBeforeUnmount(() => api.destroy());
    return { host, isFilteredOut };
  },
  template: `
    <div class="grid" :class="{ opens: onOpen }">
      <div ref="host" />
      <p v-if="rows && !rows.length" class="empty">{{ empty }}</p>
      <p v-else-if="rows && isFilteredOut && search" class="empty">Nothing matches “{{ search }}”.</p>
    </div>`,
};
