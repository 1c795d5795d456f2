// Paints lines, bands and dots on a 2D canvas as Plotly would draw them, in a small part of its time.
import { unpack } from "./arrays.js";
import { AXES, gridOf, meaningOf } from "./axes.js";
import { colour } from "./colours.js";

/** @typedef {{across: (x: number) => number, up: (y: number) => number, scale: number}} Placing */
/** @typedef {CanvasRenderingContext2D} Pen */

// Plotly's patterns, in multiples of the line's width or of 3 pixels, whichever is more.
/** @type {Record<string, number[]>} */
const DASHES = { solid: [], dot: [1, 1], dash: [3, 3], longdash: [5, 5], dashdot: [3, 1, 1, 1] };
const FAR = 1e5; // pixels; a canvas drops a path that goes much further
const TITLE_ROOM = 17;

/**
 * @param {Axis} axis
 * @param {Range2} range
 * @param {number} from
 * @param {number} to
 * @returns {(value: number) => number}
 */
function placer({ type }, [low, high], from, to) {
  const slope = (to - from) / (high - low);
  const place = (/** @type {number} */ value) => Math.max(-FAR, Math.min(FAR, from + (value - low) * slope));
  return type === "log" ? (value) => place(Math.log10(value)) : place;
}

/**
 * @param {ChartProps} chart
 * @param {import("./axes.js").Ranges} ranges
 * @param {DOMRect} plot
 * @param {number} scale
 * @returns {Placing}
 */
const placingOf = ({ layout }, ranges, plot, scale) => ({
  across: placer(layout.xaxis, ranges.xaxis, plot.left, plot.right),
  up: placer(layout.yaxis, ranges.yaxis, plot.bottom, plot.top),
  scale,
});

/**
 * Adds a trace's points to the pen's path. A gap lifts the pen, unless the path is to be filled.
 * With a `stride`, only every so many points count, and the last.
 * @param {Pen} pen
 * @param {Trace} trace
 * @param {Placing} placing
 */
export function follow(pen, trace, { across, up }, { joined = false, backwards = false } = {}) {
  const [xs, ys, shape] = [unpack(trace.x), unpack(trace.y), trace.line.shape];
  let [lastX, lastY] = [NaN, NaN];
  const [last, stride] = [xs.length - 1, trace.stride ?? 1];
  const steps = Math.ceil(last / stride);
  for (let step = 0; step <= steps && last >= 0; step++) {
    const n = Math.min(stride * (backwards ? steps - step : step), last);
    const x = across(xs[n]);
    const y = up(ys[n]);
    if (Number.isNaN(x + y)) {
      lastX = NaN;
      continue;
    }
    if (Number.isNaN(lastX)) pen[joined ? "lineTo" : "moveTo"](x, y);
    else if (shape === "hvh") (pen.lineTo((lastX + x) / 2, lastY), pen.lineTo((lastX + x) / 2, y));
    else if (shape === "vhv") (pen.lineTo(lastX, (lastY + y) / 2), pen.lineTo(x, (lastY + y) / 2));
    else if (shape === "hv") pen.lineTo(x, lastY);
    // A step's middle lies on a straight line, and each point costs time.
    if (!(shape === "hvh" || shape === "vhv") || step === xs.length - 1) pen.lineTo(x, y);
    lastX = x;
    lastY = y;
  }
}

/**
 * @param {Pen} pen
 * @param {Json} line
 * @param {number} scale
 */
function stroke(pen, { color, width, dash = "solid" }, scale) {
  if (!width) return;
  pen.strokeStyle = colour(color);
  pen.lineWidth = width * scale;
  pen.setLineDash((DASHES[dash] ?? []).map((length) => length * Math.max(width * scale, 3)));
  pen.stroke();
}

/**
 * @param {Pen} pen
 * @param {Trace} trace
 * @param {Trace | undefined} previous
 * @param {Placing} placing
 */
function paintTrace(pen, trace, previous, placing) {
  const { across, up, scale } = placing;
  const [xs, ys] = [unpack(trace.x), unpack(trace.y)];
  if (trace.fill) {
    pen.beginPath();
    follow(pen, trace, placing, { joined: true });
    if (trace.fill === "tonexty" && previous) follow(pen, previous, placing, { joined: true, backwards: true });
    for (const n of [xs.length - 1, 0]) {
      if (trace.fill === "tozeroy") pen.lineTo(across(xs[n]), up(0));
      if (trace.fill === "tozerox") pen.lineTo(across(0), up(ys[n]));
    }
    pen.fillStyle = colour(trace.fillcolor);
    pen.fill();
  }
  pen.beginPath();
  if (trace.mode === "markers") {
    const radius = (scale * trace.marker.size) / 2;
    for (let n = 0; n < xs.length; n++) {
      pen.moveTo(across(xs[n]), up(ys[n]));
      pen.arc(across(xs[n]), up(ys[n]), radius, 0, 2 * Math.PI);
    }
    pen.fillStyle = colour(trace.marker.color);
    pen.fill();
  } else if (trace.line.width) {
    follow(pen, trace, placing);
    stroke(pen, trace.line, scale);
  }
}

/**
 * A shaded stretch or a reference line.
 * @param {Pen} pen
 * @param {Json} shape
 * @param {Placing} placing
 * @param {DOMRect} plot
 */
function paintShape(pen, shape, { across, up, scale }, plot) {
  const [x0, x1] = [shape.x0, shape.x1].map((x) => (shape.xref === "paper" ? plot.left + x * plot.width : across(x)));
  const [y0, y1] = [shape.y0, shape.y1].map((y) => (shape.yref === "paper" ? plot.bottom - y * plot.height : up(y)));
  if (shape.type === "rect") {
    pen.fillStyle = colour(shape.fillcolor);
    return pen.fillRect(x0, y0, x1 - x0, y1 - y0);
  }
  pen.beginPath();
  pen.moveTo(x0, y0);
  pen.lineTo(x1, y1);
  stroke(pen, shape.line, scale);
  if (!shape.label) return;
  const lines = shape.label.text.split("<br>");
  Object.assign(pen, {
    fillStyle: colour("@muted"),
    textAlign: shape.label.xanchor,
    font: `${11 * scale}px system-ui`,
  });
  pen.fillText(lines.at(-1), x1 + (shape.label.xanchor === "left" ? 3 : -3), y1 + 14 * scale * lines.length);
}

/**
 * @param {Pen} pen
 * @param {ChartProps} chart
 * @param {import("./axes.js").Grid} grid
 * @param {Placing} placing
 * @param {DOMRect} plot
 */
function paintAxes(pen, { layout }, grid, { across, up }, plot) {
  pen.font = `${grid.fontSize}px system-ui, sans-serif`;
  const rule = (/** @type {string} */ token, /** @type {[number, number, number, number]} */ ...bar) => {
    pen.fillStyle = colour(token);
    pen.fillRect(...bar);
    pen.fillStyle = colour("@muted");
  };
  pen.textAlign = "center";
  grid.xaxis.tickvals.forEach((value, n) => {
    rule(value ? "@grid" : "@line", across(value) - 0.5, plot.top, 1, plot.height);
    pen.fillText(grid.xaxis.ticktext[n] ?? "", across(value), plot.bottom + grid.fontSize + 2);
  });
  pen.textAlign = "right";
  grid.yaxis.tickvals.forEach((value, n) => {
    rule(value ? "@grid" : "@line", plot.left, up(value) - 0.5, plot.width, 1);
    if (layout.yaxis.showticklabels !== false)
      pen.fillText(grid.yaxis.ticktext[n], plot.left - 2, up(value) + 0.35 * grid.fontSize);
  });
  rule("@line", plot.left - 1, plot.top, 1, plot.height + 1);
  rule("@line", plot.left, plot.bottom, plot.width, 1);
}

/**
 * @param {Pen} pen
 * @param {ChartProps} chart
 * @param {DOMRect} plot
 * @param {number} height
 */
function paintTitles(pen, { layout, beside }, plot, height) {
  pen.textAlign = "center";
  pen.fillText(layout.xaxis.title.text, plot.left + plot.width / 2, height - 4);
  pen.save();
  pen.rotate(-Math.PI / 2);
  if (!beside) pen.fillText(layout.yaxis.title.text, -plot.top - plot.height / 2, 12);
  pen.restore();
}

/**
 * @param {HTMLCanvasElement} canvas
 * @param {{width: number, height: number}} box
 */
function penOf(canvas, { width, height }) {
  const sharpness = Math.min(devicePixelRatio, 2);
  const pixels = { width: Math.round(width * sharpness), height: Math.round(height * sharpness) };
  if (canvas.width !== pixels.width || canvas.height !== pixels.height) Object.assign(canvas, pixels);
  const pen = /** @type {Pen} */ (canvas.getContext("2d"));
  pen.setTransform(sharpness, 0, 0, sharpness, 0, 0);
  pen.clearRect(0, 0, width, height);
  pen.lineJoin = "bevel"; // the cheapest, and no different at these widths
  return pen;
}

/**
 * @param {Pen} pen
 * @param {DOMRect} plot
 * @param {() => void} draw
 */
function within(pen, plot, draw) {
  pen.save();
  pen.beginPath();
  pen.rect(plot.left, plot.top, plot.width, plot.height);
  pen.clip();
  draw();
  pen.restore();
}

/** Two canvases, one over the other. The axes and the ghost hold still during a drag, so they are painted once. */
export class Painter {
  #back;
  #front;
  #painted = { key: "", ghost: /** @type {Trace[]} */ ([]), plot: new DOMRect(), fontSize: 0 };

  /** @param {HTMLElement} cover Holds the two canvases */
  constructor(cover) {
    const [back, front] = cover.querySelectorAll("canvas");
    this.#back = back;
    this.#front = front;
  }

  /**
   * Without `titles`, the edges stay clear for the titles that Plotly has drawn beneath.
   * A chart with no scale across gives its ghost's own width, as that too holds still.
   * @param {ChartProps} chart With only the traces to show
   * @param {import("./axes.js").Ranges} ranges
   * @param {{width: number, height: number, scale: number}} box
   * @param {{titles: boolean, ghost: Trace[], ghostWidth?: number, note?: string}} options
   */
  paint(chart, ranges, box, { titles, ghost, ghostWidth, note }) {
    const held = ghostWidth ? { ...ranges, xaxis: /** @type {Range2} */ ([0, ghostWidth]) } : ranges;
    const axes = AXES.map((name) => [meaningOf(chart.layout[name]), chart.layout[name].ticktext]);
    const key = JSON.stringify([held, box, axes, titles, ghost.length, devicePixelRatio, colour("@surface")]);
    if (key !== this.#painted.key || ghost.some((trace, n) => trace !== this.#painted.ghost[n])) {
      this.#painted = { key, ghost, ...this.#paintBack(chart, held, box, titles, ghost) };
    }

    const { plot, fontSize } = this.#painted;
    const placing = placingOf(chart, ranges, plot, box.scale);
    const pen = penOf(this.#front, box);
    const shapes = /** @type {Json[]} */ (chart.layout.shapes ?? []);
    within(pen, plot, () => {
      shapes.filter((shape) => shape.layer === "below").forEach((shape) => paintShape(pen, shape, placing, plot));
      chart.data.forEach((trace, n) => paintTrace(pen, trace, chart.data[n - 1], placing));
      shapes.filter((shape) => shape.layer !== "below").forEach((shape) => paintShape(pen, shape, placing, plot));
    });
    if (!note) return;
    Object.assign(pen, {
      fillStyle: colour("@ink"),
      textAlign: "right",
      font: `600 ${1.2 * fontSize}px system-ui`,
    });
    pen.fillText(note, plot.right - 8, plot.top + 1.6 * fontSize);
  }

  /**
   * @param {ChartProps} chart
   * @param {import("./axes.js").Ranges} ranges
   * @param {{width: number, height: number, scale: number}} box
   * @param {boolean} titles
   * @param {Trace[]} ghost
   */
  #paintBack(chart, ranges, box, titles, ghost) {
    const { width, height, scale } = box;
    const grid = gridOf(chart, ranges, box);
    const { l, r, t, b } = grid.margin;
    const plot = new DOMRect(l, t, width - l - r, height - t - b);
    const placing = placingOf(chart, ranges, plot, scale);
    const pen = penOf(this.#back, box);
    pen.fillStyle = colour("@surface");
    pen.fillRect(chart.beside ? 0 : TITLE_ROOM * scale, 0, width, height - TITLE_ROOM * scale);
    paintAxes(pen, chart, grid, placing, plot);
    if (titles) paintTitles(pen, chart, plot, height);
    within(pen, plot, () => ghost.forEach((trace, n) => paintTrace(pen, trace, ghost[n - 1], placing)));
    return { plot, fontSize: grid.fontSize };
  }
}
