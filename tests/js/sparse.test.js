import assert from "node:assert/strict";
import { test } from "node:test";
import { FrameWatch, sparse } from "../../assets/charts/sparse.js";

const trace = (values, more = {}) => {
  const x = Float64Array.from(values);
  return { x, y: x, line: { width: 0 }, ...more };
};
const PATHS = trace([1, 2, NaN, 3, 4, NaN, 5, 6, NaN], { meta: { rows: 3 } });

test("a fan keeps every other point of its bands and lines, its dots, and a third of its paths", () => {
  const times = [0, 1, 2, 3];
  const fan = [trace(times), trace(times, { fill: "tonexty" }), trace(times, { mode: "markers" }), PATHS];
  assert.deepEqual(
    sparse(fan).map(({ y, stride }) => [[...y], stride]),
    [
      [times, 2],
      [times, 2],
      [times, undefined],
      [[1, 2, NaN], undefined],
    ],
  );
});

test("a chart of single paths alone keeps them all", () => assert.deepEqual(sparse([PATHS]), [PATHS]));

test("a computer is slow once its frames keep coming late, and not for one", (t) => {
  let now = 0;
  t.mock.method(performance, "now", () => now);
  const isSlowAfter = (delays) => {
    const watch = new FrameWatch();
    for (const delay of delays) {
      globalThis.requestAnimationFrame = (callback) => ((now += delay), callback());
      watch.painted();
    }
    return watch.isSlow;
  };
  assert.deepEqual([isSlowAfter([90, 16, 16, 90, 16, 90]), isSlowAfter([40, 40, 16, 40, 40, 40])], [false, true]);
});
