// A chart's legend, menu and table.
import { h } from "../components/context.js";
import { downloadText } from "../page/downloads.js";
import { swatchColour } from "./colours.js";
import { groupOf } from "./figure.js";
import { csvOf, tableOf } from "./tables.js";

/** @typedef {{group: string, name: string, kind: string, colour: string}} LegendItem */

/**
 * @param {Trace[]} traces
 * @returns {LegendItem[]}
 */
export const legendItems = (traces) =>
  traces
    .filter((trace) => trace.name && trace.showlegend !== false)
    .map((trace) => ({
      group: groupOf(trace),
      name: trace.name.replaceAll("&lt;", "<").replaceAll("&gt;", ">").replaceAll("&amp;", "&"),
      kind: trace.marker ? (trace.marker.symbol ?? "square") : trace.line.width ? trace.line.dash : "area",
      colour: (trace.line ?? trace.marker).color,
    }));

/**
 * Plotly's own cannot be reached by keyboard, and takes half of a phone's plot.
 * @param {{items: LegendItem[], hidden: string[], setHidden: (hidden: string[]) => void}} props
 */
export function Legend({ items, hidden, setHidden }) {
  const buttons = items.map(({ group, name, kind, colour }) => {
    const shown = !hidden.includes(group);
    const onClick = () => setHidden(shown ? [...hidden, group] : hidden.filter((other) => other !== group));
    const swatch = h("i", { className: kind, style: { color: swatchColour(colour) } });
    return h("button", { type: "button", key: group, "aria-pressed": shown, onClick }, swatch, name);
  });
  return h("div", { className: "legend", role: "group", "aria-label": "Series shown" }, buttons);
}

/** @param {{chart: ChartProps, onClose: () => void}} props */
function TableDialog({ chart, onClose }) {
  const [header, ...rows] = tableOf(chart);
  const dialog = React.useRef(/** @type {HTMLDialogElement | null} */ (null));
  React.useEffect(() => dialog.current?.showModal(), []);
  const table = h(
    "table",
    null,
    h("thead", null, h("tr", null, ...header.map((text) => h("th", { scope: "col" }, text)))),
    h(
      "tbody",
      null,
      rows.map((row, n) => h("tr", { key: n }, ...row.map((value) => h("td", null, String(value))))),
    ),
  );
  const close = h("button", { type: "button", onClick: () => dialog.current?.close() }, "Close");
  return h(
    "dialog",
    { ref: dialog, onClose, "aria-label": chart.title },
    h("div", { className: "toolbar" }, h("h2", null, chart.title), close),
    h("div", { className: "scrollable", tabIndex: 0, role: "group", "aria-label": "Table" }, table),
  );
}

/**
 * It asks for the chart only when it is used, as it is not rendered at every stop of a drag.
 * @param {object} props
 * @param {string} props.title
 * @param {() => {chart: ChartProps, link: string, saveImage(format: ImageFormat): void}} props.current
 * @param {boolean} props.disabled
 */
export function DownloadMenu({ title, current, disabled }) {
  const [tableShown, showTable] = React.useState(false);
  const saveCsv = () => {
    const { chart, link } = current();
    downloadText(`${chart.name}.csv`, csvOf([[`# ${title}`], [`# inputs: ${link.slice(1)}`], ...tableOf(chart)]));
  };
  const items = {
    Table: () => showTable(true),
    CSV: saveCsv,
    PNG: () => current().saveImage("png"),
    SVG: () => current().saveImage("svg"),
    "For print": () => current().saveImage("print"),
  };
  const buttons = Object.entries(items).map(([key, onClick]) =>
    h("button", { type: "button", key, onClick, disabled }, key),
  );
  const summary = h("summary", { "aria-label": `Download: ${title}` }, h("span", null, "Download"));
  return h(
    React.Fragment,
    null,
    h("details", { className: "menu" }, summary, h("div", null, buttons)),
    tableShown && h(TableDialog, { chart: current().chart, onClose: () => showTable(false) }),
  );
}
