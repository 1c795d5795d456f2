// On a computer that cannot keep up with a drag, a fan of paths is drawn in less detail until the slider is let go.
// A canvas's time goes by the length of what it draws, and most of that is in jagged single paths and bands' edges.
import { unpack } from "./arrays.js";

const LATE = 24; // ms from painting until the next frame
const LATE_FRAMES = 4; // more than have come on time
const SHARE_OF_PATHS = 1 / 3;

/** Notices that frames come late. */
export class FrameWatch {
  isSlow = false;
  #late = 0;

  painted() {
    if (this.isSlow) return;
    const began = performance.now();
    requestAnimationFrame(() => {
      this.#late = Math.max(0, this.#late + (performance.now() - began > LATE ? 1 : -1));
      this.isSlow = this.#late >= LATE_FRAMES;
    });
  }
}

/**
 * Fewer single paths, and the bands and lines through every other point.
 * @param {Trace[]} traces
 */
export function sparse(traces) {
  if (!traces.some((trace) => trace.fill === "tonexty")) return traces;
  return traces.map((trace) => {
    if (trace.mode === "markers") return trace;
    if (!trace.meta?.rows) return { ...trace, stride: 2 };
    const [x, y] = /** @type {Float64Array[]} */ ([unpack(trace.x), unpack(trace.y)]);
    const end = Math.ceil(trace.meta.rows * SHARE_OF_PATHS) * Math.round(x.length / trace.meta.rows);
    return { ...trace, x: x.subarray(0, end), y: y.subarray(0, end) };
  });
}
