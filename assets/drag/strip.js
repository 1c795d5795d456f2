// A strip: what the page shows at each of a slider's stops. It comes in blocks, the nearest to the thumb first.

const BLOCK = 8;
const AT_ONCE = 2;
const REST = 2000;
const THIN_LASTS = 10000; // a crowded server leaves stops out, and may have time for them later

/** @typedef {(request: Json, signal: AbortSignal) => Promise<Frame[]>} FetchFrames */

export class Strip {
  /** @type {(Frame | undefined)[]} */
  frames = [];
  /** How long the last block took to come, in ms. */
  delay = Infinity;
  /** @type {Map<number, AbortController>} */
  #coming = new Map();
  /** @type {Set<number>} The blocks that need not be asked for, by their first stop. */
  #held = new Set();
  #position = 0;
  #reach = -1;
  #lead = 0;
  /** @type {Timer} */
  #resting;
  #request;
  #stops;
  #fetchFrames;
  #onArrival;

  /**
   * @param {{state: State, field: string}} request
   * @param {number[]} stops
   * @param {FetchFrames} fetchFrames
   * @param {() => void} onArrival
   */
  constructor(request, stops, fetchFrames, onArrival) {
    this.#request = request;
    this.#stops = stops;
    this.#fetchFrames = fetchFrames;
    this.#onArrival = onArrival;
  }

  /**
   * Fetches the stops within `reach` of the way from `position` to `position + lead`.
   * @param {number} position
   * @param {number} reach
   */
  want(position, reach, lead = 0) {
    this.#position = position;
    this.#reach = reach;
    this.#lead = lead;
    this.#fetchMore();
  }

  /** Fetches no more. With `abort`, what is on its way is not waited for either. */
  stop(abort = false) {
    this.#reach = -1;
    if (abort) this.#coming.forEach((request) => request.abort());
  }

  #nearestLacking() {
    const distance = (/** @type {number} */ first, lead = 0) =>
      Math.max(0, first - this.#position - Math.max(0, lead), this.#position + Math.min(0, lead) - first - BLOCK + 1);
    return Array.from({ length: Math.ceil(this.#stops.length / BLOCK) }, (_, n) => n * BLOCK)
      .filter(
        (first) => !this.#held.has(first) && !this.#coming.has(first) && distance(first, this.#lead) <= this.#reach,
      )
      .sort((a, b) => distance(a) - distance(b))
      .at(0);
  }

  #fetchMore() {
    while (this.#coming.size < AT_ONCE && !this.#resting) {
      const first = this.#nearestLacking();
      if (first === undefined) return;
      this.#fetchBlock(first);
    }
  }

  #rest() {
    this.#resting ??= setTimeout(() => {
      this.#resting = undefined;
      this.#fetchMore();
    }, REST);
  }

  /** @param {number} first */
  async #fetchBlock(first) {
    const request = new AbortController();
    const asked = performance.now();
    this.#coming.set(first, request);
    try {
      const values = this.#stops.slice(first, first + BLOCK).map(String);
      const frames = await this.#fetchFrames({ ...this.#request, values }, request.signal);
      this.delay = performance.now() - asked;
      const isGiven = (/** @type {Frame} */ frame) => Boolean(frame.parts ?? frame.refusal);
      frames.forEach((frame, n) => isGiven(frame) && (this.frames[first + n] = frame));
      this.#held.add(first);
      if (!frames.every(isGiven)) setTimeout(() => this.#held.delete(first), THIN_LASTS);
      if (!frames.some(isGiven)) this.#rest();
    } catch {
      this.#rest(); // offline or busy: the picture stays faded meanwhile, and the release says which
    }
    this.#coming.delete(first);
    this.#onArrival();
    this.#fetchMore();
  }
}
