// Text that dash.html cannot make.
import { UNKNOWN } from "../drag/interpolate.js";
import { useFollowing, useFramePart, writeText } from "../drag/following.js";
import { h, useDrag } from "./context.js";

/** @typedef {string | {tag: string, attributes: Json, children: Tree[]} | {term: Json}} Tree */

/**
 * @param {Tree} tree
 * @returns {React.ReactNode}
 */
export function element(tree) {
  if (typeof tree === "string") return tree;
  return "term" in tree ? h(Term, tree.term) : h(tree.tag, tree.attributes, ...tree.children.map(element));
}

/**
 * MathML, SVG or a lesson's prose. Its text is only ever text.
 * @param {{tree: Tree}} props
 */
export const Markup = ({ tree }) => element(tree);

const NUMBER = /\d(?:[\d.,]*\d)?/g;

/**
 * What is left of a sentence at a stop that it does not speak of. One with no number says it all in words.
 * @param {string} text
 */
const withheld = (text) => (text.match(NUMBER) ? text.replace(NUMBER, UNKNOWN) : UNKNOWN);

/**
 * Words that follow a drag.
 * @param {{name: string, text: string, className?: string}} given
 */
export function Sentence(given) {
  const span = React.useRef(/** @type {HTMLElement | null} */ (null));
  const { props, faded } = useFollowing(
    useDrag(),
    useFramePart(given),
    (shown) => [shown.props.className, shown.faded],
    ({ props: { text }, missing }) => span.current && writeText(span.current, missing ? withheld(text) : text),
  );
  return h("span", { ref: span, className: `${props.className ?? ""} ${faded ? "waiting" : ""}` });
}

/**
 * A word that opens its meaning.
 * @param {{name: string, shown: string, meaning: string}} props
 */
export function Term({ name, shown, meaning }) {
  const id = React.useId();
  const panel = React.useRef(/** @type {HTMLElement | null} */ (null));
  const place = (/** @type {React.MouseEvent} */ { currentTarget }) => {
    const { left, bottom, top } = currentTarget.getBoundingClientRect();
    const above = bottom > innerHeight - 220;
    Object.assign(panel.current?.style ?? {}, {
      top: above ? "auto" : `${bottom + 6}px`,
      bottom: above ? `${innerHeight - top + 6}px` : "auto",
      left: `${Math.max(8, Math.min(left, innerWidth - 336))}px`,
    });
  };
  return h(
    "span",
    null,
    h("button", { type: "button", className: "term", popovertarget: id, onClick: place }, shown),
    h("span", { id, ref: panel, popover: "auto", className: "meaning" }, h("b", null, name), " ", meaning),
  );
}

/** @type {Record<string, string> | undefined} */
let glossary;

/**
 * Text in which `[[term]]` or `[[term|words shown]]` opens the glossary's definition.
 * @param {{text: string}} props
 */
export function WithTerms({ text }) {
  glossary ??= JSON.parse(document.querySelector("meta[name=glossary]")?.getAttribute("content") ?? "{}");
  return text.split(/(\[\[[^[\]]+\]\])/).map((part, key) => {
    const [name, shown = name] = part.slice(2, -2).split("|");
    return key % 2 && glossary && Object.hasOwn(glossary, name)
      ? h(Term, { key, name, shown, meaning: glossary[name] })
      : part;
  });
}
