// The verdict, and the thresholds on one scale. It is one component so that it can follow a drag.
import { UNKNOWN } from "../drag/interpolate.js";
import { useFollowing, useFramePart, writeText } from "../drag/following.js";
import { h, useDrag } from "./context.js";
import { Term } from "./text.js";

/**
 * @typedef {{name: string, shown: string, meaning: string}} TermProps
 * @typedef {{name: string, term: TermProps, label: string, value: number | null, text: string}} Threshold
 * @typedef {object} VerdictProps
 * @property {string} name
 * @property {string} tone
 * @property {string} headline
 * @property {string} reason
 * @property {TermProps & {tone: string}} [basis] Whether it is proved, expected or simulated
 * @property {TermProps} [aside]
 * @property {Threshold[]} thresholds
 */

/**
 * Per cent along a fixed scale from 0 to infinity, with 1 in the middle, so that it never rescales.
 * @param {number} value
 */
const position = (value) => (value > 0 ? 50 + (100 * Math.atan(1.6 * Math.log(value))) / Math.PI : 0);

const Ticks = React.memo(() =>
  h(
    "span",
    { className: "ticks", "aria-hidden": true },
    [0, 0.5, 1, 2, 10].map((tick) => h("i", { key: tick, style: { left: `${position(tick)}%` } }, tick)),
  ),
);

/** @param {{threshold: Threshold}} props */
function Row({ threshold: { name, term, label } }) {
  return h(
    React.Fragment,
    null,
    h("span", null, h(Term, term), " ", h("small", null, label)),
    // In holders, as a slider's parts are.
    h("span", null, h("span", { className: "track" }, h("i", { className: "bar" }), h("i", { className: "dot" }))),
    h("span", null, h("b", { "data-threshold": name })),
  );
}

/**
 * Fills in the rows' marks and numbers.
 * @param {HTMLElement} gauge
 * @param {Threshold[]} thresholds
 */
function drawGauge(gauge, thresholds) {
  const [tracks, numbers] = [".track", "[data-threshold]"].map((selector) => gauge.querySelectorAll(selector));
  thresholds.slice(0, tracks.length).forEach(({ value, text }, n) => {
    const [bar, dot] = tracks[n].querySelectorAll("i");
    const at = position(value ?? 1);
    tracks[n].classList.toggle("above", at > 50);
    tracks[n].classList.toggle("blank", value === null);
    dot.classList.toggle("beyond", value !== null && value < 0);
    dot.style.left = `${at}%`;
    bar.style.left = `${Math.min(at, 50)}%`;
    bar.style.width = `${Math.abs(at - 50)}%`;
    writeText(numbers[n], text);
  });
}

/**
 * What is left of a verdict at a stop that it does not speak of.
 * @param {VerdictProps} verdict
 * @returns {VerdictProps}
 */
const withheld = ({ name, basis, thresholds }) => ({
  name,
  tone: "",
  headline: UNKNOWN,
  reason: "Pause or let go to see the verdict.",
  basis: basis && { ...basis, tone: "plain" },
  thresholds: thresholds.map((threshold) => ({ ...threshold, value: null, text: UNKNOWN })),
});

/** @param {{props: VerdictProps, missing: boolean}} shown */
const verdictOf = ({ props, missing }) => (missing ? withheld(props) : props);

/** @param {VerdictProps} verdict */
function wordsOf({ tone, headline, reason, basis, aside, thresholds }) {
  return [tone, headline, reason, basis, aside, thresholds.map(({ name, term, label }) => [name, term, label])];
}

/** @param {VerdictProps} given */
export function Verdict(given) {
  const gauge = React.useRef(/** @type {HTMLElement | null} */ (null));
  const shown = useFollowing(
    useDrag(),
    useFramePart(given),
    (it) => [wordsOf(verdictOf(it)), it.faded],
    (it) => gauge.current && drawGauge(gauge.current, verdictOf(it).thresholds),
  );
  const { tone, headline, reason, basis, aside, thresholds } = verdictOf(shown);
  const rows = thresholds.map((threshold) => h(Row, { key: threshold.name, threshold }));
  return h(
    "div",
    { className: `verdict ${tone} ${shown.faded ? "waiting" : ""}` },
    h(
      "div",
      null,
      h("p", { className: "headline" }, h("strong", null, headline)),
      h(
        "p",
        { className: "hint" },
        basis && h("span", { className: `badge ${basis.tone}` }, shown.missing ? UNKNOWN : h(Term, basis)),
        ` ${reason} `,
        aside && h(Term, aside),
      ),
    ),
    rows.length > 0 && h("div", { className: "gauge", ref: gauge }, rows, h("span"), h(Ticks)),
  );
}
