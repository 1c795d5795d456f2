// How components follow a drag. Even a small update through React takes a fifth of a slow computer's frame, so React
// is left the words, which seldom change from one stop to the next, and whatever moves is drawn directly.
import { useObserved } from "../observable.js";

/** @typedef {import("./drag.js").Drag} Drag */

/**
 * What to show now. The component renders again only when the words change.
 * @template Shown
 * @param {Drag | null} drag
 * @param {(drag: Drag | null) => Shown} current
 * @param {(shown: Shown) => unknown} wordsOf All that the component renders, to be compared as JSON
 * @param {(shown: Shown) => void} draw Called after each render and at each stop
 */
export function useFollowing(drag, current, wordsOf, draw) {
  useObserved(drag, () => JSON.stringify(wordsOf(current(drag))));
  React.useLayoutEffect(() => {
    const follow = () => draw(current(drag));
    follow();
    return drag?.subscribe(follow);
  });
  return current(drag);
}

/**
 * Finds a component's props, or while a slider moves those of the slider's stop. `missing` if the stop has none for
 * it, and `faded` if the wait for it may be long.
 * @template {{name: string}} Props
 * @param {Props} given
 * @returns {(drag: Drag | null) => {props: Props, missing: boolean, faded: boolean}}
 */
export function useFramePart(given) {
  const last = React.useRef(given);
  return (drag) => {
    const frame = drag?.answered ? null : drag?.frame;
    const part = frame?.parts?.[given.name];
    last.current = frame ? (part ?? last.current) : given;
    const missing = Boolean(frame) && !part;
    return { props: last.current, missing, faded: missing && !frame?.near };
  };
}

/**
 * Keeps the element's text node, which costs less to lay out than a new one.
 * @param {Element} element
 * @param {string} text
 */
export function writeText(element, text) {
  if (!element.firstChild) element.append(text);
  else if (element.firstChild.nodeValue !== text) element.firstChild.nodeValue = text;
}
