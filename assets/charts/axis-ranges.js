// The ranges that a chart's axes show: a zoom, or else those held through a drag, or else the chart's own.
import { AXES, meaningOf, naturalRange, stillFits } from "./axes.js";

const GLIDE = 180; // ms

/** @typedef {import("./axes.js").Ranges} Ranges */
/** @typedef {Partial<Record<keyof Ranges, {meaning: string, range: Range2}>>} KeptRanges */

/**
 * @param {ChartProps} chart
 * @param {Partial<Ranges>} ranges
 * @returns {KeptRanges}
 */
export function keep({ layout }, ranges) {
  const names = AXES.filter((name) => ranges[name]);
  return Object.fromEntries(names.map((name) => [name, { meaning: meaningOf(layout[name]), range: ranges[name] }]));
}

/**
 * None if the axis has come to mean something else.
 * @param {ChartProps} chart
 * @param {KeptRanges} kept
 * @param {keyof Ranges} name
 */
const rangeIn = ({ layout }, kept, name) =>
  kept[name]?.meaning === meaningOf(layout[name]) ? kept[name].range : undefined;

export class AxisRanges {
  /** @type {KeptRanges} */
  zoom = {};
  /** @type {KeptRanges} From the last drag. */
  #held = {};
  /** @type {{from: KeptRanges, began: number} | null} */
  #glide = null;

  get gliding() {
    return this.#glide !== null && performance.now() - this.#glide.began < GLIDE;
  }

  /**
   * The zoom, as settings for Plotly's axes.
   * @param {ChartProps} chart
   */
  zoomed(chart) {
    const names = AXES.filter((name) => rangeIn(chart, this.zoom, name));
    return Object.fromEntries(names.map((name) => [name, { range: rangeIn(chart, this.zoom, name) }]));
  }

  /**
   * @param {ChartProps} chart
   * @returns {Ranges}
   */
  shown(chart) {
    const share = this.#glide ? Math.min(1, (performance.now() - this.#glide.began) / GLIDE) : 1;
    const eased = share * (2 - share);
    const [xaxis, yaxis] = AXES.map((name) => {
      const to = rangeIn(chart, this.#held, name) ?? naturalRange(chart, name);
      const from = rangeIn(chart, this.#glide?.from ?? {}, name) ?? to;
      return (
        rangeIn(chart, this.zoom, name) ??
        /** @type {Range2} */ (to.map((end, n) => end + (from[n] - end) * (1 - eased)))
      );
    });
    return { xaxis, yaxis };
  }

  /** @param {KeptRanges} ranges */
  hold(ranges) {
    this.#held = ranges;
    this.#glide = null;
  }

  /**
   * A chart whose sliders span powers of ten lets go of its axes in mid-drag, or the picture would leave it.
   * @param {ChartProps} chart
   */
  areOutgrownBy(chart) {
    if (!chart.layout.meta?.rescales) return false;
    return AXES.some((name) => {
      const [held, wanted] = [rangeIn(chart, this.#held, name), naturalRange(chart, name)];
      return held !== undefined && (wanted[1] > 1.5 * held[1] || wanted[1] < held[1] / 8);
    });
  }

  /**
   * After a drag the vertical axis stays where it was if the picture still fits it. Otherwise it glides.
   * @param {ChartProps} chart
   * @param {KeptRanges} from
   * @param {boolean} justReleased
   */
  loosen(chart, from, justReleased) {
    const [xaxis, wanted] = AXES.map((name) => naturalRange(chart, name));
    const held = rangeIn(chart, this.#held, "yaxis");
    const target = keep(chart, { xaxis, yaxis: held && stillFits(held, wanted) ? held : wanted });
    const moves = JSON.stringify(target) !== JSON.stringify(justReleased ? from : this.#held);
    this.#held = target;
    if (moves && !matchMedia("(prefers-reduced-motion)").matches) this.#glide = { from, began: performance.now() };
  }
}
