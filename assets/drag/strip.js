// A strip: what the page shows at each of a slider's stops, fetched outwards from the thumb.
import { chartsAlone, interpolate } from "./interpolate.js";
import { everyStop, fewestStops, isExact, SERVED, WIDEST_GAP } from "./next-stops.js";

/** Stops within which another's picture may stand in for a moment, without fading. */
export const NEAR = 16;
const PER_REQUEST = 10;
const AT_ONCE = 2;
const FIRST_BACKOFF = 500; // ms, which doubles with each request that brings nothing
const LONGEST_BACKOFF = 2000;

/** @typedef {(request: Json, signal: AbortSignal) => Promise<{frames: Frame[], overloaded?: boolean}>} FetchFrames */

export class Strip {
  /** @type {(Frame | undefined)[]} */
  frames = [];
  /** How long the slower requests have lately taken, in ms. */
  delay = Infinity;
  /** Whether the server's last reply said so. */
  overloaded = false;
  /** @type {Map<AbortController, number[]>} */
  #inFlight = new Map();
  /** @type {import("./next-stops.js").Wanted | null} */
  #wanted = null;
  #backoff = 0;
  #isBackingOff = false;
  /** @type {{stops: string, frame: Frame} | null} */
  #lastStandIn = null;
  #request;
  #stops;
  #fetchFrames;
  #onArrival;

  /**
   * @param {{state: State, field: string}} request
   * @param {number[]} stops
   * @param {FetchFrames} fetchFrames
   * @param {() => void} onArrival
   * @param {Strip} [previous] Of the slider that was dragged before, whose server may still be overloaded
   */
  constructor(request, stops, fetchFrames, onArrival, previous) {
    this.#request = request;
    this.#stops = stops;
    this.#fetchFrames = fetchFrames;
    this.#onArrival = onArrival;
    this.overloaded = previous?.overloaded ?? false;
    this.#backoff = previous ? previous.#backoff : 0;
  }

  /**
   * The page's own picture is as good as a key frame to interpolate from, and costs the server nothing.
   * @param {number} stop
   * @param {Record<string, ChartProps>} charts
   */
  startFrom(stop, charts) {
    this.frames[stop] ??= { parts: charts, inexact: true };
  }

  /**
   * Whether the server should be spared a preview of that stop, as one close by has a picture.
   * @param {number} stop
   */
  makesDoAt(stop) {
    return this.overloaded && this.frames.slice(Math.max(0, stop - SERVED), stop + SERVED + 1).some(Boolean);
  }

  /**
   * Fetches the stops within `reach` of the way from `position` to `position + lead`.
   * @param {number} position
   * @param {number} reach
   * @param {{lead?: number, exact?: boolean}} options With `exact`, the position itself counts as a key frame.
   */
  want(position, reach, { lead = 0, exact = false } = {}) {
    this.#wanted = { position, reach, lead, exact };
    this.#fetchMore();
  }

  /** Fetches no more. With `abort`, what is on its way is not waited for either. */
  stop(abort = false) {
    this.#wanted = null;
    if (abort) this.#inFlight.forEach((_, request) => request.abort());
  }

  /**
   * A stop's own frame, or else charts interpolated between its neighbours', or else those of a neighbour that is near.
   * @param {number} stop
   * @returns {Frame | undefined}
   */
  frameAt(stop) {
    const own = isExact(this.frames[stop]) ? this.frames[stop] : undefined;
    // A verdict that showed only as the thumb passed each key frame would flicker.
    const isLone = !isExact(this.frames[stop - 1]) && !isExact(this.frames[stop + 1]);
    if (own && (own.refusal || !isLone || this.#wanted?.exact)) return own;
    const [below, above] = [this.#nearest(stop, -1), this.#nearest(stop, 1)];
    const [lower, upper] = [this.frames[below]?.parts, this.frames[above]?.parts];
    if (below < above && lower && upper && above - below <= WIDEST_GAP) {
      return this.#standIn([below, stop, above], () => interpolate(lower, upper, (stop - below) / (above - below)));
    }
    const nearer = lower && (!upper || stop - below < above - stop) ? below : above;
    const parts = Math.abs(nearer - stop) <= NEAR && this.frames[nearer]?.parts;
    return parts ? this.#standIn([nearer], () => chartsAlone(parts)) : undefined;
  }

  /**
   * The same object for the same stops, so that nothing is drawn twice. None, where the stops are too heavy to draw.
   * @param {number[]} stops
   * @param {() => Record<string, ChartProps>} charts
   */
  #standIn(stops, charts) {
    if (this.#lastStandIn?.stops !== stops.join()) {
      this.#lastStandIn = { stops: stops.join(), frame: { parts: charts(), inexact: true, near: true } };
    }
    const { frame } = this.#lastStandIn;
    return Object.keys(frame.parts ?? {}).length ? frame : undefined;
  }

  /**
   * The first stop in that direction that has a frame, or one past the end.
   * @param {number} stop
   * @param {1 | -1} direction
   */
  #nearest(stop, direction) {
    let found = stop;
    while (found >= 0 && found < this.#stops.length && !this.frames[found]) found += direction;
    return found;
  }

  #fetchMore() {
    while (this.#wanted && !this.#isBackingOff && this.#inFlight.size < AT_ONCE) {
      const known = { last: this.#stops.length - 1, frames: this.frames, coming: [...this.#inFlight.values()].flat() };
      const { keys, others } = (this.overloaded ? fewestStops : everyStop)(this.#wanted, known);
      const stops = [...keys, ...others].slice(0, PER_REQUEST);
      if (!stops.length) return;
      this.#fetch(stops, Math.min(keys.length, PER_REQUEST), this.overloaded && !this.#wanted.exact);
    }
  }

  #backOff() {
    if (this.#isBackingOff) return;
    this.#isBackingOff = true;
    this.#backoff = Math.min(2 * this.#backoff || FIRST_BACKOFF, LONGEST_BACKOFF);
    setTimeout(() => {
      this.#isBackingOff = false;
      this.#fetchMore();
    }, this.#backoff);
  }

  /**
   * @param {number[]} stops
   * @param {number} keyFrames How many of the first are key frames
   * @param {boolean} chartsOnly As frames that lie far apart show no verdict, which can be half their cost
   */
  async #fetch(stops, keyFrames, chartsOnly) {
    const request = new AbortController();
    const asked = performance.now();
    this.#inFlight.set(request, stops);
    try {
      const values = stops.map((stop) => String(this.#stops[stop]));
      const { frames, overloaded } = await this.#fetchFrames(
        { ...this.#request, values, keyFrames, chartsOnly },
        request.signal,
      );
      const remembered = Number.isFinite(this.delay) ? 0.9 * this.delay : 0;
      this.delay = Math.max(performance.now() - asked, remembered);
      const given = stops.filter((_, n) => frames[n].parts ?? frames[n].refusal);
      for (const stop of given) {
        const frame = frames[stops.indexOf(stop)];
        this.frames[stop] = chartsOnly && frame.parts ? { ...frame, inexact: true } : frame;
      }
      this.overloaded = Boolean(overloaded);
      if (given.length) this.#backoff = 0;
      else if (keyFrames || !overloaded) this.#backOff();
    } catch {
      this.#backOff(); // offline or busy: the picture stays faded meanwhile, and the release says which
    }
    this.#inFlight.delete(request);
    this.#onArrival();
    this.#fetchMore();
  }
}
