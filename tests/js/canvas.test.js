import assert from "node:assert/strict";
import { test } from "node:test";
import { follow } from "../../assets/charts/canvas.js";

function visited(values, stride, backwards) {
  const places = [];
  const pen = { moveTo() {}, lineTo: (x) => places.push(x) };
  follow(pen, { x: values, y: values, line: {}, stride }, { across: (x) => x, up: (y) => y }, { backwards });
  return places;
}

test("a line through every other point keeps both its ends, whichever way it is followed", () => {
  assert.deepEqual(visited([0, 1, 2, 3], 2, false), [0, 2, 3]);
  assert.deepEqual(visited([0, 1, 2, 3], 2, true), [3, 2, 0]);
  assert.deepEqual([visited([7], 2, true), visited([], 2, false), visited([0, 1, 2])], [[7], [], [0, 1, 2]]);
});
