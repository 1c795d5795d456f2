import assert from "node:assert/strict";
import { test } from "node:test";
import { everyStop, fewestStops } from "../../assets/drag/next-stops.js";

function known(exact, { inexact = [], coming = [] } = {}) {
  const frames = [];
  for (const stop of exact) frames[stop] = {};
  for (const stop of inexact) frames[stop] = { inexact: true };
  return { last: 100, frames, coming };
}
const wanted = (position, lead, exact = false) => ({ position, reach: 2, lead, exact });

test("an overloaded server is asked for every ninth stop ahead, and for one more while it is at it", () => {
  const keys = (...request) => fewestStops(...request).keys;
  assert.deepEqual(keys(wanted(50, 4), known([50])), []);
  assert.deepEqual(keys(wanted(50, 5), known([50])), [59, 68]);
  assert.deepEqual(keys(wanted(50, -5), known([], { inexact: [50], coming: [32] })), [41]);
  assert.deepEqual(keys(wanted(94, 20), known([94])), [100]);
  assert.deepEqual(keys(wanted(50, 0), known([])), [50]);
  assert.deepEqual(keys(wanted(50, 9, true), known([], { inexact: [50] })), [50]);
});

test("a key frame far ahead waits to be asked for with stops that are due", () => {
  const upTo72 = Array.from({ length: 73 }, (_, stop) => stop);
  assert.deepEqual(everyStop(wanted(60, 20), known(upTo72)), { keys: [], others: [] });
  assert.deepEqual(everyStop(wanted(61, 20), known(upTo72)), { keys: [80, 88], others: [73, 74, 75, 76, 77, 78, 79] });
});
