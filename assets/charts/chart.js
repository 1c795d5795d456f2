// The Chart component: a figure with its title, legend and downloads, around a ChartView.
import { h, useConversation, useDrag } from "../components/context.js";
import { WithTerms } from "../components/text.js";
import { useFollowing } from "../drag/following.js";
import { withoutVerdict } from "../drag/interpolate.js";
import { useObserved } from "../observable.js";
import { DownloadMenu, Legend, legendItems } from "./chart-parts.js";
import { saveImage } from "./export.js";
import { ChartView, followsDrags } from "./view.js";

/**
 * @typedef {object} Shown
 * @property {ChartProps} chart
 * @property {import("./view.js").Phase} phase
 * @property {boolean} afterDrag
 * @property {boolean} faded
 * @property {boolean} approximate Whether it was let go between frames, and so must not be saved as the scenario's
 */

/**
 * Finds the chart to show. A slider's stop stands in for the props until the server sends new ones.
 * @param {ChartProps} given
 * @returns {(drag: import("../drag/drag.js").Drag | null) => Shown}
 */
function useShown(given) {
  const last = React.useRef({ chart: given, inexact: false, outdatedData: /** @type {unknown} */ (null) }).current;
  return (drag) => {
    const { frame = null, moving = false, count = 0 } = drag ?? {};
    if (moving) last.outdatedData = given.data;
    const standsIn = given.data === last.outdatedData;
    const part = standsIn ? frame?.parts?.[given.name] : undefined;
    last.chart = standsIn ? (part ?? last.chart) : given;
    if (frame) last.inexact = !part || Boolean(frame.inexact);
    const missing = standsIn && Boolean(frame) && !part;
    return {
      chart: missing ? withoutVerdict(last.chart) : last.chart,
      phase: moving ? "moving" : standsIn ? "released" : "rest",
      afterDrag: count > 0,
      faded: missing && !frame?.near,
      approximate: standsIn && !moving && last.inexact,
    };
  };
}

/** @param {Shown} shown */
function wordsOf({ chart, phase, afterDrag, faded, approximate }) {
  const { title, caption, summary, layout, data } = chart;
  return {
    title,
    caption,
    description: phase === "moving" ? title : summary,
    legend: layout.showlegend ? legendItems(data) : null,
    hasGhost: afterDrag && !chart.beside && data.some((trace) => trace.meta?.ghost),
    faded,
    approximate,
    phase,
  };
}

/** @param {ChartProps} given */
function Figure(given) {
  const conversation = useConversation();
  const drag = useDrag();
  const followed = followsDrags(given) ? drag : null;
  const answered = useObserved(followed, (it) => it.answered);
  const [hidden, setHidden] = React.useState(/** @type {string[]} */ ([]));
  const [zoomed, setZoomed] = React.useState(false);
  const parts = React.useRef(/** @type {{plot: HTMLElement, cover: HTMLElement, view: ChartView}} */ ({})).current;
  const [refs] = React.useState(() => ({
    plot: (/** @type {HTMLElement} */ element) => void (parts.plot = element),
    cover: (/** @type {HTMLElement} */ element) => void (parts.cover = element),
  }));
  const latest = React.useRef({ chart: given, link: "" }).current;

  React.useLayoutEffect(() => {
    parts.view = new ChartView(parts.plot, parts.cover, given, setZoomed);
    return () => parts.view.destroy();
  }, []);
  const shown = useFollowing(followed, useShown(given), wordsOf, ({ chart, phase, afterDrag }) => {
    latest.chart = chart;
    parts.view.show(chart, phase, afterDrag);
  });
  const { title, caption, description, legend, hasGhost, faded, approximate, phase } = wordsOf(shown);
  React.useLayoutEffect(() => {
    parts.view.hidden = hidden;
    parts.view.refresh();
  }, [hidden]);
  React.useEffect(() => {
    parts.view.onPick = (field, x) => conversation?.edit([{ field, value: String(x) }]);
  }, [conversation]);
  React.useEffect(() => {
    // The reply that brings a chart is heard just after the chart arrives.
    const note = () => (latest.link = conversation?.accepted.link ?? "");
    const timer = phase === "moving" ? undefined : setTimeout(note);
    return () => clearTimeout(timer);
  }, [phase === "moving" || shown.chart.data, phase === "released" && answered]);
  const current = () => ({
    chart: latest.chart,
    link: latest.chart.about ?? latest.link,
    saveImage: (/** @type {ImageFormat} */ format) =>
      saveImage(latest.chart, latest.chart.about ?? latest.link, parts.view.hidden, parts.view.zoomed(), format),
  });

  return h(
    "figure",
    { className: `chart ${given.size} ${faded ? "waiting" : ""}`, "data-chart": given.name },
    h(
      "div",
      { className: "chart-head" },
      h("b", null, title),
      zoomed && h("button", { type: "button", onClick: () => parts.view.setZoom({}) }, "Reset zoom"),
      h(DownloadMenu, { title, current, disabled: approximate }),
    ),
    legend && h(Legend, { items: legend, hidden, setHidden }),
    h(
      "div",
      { role: "img", "aria-label": description },
      h("div", { className: "plot", ref: refs.plot }),
      h("div", { className: "cover", ref: refs.cover, hidden: true }, h("canvas"), h("canvas")),
      hasGhost && h("span", { className: "ghost-key" }, "Before"),
    ),
    caption && h("figcaption", null, h(WithTerms, { text: caption })),
  );
}

/**
 * Keyed by name, as Dash would otherwise hand one chart's zoom to the next that takes its place.
 * @param {ChartProps} props
 */
export const Chart = (props) => h(Figure, { ...props, key: props.name });
