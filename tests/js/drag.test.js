import assert from "node:assert/strict";
import { test } from "node:test";
import { setImmediate as settled } from "node:timers/promises";
import { Drag } from "../../assets/drag/drag.js";
import { talk } from "./support.js";

const STOPS = Array.from({ length: 200 }, (_, n) => n);

/** Its curve and its R₀ are a hundredth of the stop. */
function frameOf(value) {
  const R0 = value / 100;
  const main = { value, data: [{ name: "Median", x: [0], y: [R0] }], layout: { xaxis: {}, yaxis: {} } };
  const verdict = {
    headline: R0 > 1 ? "It persists." : "It dies out.",
    thresholds: [{ value: R0, text: R0.toFixed(2) }],
  };
  return { parts: { main, verdict } };
}

/** A drag whose strips arrive when the test says: whole, or from an overloaded server with only their key frames. */
function hold(t, live = true, charts = {}) {
  const parts = talk(t, { live });
  const asked = [];
  const fetchFrames = ({ values, keyFrames, chartsOnly }, signal) =>
    new Promise((resolve, reject) => {
      const arrive = (overloaded) =>
        resolve({ frames: values.map((value, n) => (overloaded && n >= keyFrames ? {} : frameOf(value))), overloaded });
      const stops = values.map(Number);
      asked.push({ stops, keys: stops.slice(0, keyFrames), chartsOnly, arrive, resolve, reject, signal });
    });
  const arriveAll = async (overloaded = false) => {
    for (let n = 0; n < asked.length; n++) {
      asked[n].arrive(overloaded);
      await settled();
    }
  };
  const extent = (kind) => [Math.min, Math.max].map((end) => end(...asked.flatMap((request) => request[kind])));
  return { ...parts, drag: new Drag(parts.conversation, fetchFrames, () => charts), asked, arriveAll, extent };
}

test("key frames come first and then the nearest stops, each once, and only near the thumb", async (t) => {
  const { drag, asked, arriveAll } = hold(t);
  drag.approach("a", STOPS, 100, true);
  await arriveAll();
  assert.deepEqual(asked[0].keys, [96, 104, 88, 112]);
  assert.deepEqual(
    asked.flatMap(({ stops }) => stops),
    [96, 104, 88, 112, 100, 99, 101, 98, 102, 97, 103],
  );
});

test("a thumb that rests in hand has 64 stops fetched each way, and one that is let go has no more", async (t) => {
  const { drag, asked, arriveAll, extent, tick } = hold(t);
  drag.approach("a", STOPS, 100, true);
  tick(80);
  tick(620);
  await arriveAll();
  assert.deepEqual([extent("stops"), asked.flatMap(({ stops }) => stops).length], [[32, 168], 137]);
  drag.approach("a", STOPS, 8, true);
  drag.release("a");
  const before = asked.length;
  tick(700);
  await arriveAll();
  assert.equal(asked.length, before);
});

/** With frames at 88, 96, 104 and 112 from a server that says that it is overloaded. */
async function holdOverloaded(t) {
  const held = hold(t, true, { main: frameOf("100").parts.main });
  t.mock.method(performance, "now", () => 0); // so that requests take no time, and nothing is fetched far ahead
  held.drag.approach("a", STOPS, 100, false);
  await held.arriveAll(true);
  held.asked.length = 0;
  return held;
}

test("an overloaded server is asked for the stop at which the thumb rests, and for the rest once it has room", async (t) => {
  const { drag, asked, arriveAll, tick } = await holdOverloaded(t);
  drag.move("a", STOPS, 115);
  assert.deepEqual([asked, drag.frame.inexact], [[], true]);
  tick(80);
  assert.deepEqual(
    asked.map(({ keys }) => keys),
    [[115]],
  );
  await arriveAll();
  assert.equal(drag.frame.parts.verdict.thresholds[0].text, "1.15");
  assert.ok(asked.some(({ stops }) => stops.includes(114)));
});

test("the next slider's strip starts from the page's picture, and asks an overloaded server only for more", async (t) => {
  const { drag, asked, arriveAll } = await holdOverloaded(t);
  drag.approach("b", STOPS, 100, true);
  drag.move("b", STOPS, 100);
  assert.deepEqual([asked, Object.keys(drag.frame.parts)], [[], ["main"]]);
  drag.move("b", STOPS, 101);
  assert.deepEqual(
    asked.map(({ keys }) => keys),
    [[109, 118]],
  );
  await arriveAll(true);
  drag.move("b", STOPS, 103);
  assert.ok(Math.abs(drag.frame.parts.main.data[0].y[0] - 1.03) < 1e-12);
});

test("a frame that was asked for without its verdict is asked for again when the thumb rests on it", async (t) => {
  const { drag, asked, arriveAll, tick } = await holdOverloaded(t);
  drag.move("a", STOPS, 130);
  await arriveAll(true);
  assert.deepEqual([Object.keys(drag.frame.parts), drag.frame.inexact], [["main"], true]);
  tick(80);
  await arriveAll(true);
  assert.deepEqual(
    asked.map(({ keys, chartsOnly }) => [keys, chartsOnly]),
    [
      [[130], true],
      [[130], false],
    ],
  );
  assert.equal(drag.frame.parts.verdict.thresholds[0].text, "1.30");
});

test("between frames that were too heavy to draw, the picture fades", async (t) => {
  const { drag, asked } = hold(t, true, { main: frameOf("100").parts.main });
  drag.approach("a", STOPS, 100, true);
  drag.move("a", STOPS, 150);
  asked[1].resolve({ frames: asked[1].stops.map((stop) => (stop % 8 ? {} : { parts: { verdict: {} } })) });
  await settled();
  assert.deepEqual(drag.frame, { inexact: true });
});

test("a picture that is not of the page's state is not started from", (t) => {
  const { drag, conversation } = hold(t, true, { main: frameOf("100").parts.main });
  conversation.edit([{ field: "b", value: "1" }]);
  drag.approach("a", STOPS, 100, true);
  drag.move("a", STOPS, 101);
  assert.equal(drag.frame.parts, undefined);
});

test("the stops that a request had no time for are asked for again at once", async (t) => {
  const { drag, asked } = hold(t);
  drag.approach("a", STOPS, 0, false);
  asked[0].resolve({ frames: asked[0].stops.map((stop) => (stop ? {} : frameOf(stop))) });
  await settled();
  assert.deepEqual(asked[1].stops, asked[0].stops.slice(1));
});

for (const [kind, index, delay, keys] of [
  ["goes up has key frames fetched ahead of it, and not behind", 108, 200, [88, 160]],
  ["goes down has the same", 92, 200, [40, 112]],
  ["moves fast has more fetched, up to a limit", 120, 200, [88, 192]],
  ["is near its server has fewer fetched", 108, 30, [88, 128]],
]) {
  test(`a thumb that ${kind}`, async (t) => {
    const { drag, arriveAll, extent } = hold(t);
    let now = 0;
    t.mock.method(performance, "now", () => now);
    drag.approach("a", STOPS, 100, false);
    now += delay;
    await arriveAll();
    drag.move("a", STOPS, 100);
    now += 100;
    drag.move("a", STOPS, index);
    await arriveAll();
    assert.deepEqual(extent("keys"), keys);
  });
}

test("between two frames the curve is interpolated, and there is no verdict even where both agree", async (t) => {
  const { drag, arriveAll } = hold(t);
  drag.approach("a", STOPS, 100, true);
  await arriveAll(true);
  drag.move("a", STOPS, 106);
  assert.ok(Math.abs(drag.frame.parts.main.data[0].y[0] - 1.06) < 1e-12);
  assert.deepEqual(Object.keys(drag.frame.parts), ["main"]);
});

test("a lone key frame gives its verdict only once the thumb rests on it", async (t) => {
  const { drag, arriveAll, tick } = hold(t);
  drag.approach("a", STOPS, 100, true);
  await arriveAll(true);
  drag.move("a", STOPS, 104);
  assert.deepEqual([Object.keys(drag.frame.parts), drag.frame.parts.main.value], [["main"], "104"]);
  tick(80);
  assert.equal(drag.frame.parts.verdict.headline, "It persists.");
});

test("a stop beyond the frames shows none, and fades only once it is far from the picture", async (t) => {
  const { drag, on, arriveAll } = hold(t);
  drag.approach("a", STOPS, 100, true);
  drag.move("a", STOPS, 105);
  assert.deepEqual(drag.frame, { inexact: true, near: true });
  drag.move("a", STOPS, 190);
  assert.deepEqual(drag.frame, { inexact: true });
  await arriveAll();
  assert.deepEqual([drag.frame.parts.main.value, on("preview").length], ["190", 0]);
});

test("just beyond the frames, the nearest one's chart stands in, without its verdict", async (t) => {
  const { drag, arriveAll } = hold(t);
  drag.approach("a", STOPS, 100, true);
  await arriveAll();
  drag.move("a", STOPS, 120);
  assert.deepEqual([Object.keys(drag.frame.parts), drag.frame.parts.main.value], [["main"], "112"]);
});

test("a release between two frames asks for a sketch", async (t) => {
  const { drag, on, asked } = hold(t);
  drag.move("a", STOPS, 5);
  asked[0].resolve({ frames: asked[0].stops.map((stop) => (stop % 8 ? {} : frameOf(stop))) });
  await settled();
  drag.release("a");
  assert.deepEqual([Boolean(drag.frame.parts.main), on("preview")[0].sketch], [true, true]);
});

for (const [stop, sketch] of [
  [116, false],
  [117, true],
]) {
  test(`a release ${stop - 112} stops from a frame asks an overloaded server for ${sketch ? "a" : "no"} sketch`, async (t) => {
    const { drag, on } = await holdOverloaded(t);
    drag.move("a", STOPS, stop);
    drag.release("a");
    assert.deepEqual([Boolean(drag.frame.parts.main), on("preview")[0].sketch], [true, sketch]);
  });
}

test("a picture from between frames fades if the whole one fails", async (t) => {
  const { drag, reply, accept } = await holdOverloaded(t);
  drag.move("a", STOPS, 106);
  drag.release("a");
  accept({ a: "106" }, { live: true });
  assert.equal(drag.frame.near, true);
  reply("full", { error: "It failed." });
  assert.deepEqual(drag.frame, { inexact: true });
});

test("the release asks for no sketch if one is drawn, and its frame lasts until the whole picture comes", async (t) => {
  const { drag, on, accept, reply, arriveAll } = hold(t);
  drag.move("a", STOPS, 5);
  await arriveAll();
  drag.release("a");
  assert.deepEqual([on("preview")[0].edits, on("preview")[0].sketch], [[{ field: "a", value: "5" }], false]);
  accept({ a: "5" }, { live: true });
  assert.deepEqual([drag.answered, drag.frame.parts.main.value], [true, "5"]);
  reply("full", { filled: ["main"] });
  assert.equal(drag.frame, null);
});

test("a release at a stop that never came asks for a sketch", (t) => {
  const { drag, on } = hold(t);
  drag.move("a", STOPS, 5);
  drag.release("a");
  assert.equal(on("preview")[0].sketch, true);
});

const turnAway = ({ resolve, stops }) => resolve({ frames: stops.map(() => ({})), overloaded: true });
for (const [kind, end, again] of [
  ["fails is repeated", ({ reject }) => reject(new Error("offline")), [0, 8, 1, 2, 3, 4, 5, 6, 7]],
  ["is turned away is repeated for the nearest key frame alone", turnAway, [0]],
]) {
  test(`a request that ${kind}, after a delay that doubles up to two seconds`, async (t) => {
    const { drag, asked, tick } = hold(t);
    drag.approach("a", STOPS, 0, false);
    for (const [n, delay] of [500, 1000, 2000, 2000].entries()) {
      end(asked[n]);
      await settled();
      tick(delay - 1);
      assert.equal(asked.length, n + 1);
      tick(1);
      assert.deepEqual(
        asked.slice(n + 1).map(({ stops }) => stops),
        [again],
      );
    }
  });
}

test("another slider's strip is aborted", (t) => {
  const { drag, asked } = hold(t);
  drag.approach("a", STOPS, 0, false);
  drag.approach("b", STOPS, 0, false);
  assert.deepEqual([asked[0].signal.aborted, asked.at(-1).signal.aborted], [true, false]);
});

test("a page with no frames previews the drag instead", (t) => {
  const { drag, on, asked } = hold(t, false);
  drag.move("a", STOPS, 5);
  assert.deepEqual([on("preview").length, asked.length], [1, 0]);
});
