// What one chart shows. Plotly draws it at rest and while it is on screen; a canvas covers for Plotly whenever the
// picture moves, and until Plotly has loaded.
import { navigate } from "../page/address.js";
import { unpack } from "./arrays.js";
import { AXES, gridOf, naturalRange } from "./axes.js";
import { AxisRanges, keep } from "./axis-ranges.js";
import { Painter } from "./canvas.js";
import { forgetColours } from "./colours.js";
import { figureOf, ghostOf, groupOf } from "./figure.js";
import { dequeue, enqueue, needPlotly } from "./plotly-queue.js";
import { FrameWatch, sparse } from "./sparse.js";

const CONFIG = { displayModeBar: false, showSendToCloud: false, showTips: false, doubleClick: false };
const SLOW_HISTOGRAM = 150; // ms from one painting to the next
const AWAIT_FULL = 700; // a release's whole picture usually comes sooner, which saves Plotly a drawing

/** @typedef {"rest" | "moving" | "released"} Phase */

/** @type {Set<ChartView>} */
const views = new Set();

/** @param {string | undefined} name */
export const viewNamed = (name) => [...views].find((view) => view.chart.name === name);

/** @param {ChartProps} chart */
export const followsDrags = (chart) => chart.size === "main" || Boolean(chart.beside);

export function draggableCharts() {
  const charts = [...views].map((view) => view.chart).filter(followsDrags);
  return Object.fromEntries(charts.map((chart) => [chart.name, chart]));
}

addEventListener("siqr-theme", () => {
  forgetColours();
  views.forEach((view) => view.refresh());
});
// Paper is white and has its own width, and printing does not wait for a queue.
matchMedia("print").addEventListener("change", () => {
  forgetColours();
  if (window.Plotly) views.forEach((view) => view.measure().plot());
});

export class ChartView {
  /** @type {string[]} */
  hidden = [];
  /** @type {Trace[]} */
  ghost = [];
  /** @type {{data: Trace[], note?: string} | null} Shown in place of the chart's traces while Play runs. */
  scene = null;
  /** @type {(field: string, x: number) => void} Told of a click on a chart that `sets` a field. */
  onPick = () => {};
  #axes = new AxisRanges();
  /** @type {Phase} */
  #phase = "rest";
  #box = { width: 0, height: 0, scale: 1 };
  /** @type {boolean | undefined} */
  #visible;
  #ghostWidth = 1;
  #dirty = true;
  #painting = 0;
  #paintDue = false;
  #paintedAt = 0;
  #frames = new FrameWatch();
  /** @type {Timer} */
  #timer;
  #observers;
  #element;
  #cover;
  #painter;
  #onZoom;

  /**
   * @param {HTMLElement} element Plotly's
   * @param {HTMLElement} cover The canvases' holder
   * @param {ChartProps} chart
   * @param {(zoomed: boolean) => void} onZoom
   */
  constructor(element, cover, chart, onZoom) {
    this.#element = /** @type {any} */ (element);
    this.#cover = cover;
    this.#painter = new Painter(cover);
    this.#onZoom = onZoom;
    this.chart = chart;
    const onSight = (/** @type {IntersectionObserverEntry[]} */ entries) => {
      this.#visible = entries[entries.length - 1].isIntersecting;
      this.#schedule();
    };
    const onResize = () => {
      const { width, height } = this.#box;
      if (this.measure().#box.width !== width || this.#box.height !== height) this.refresh();
    };
    this.#observers = [new IntersectionObserver(onSight, { rootMargin: "40px" }), new ResizeObserver(onResize)];
    this.#observers.forEach((observer) => observer.observe(element));
    views.add(this);
    needPlotly();
  }

  get urgent() {
    return this.chart.size === "main";
  }

  /** Whether the canvas can stand in for Plotly, and so sets its axes. */
  get #paintable() {
    return followsDrags(this.chart) && this.chart.data.every((trace) => trace.type === "scatter");
  }

  destroy() {
    this.#observers.forEach((observer) => observer.disconnect());
    views.delete(this);
    dequeue(this);
    clearTimeout(this.#timer);
    cancelAnimationFrame(this.#painting);
    if (window.Plotly) Plotly.purge(this.#element);
  }

  measure() {
    const scale = Number(getComputedStyle(this.#element).getPropertyValue("--chart-scale")) || 1;
    this.#box = { width: this.#element.clientWidth, height: this.#element.clientHeight, scale };
    return this;
  }

  /**
   * @param {ChartProps} chart
   * @param {Phase} phase
   * @param {boolean} afterDrag Whether the last drag's ranges and ghost still apply
   */
  show(chart, phase, afterDrag) {
    const same = chart.data === this.chart.data && phase === this.#phase;
    if (same && (afterDrag || !this.ghost.length)) return;
    if (phase === "moving" && this.#phase !== "moving") this.#hold();
    const ends = phase !== "moving" && this.#phase === "moving";
    const from = keep(this.chart, this.ranges());
    this.chart = chart;
    this.#phase = phase;
    this.scene = null;
    if (!afterDrag) {
      this.ghost = [];
      this.#axes.hold({});
    } else if (!chart.beside && (phase !== "moving" || this.#axes.areOutgrownBy(chart))) {
      this.#axes.loosen(chart, from, ends);
    }
    this.refresh();
  }

  /**
   * @param {import("./axis-ranges.js").KeptRanges} zoom
   * @returns {void}
   */
  setZoom(zoom) {
    const leader = viewNamed(this.chart.beside);
    if (leader) return leader.setZoom(zoom.yaxis ? { ...leader.#axes.zoom, yaxis: zoom.yaxis } : {});
    this.#axes.zoom = zoom;
    this.refresh();
  }

  /** The zoom, as settings for Plotly's axes. */
  zoomed() {
    return this.#axes.zoomed(this.chart);
  }

  /** @returns {import("./axes.js").Ranges} */
  ranges() {
    const { xaxis, yaxis } = this.#axes.shown(this.chart);
    return { xaxis, yaxis: viewNamed(this.chart.beside)?.ranges().yaxis ?? yaxis };
  }

  /** Draws again, and so does the chart that shares this one's vertical axis. */
  refresh() {
    this.#dirty = true;
    this.#schedule();
    if (this.#phase !== "moving") this.#onZoom(Object.keys(this.zoomed()).length > 0);
    for (const view of views) if (view !== this && view.chart.beside === this.chart.name) view.refresh();
  }

  plot() {
    const first = !this.#element.data;
    const { width, height, scale } = this.#box;
    const chart = { ...this.chart, data: [...this.#fittedGhost(), ...this.chart.data] };
    const { data, layout } = figureOf(chart, this.hidden, this.#paintable ? this.#placing() : this.zoomed(), scale);
    Plotly.react(this.#element, data, { ...layout, showlegend: false, width, height }, CONFIG);
    this.#dirty = false;
    this.#cover.hidden = true;
    this.#announce();
    if (!first) return;
    this.#element.on("plotly_doubleclick", () => this.setZoom({}));
    this.#element.on("plotly_relayout", (/** @type {Json} */ changes) => this.#noteZoom(changes));
    this.#element.on("plotly_click", (/** @type {Json} */ { points }) => this.#open(points[0]));
  }

  /** A ghost beside the paths keeps its width: its bins may differ, so only its shape compares. */
  #fittedGhost() {
    const stretch = this.chart.beside ? naturalRange(this.chart, "xaxis")[1] / this.#ghostWidth : 1;
    return this.ghost.map((trace) =>
      stretch === 1 ? trace : { ...trace, x: Array.from(unpack(trace.x), (x) => x * stretch) },
    );
  }

  #hold() {
    // A histogram beside the paths has no scale across to hold: it always fills its width.
    this.#axes.hold(this.chart.beside ? {} : keep(this.chart, this.ranges()));
    this.#frames = new FrameWatch();
    this.ghost = ghostOf(this.chart.data);
    this.#ghostWidth = naturalRange(this.chart, "xaxis")[1];
  }

  /** @returns {boolean} */
  get #gliding() {
    return (viewNamed(this.chart.beside) ?? this).#axes.gliding;
  }

  #schedule() {
    clearTimeout(this.#timer);
    dequeue(this);
    // A slider already moves once a frame, and its picture belongs in that same frame.
    if (this.#phase === "moving" && this.#dirty && this.#visible !== false && this.#paintable)
      return this.#followDrag();
    this.#element.toggleAttribute("data-pending", this.#visible === undefined || (this.#visible && this.#dirty));
    if (!this.#dirty || this.#visible === false) return;
    const moving = this.scene !== null || this.#gliding;
    if (this.#paintable && (moving || this.#phase === "released" || !this.#element.data)) {
      this.#painting ||= requestAnimationFrame(() => this.#paint());
    } else if (this.#visible) enqueue(this);
  }

  /** On a slow computer, a histogram leaves most frames to the paths beside it. */
  #followDrag() {
    const leader = viewNamed(this.chart.beside);
    const wait = leader && leader.#frames.isSlow ? this.#paintedAt + SLOW_HISTOGRAM - performance.now() : 0;
    if (wait > 0) this.#timer = setTimeout(() => this.#paint(), wait);
    else this.#paintSoon();
  }

  /** Once every chart has been told of the stop, as two may share an axis. */
  #paintSoon() {
    if (this.#paintDue) return;
    this.#paintDue = true;
    queueMicrotask(() => {
      this.#paintDue = false;
      this.#paint();
    });
  }

  #paint() {
    cancelAnimationFrame(this.#painting);
    this.#painting = 0;
    if (!this.#dirty) return;
    const gliding = this.#gliding;
    if (!this.#box.width) this.measure();
    const shown = (/** @type {Trace[]} */ traces) => traces.filter((trace) => !this.hidden.includes(groupOf(trace)));
    const isDragged = this.#phase === "moving" && this.urgent;
    const data = shown(this.scene?.data ?? this.chart.data);
    if (isDragged) this.#frames.painted();
    this.#painter.paint(
      { ...this.chart, data: isDragged && this.#frames.isSlow ? sparse(data) : data },
      this.ranges(),
      this.#box,
      {
        titles: !this.#element.data,
        ghost: this.scene ? [] : shown(this.ghost),
        ghostWidth: this.chart.beside ? this.#ghostWidth : undefined,
        note: this.scene?.note,
      },
    );
    this.#paintedAt = performance.now();
    this.#cover.hidden = false;
    this.#announce(this.#phase !== "moving");
    if (gliding) this.#painting = requestAnimationFrame(() => this.#paint());
    else if (this.#phase === "released") this.#timer = setTimeout(() => enqueue(this), AWAIT_FULL);
    else if (this.#phase === "rest" && !this.scene) enqueue(this);
  }

  #announce(pending = false) {
    this.#element.toggleAttribute("data-pending", pending);
    this.#element.dispatchEvent(new Event("siqr-drawn", { bubbles: true }));
  }

  /** Plotly's margins and axes, set as the canvas has them. */
  #placing() {
    const ranges = this.ranges();
    const { margin, fontSize, ...ticks } = gridOf(this.chart, ranges, this.#box);
    const axis = (/** @type {"xaxis" | "yaxis"} */ name) => ({
      ...ticks[name],
      range: [...ranges[name]],
      tickangle: 0,
      automargin: false,
      // So far out that Plotly puts it at the very edge, where the canvas leaves room.
      title: { standoff: 100, ...(name === "yaxis" && this.chart.beside && { text: "" }) },
    });
    return { margin, fontSize, xaxis: axis("xaxis"), yaxis: axis("yaxis") };
  }

  /** @param {Json} changes */
  #noteZoom(changes) {
    const moved = AXES.filter((name) => Object.keys(changes).some((key) => key.startsWith(`${name}.range`)));
    const ranges = Object.fromEntries(moved.map((name) => [name, [...this.#element.layout[name].range]]));
    if (moved.length) this.setZoom({ ...this.#axes.zoom, ...keep(this.chart, ranges) });
  }

  /** @param {Json} point */
  #open({ x, y, z }) {
    if (this.chart.sets) return this.onPick(this.chart.sets, x);
    if (!this.chart.opens || z === undefined) return;
    const url = new URL(this.chart.opens.link, location.href);
    this.chart.opens.keys.forEach((key, n) => url.searchParams.set(key, String(Number([x, y][n].toPrecision(6)))));
    navigate(url);
  }
}
