// A named slider with a box beside it. `value` changes on release; until then the thumb is ours alone, so it never lags.
import { OnceAFrame } from "../drag/once-a-frame.js";
import { nearestStop, stopsAround, stopsOf } from "../drag/stops.js";
import { h, useDrag } from "./context.js";
import { Field, TextInput } from "./controls.js";

const KEYS_REST = 200;
const HOVER = 120;

/** @type {WeakMap<EventTarget, () => void>} By thumb. */
const onMoved = new WeakMap();
// These stop short of React, which would look for handlers among all the thumb's ancestors at each move.
for (const type of ["pointermove", "mousemove", "input"]) {
  const intercept = (/** @type {Event} */ event) => {
    const moved = event.target && onMoved.get(event.target);
    if (moved) event.stopPropagation();
    if (moved && type === "input") moved();
  };
  addEventListener(type, intercept, true);
}

/** @typedef {{held: string | null, timer: Timer, pressed: boolean}} Hand */

/** @param {import("./controls.js").ControlProps & import("../drag/stops.js").SliderRange} props */
export function Slider(props) {
  const { field, label, symbol, low, high, log, whole, setProps } = props;
  const inputId = React.useId();
  const drag = useDrag();
  const hand = React.useRef(/** @type {Hand} */ ({ held: null, timer: undefined, pressed: false })).current;
  const [, render] = React.useReducer((count) => count + 1, 0);
  const [moves] = React.useState(() => new OnceAFrame());
  const range = React.useRef(/** @type {HTMLInputElement | null} */ (null));
  const kept = React.useMemo(() => ({ stops: stopsOf(props) }), [low, high, log, whole]);
  const text = hand.held ?? props.value ?? "";
  const value = Number(text.replace(",", ".").replace("−", "-"));
  const stops = (kept.stops = stopsAround(kept.stops, value, props));
  const position = nearestStop(stops, value);

  const after = (/** @type {number} */ delay, /** @type {() => void} */ action) => {
    clearTimeout(hand.timer);
    hand.timer = setTimeout(action, delay);
  };
  const release = () => {
    moves.flush();
    clearTimeout(hand.timer);
    hand.pressed = false;
    drag?.release(field);
    if (hand.held !== null) setProps({ value: hand.held });
    hand.held = null;
    render();
  };
  const move = () => {
    const index = Number(range.current?.value);
    const held = (hand.held = String(stops[index]));
    moves.run(() => {
      // Not through React, for the reason given in following.js.
      range.current?.setAttribute("aria-valuetext", held);
      /** @type {HTMLInputElement} */ (document.getElementById(inputId)).value = held;
      drag?.move(field, stops, index);
    });
    // Keys and screen readers have no moment of release, so a pause counts as one.
    if (hand.pressed) return;
    after(KEYS_REST, () => {
      release();
      drag?.approach(field, stops, index, true);
    });
  };
  const press = () => {
    clearTimeout(hand.timer);
    hand.pressed = true;
    drag?.approach(field, stops, position, true);
  };
  const approach = () => drag?.approach(field, stops, position, false);
  React.useEffect(() => () => (clearTimeout(hand.timer), moves.cancel()), []);
  React.useLayoutEffect(() => {
    const thumb = /** @type {HTMLInputElement} */ (range.current);
    // Not a prop, as React would pull the thumb back between frames.
    if (hand.held === null) thumb.value = String(position);
    thumb.setAttribute("aria-valuetext", text);
    onMoved.set(thumb, move);
  });

  const thumb = h("input", {
    type: "range",
    min: 0,
    max: stops.length - 1,
    ref: range,
    "aria-label": [label, symbol, "slider"].filter(Boolean).join(" "),
    // Mouse and touch events, as a browser cancels its pointer events once a finger moves the thumb.
    onMouseDown: press,
    onTouchStart: press,
    onMouseUp: release,
    onTouchEnd: release,
    onTouchCancel: release,
    onMouseEnter: () => hand.held === null && after(HOVER, approach),
    onMouseLeave: () => hand.held === null && clearTimeout(hand.timer),
    onFocus: () => drag?.approach(field, stops, position, true),
    onBlur: release,
  });
  const box = h(TextInput, { ...props, inputId, value: text });
  // Each in a holder, as a change within one of a grid's own items has the whole page laid out again.
  return h(
    Field,
    { ...props, inputId, className: "slider" },
    h("div", null, box),
    h("div", { className: "rail" }, thumb),
  );
}
