// What a stop shows while it lacks a frame of its own. All stops share their random numbers, so curves change smoothly
// and can be interpolated. Thresholds and verdicts cannot: one may cross 1 and back between two frames that agree.
import { unpack } from "../charts/arrays.js";

export const UNKNOWN = "…";

/**
 * @param {any} lower A trace's values
 * @param {any} upper
 * @param {number} share
 * @param {Axis} axis
 */
function mixed(lower, upper, share, { type }) {
  const [a, b] = [unpack(lower), unpack(upper)];
  const values = new Float64Array(a.length);
  for (let n = 0; n < a.length; n++) {
    values[n] = type === "log" ? a[n] * (b[n] / a[n]) ** share : a[n] + share * (b[n] - a[n]);
  }
  return values;
}

/**
 * The nearer chart, with its curves interpolated if the two match point for point.
 * @param {ChartProps} lower
 * @param {ChartProps} upper
 * @param {number} share
 */
function chartBetween(lower, upper, share) {
  const [a, b, nearer] = [lower.data, upper.data, share < 0.5 ? lower : upper];
  const matches = (/** @type {Trace} */ { name, x }, /** @type {number} */ n) =>
    name === b[n].name && unpack(x).length === unpack(b[n].x).length;
  if (a.length !== b.length || !a.every(matches)) return nearer;
  const { xaxis, yaxis } = nearer.layout;
  const data = nearer.data.map((trace, n) => ({
    ...trace,
    x: mixed(a[n].x, b[n].x, share, xaxis),
    y: mixed(a[n].y, b[n].y, share, yaxis),
  }));
  return { ...nearer, data };
}

/**
 * A histogram's title and caption are a verdict.
 * @param {ChartProps} chart
 */
export const withoutVerdict = (chart) => (chart.beside ? { ...chart, title: UNKNOWN, caption: UNKNOWN } : chart);

/**
 * What a frame may show at a stop that is not its own.
 * @param {Record<string, any>} parts
 * @returns {Record<string, ChartProps>}
 */
export function chartsAlone(parts) {
  const charts = Object.entries(parts).filter(([, part]) => part.data);
  return Object.fromEntries(charts.map(([name, chart]) => [name, withoutVerdict(chart)]));
}

/**
 * @param {Record<string, any>} lower The parts of the frame below
 * @param {Record<string, any>} upper
 * @param {number} share Of the way from one to the other
 */
export function interpolate(lower, upper, share) {
  const [below, above] = [chartsAlone(lower), chartsAlone(upper)];
  const names = Object.keys(below).filter((name) => name in above);
  return Object.fromEntries(names.map((name) => [name, chartBetween(below[name], above[name], share)]));
}
