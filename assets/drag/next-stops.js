// Which of a slider's stops to ask for next. Key frames come first, as the stops between two can be interpolated.
// benchmarks/visitors.py asks in the same way.

const KEY_SPACING = 8; // stops from one key frame to the next
export const WIDEST_GAP = 32; // stops, across which a picture is still interpolated
const KEY_REACH = 4; // stops by which key frames are fetched beyond the others
/** Stops to each side that a picture serves while the server is overloaded. */
export const SERVED = 4;

/**
 * @typedef {object} Wanted The stops within `reach` of the way from `position` to `position + lead`
 * @property {number} position
 * @property {number} reach
 * @property {number} lead
 * @property {boolean} exact Whether the position itself counts as a key frame
 */
/** @typedef {{last: number, frames: (Frame | undefined)[], coming: number[]}} Known */
/** @typedef {{keys: number[], others: number[]}} Stops */

/** @param {Frame | undefined} frame */
export const isExact = (frame) => frame !== undefined && !frame.inexact;

/**
 * For a server with room: every stop in reach. Key frames are at fixed stops, so that a class shares them.
 * @param {Wanted} wanted
 * @param {Known} known
 * @returns {Stops}
 */
export function everyStop({ position, reach, lead, exact }, { last, frames, coming }) {
  const isKey = (/** @type {number} */ stop) =>
    stop % KEY_SPACING === 0 || stop === last || (exact && stop === position);
  const rank = (/** @type {number} */ stop) =>
    exact && stop === position ? 0 : stop % WIDEST_GAP === 0 || stop === last ? 1 : 2;
  const lacking = (/** @type {number} */ margin, /** @type {number} */ ahead) => {
    // Out to the next key frame, so that a moving thumb asks for several stops at a time.
    const low = Math.max(0, KEY_SPACING * Math.floor((position + Math.min(ahead, 0) - margin) / KEY_SPACING));
    const high = Math.min(last, KEY_SPACING * Math.ceil((position + Math.max(ahead, 0) + margin) / KEY_SPACING));
    return Array.from({ length: high - low + 1 }, (_, n) => low + n)
      .filter((stop) => !isExact(frames[stop]) && !coming.includes(stop))
      .sort((a, b) => rank(a) - rank(b) || Math.abs(a - position) - Math.abs(b - position) || a - b);
  };
  // One request at a time has others in it, which keeps the second free for key frames.
  const due = lacking(reach, lead / 2).filter((stop) => isKey(stop) || coming.every(isKey));
  // Each request costs a slow computer a frame, so key frames further off wait to go with stops that are due.
  const keys = due.length ? lacking(reach + KEY_REACH, lead).filter(isKey) : [];
  return { keys, others: due.filter((stop) => !isKey(stop)) };
}

/**
 * For an overloaded server: the fewest key frames that serve every stop on the thumb's way.
 * @param {Wanted} wanted
 * @param {Known} known
 * @returns {Stops}
 */
export function fewestStops({ position, lead, exact }, { last, frames, coming }) {
  if (exact) return { keys: isExact(frames[position]) || coming.includes(position) ? [] : [position], others: [] };
  const direction = Math.sign(lead);
  const pictured = [...frames.flatMap((_, stop) => stop), ...coming];
  /** @type {number[]} */
  const keys = [];
  // A second frame in one request costs the server half as much as the first, so a request looks one frame further.
  for (let ahead = 0; ahead <= Math.abs(lead) + (keys.length ? 2 * SERVED + 1 : 0); ahead++) {
    const stop = position + direction * ahead;
    const isServed = [...pictured, ...keys].some((other) => Math.abs(other - stop) <= SERVED);
    if (!isServed && stop >= 0 && stop <= last) keys.push(Math.max(0, Math.min(stop + direction * SERVED, last)));
  }
  return { keys, others: [] };
}
