// AG Grid, as the console uses it. It writes every value as text.

import { AllCommunityModule, createGrid, ModuleRegistry, themeBalham } from "../lib/ag-grid.js";
import { onBeforeUnmount, onMounted, reactive, ref, watch } from "../lib/vue.js";

ModuleRegistry.registerModules([AllCommunityModule]);

const [PADDING, GAP, MOST_WIDTH] = [7, 10, 240];

const theme = themeBalham.withParams({
  accentColor: "var(--accent)",
  backgroundColor: "var(--panel)",
  borderColor: "var(--line)",
  browserColorScheme: "inherit",
  cellHorizontalPadding: PADDING,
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

const ruler = new OffscreenCanvas(1, 1).getContext("2d");
ruler.font = `600 12px ${getComputedStyle(document.body).fontFamily}`;
const widthOf = (text) => Math.ceil(ruler.measureText(text ?? "").width) + 2 * PADDING + 3;

/** Text that follows figures would run into them. */
function spaced(column, place, columns) {
  const isFigures = (each) => each?.headerClass === "ag-right-aligned-header";
  if (!column.field || column.headerClass || !isFigures(columns[place - 1])) return column;
  const style = { paddingLeft: `${PADDING + GAP}px` };
  return { ...column, minWidth: column.minWidth + GAP, cellStyle: style, headerStyle: style };
}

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
    const needed = reactive(new Map()); // The least width of a column, by its field.
    const widened = (column) => {
      const width = needed.get(column.field);
      return width ? { ...column, minWidth: width, flex: width } : column;
    };
    let api;

    /** A figure that is cut short misleads, so a column grows to fit the rows in view, and never shrinks. */
    function widen() {
      if (api.isDestroyed()) return;
      const nodes = [...api.getRenderedNodes(), api.getPinnedBottomRow(0)].filter(Boolean);
      for (const colKey of api.getColumns() ?? []) {
        const { field, minWidth, context, cellStyle } = colKey.getColDef();
        if (!field || context?.isProse) continue;
        const texts = nodes.map((rowNode) => api.getCellValue({ rowNode, colKey, useFormatter: true }));
        const width = Math.min(Math.max(...texts.map(widthOf)) + (cellStyle ? GAP : 0), MOST_WIDTH);
        if (width > minWidth) needed.set(field, width);
      }
    }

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
          if (cell.event.repeat) return;
          if (cell.colDef.context?.press) cell.event.target.querySelector("button")?.click();
          else open(cell);
        },
        onFirstDataRendered({ api }) {
          const node = api.getRowNode(props.centre ?? props.chosen);
          if (node) api.ensureNodeVisible(node, "middle");
        },
        onBodyScrollEnd: widen,
        onModelUpdated({ api }) {
          if (api.isDestroyed()) return;
          isFilteredOut.value = !api.getDisplayedRowCount();
          widen();
        },
      });
      const follow = (option, value) =>
        watch(value, (now) => api.setGridOption(option, now), { immediate: true });
      follow("columnDefs", () => props.columns.filter(Boolean).map(spaced).map(widened));
      follow("rowData", () => props.rows ?? []);
      follow("quickFilterText", () => props.search);
      follow("pinnedBottomRowData", () => (props.totals ? [props.totals] : undefined));
      watch(
        () => [props.chosen, props.rows],
        () => (props.chosen ? api.getRowNode(props.chosen)?.setSelected(true) : api.deselectAll()),
        {
          immediate: true,
        },
      );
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
