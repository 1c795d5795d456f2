// Clientside callbacks. siqr_dash/ui/shell.py lists their inputs and outputs.
import { root } from "./address.js";

/**
 * @param {Json[]} inputs One wildcard input of the running callback
 * @returns {Json[]} Those among them that set it off
 */
function triggered(inputs) {
  const { stringifyId } = window.dash_component_api;
  const causes = window.dash_clientside.callback_context.triggered.map((/** @type {Json} */ cause) => cause.prop_id);
  return inputs.filter(({ id, property }) => causes.includes(`${stringifyId(id)}.${property}`));
}

/**
 * Keeps the controls and the session in step, both ways. One callback, as Dash allows no loop through two.
 * @param {unknown[]} _values
 * @param {unknown[]} _clicks
 * @param {{shown: State, accepted: State} | undefined} states
 */
export function bindControls(_values, _clicks, states) {
  const { callback_context: context, no_update: unchanged } = window.dash_clientside;
  const [controls, buttons] = context.inputs_list;
  if (!states) return [controls.map(() => unchanged), unchanged];
  const differs = (/** @type {Json} */ { id, value }, /** @type {State} */ state) =>
    String(value ?? "") !== (state[id.field] ?? "");
  // Controls also set this off when the server sends them, together and with the accepted values.
  const causes = triggered(controls);
  const changed = causes.filter(
    (control) => differs(control, states.shown) && (causes.length === 1 || differs(control, states.accepted)),
  );
  const pressed = triggered(buttons).filter(({ value }) => value);
  const values = controls.map((/** @type {Json} */ control) =>
    changed.includes(control) || !differs(control, states.shown) ? unchanged : (states.shown[control.id.field] ?? ""),
  );
  const input = {
    edits: changed.map(({ id, value }) => ({ field: id.field, value: String(value ?? "") })),
    pressed: pressed.map(({ id }) => id),
    at: performance.now(),
  };
  return [values, changed.length + pressed.length ? input : unchanged];
}

/**
 * The header: whether it is hidden, and each page's link and whether it is the current one.
 * @param {string} pathname
 * @param {string | undefined} carried The scenario that follows the reader
 */
export function markMenu(pathname, carried) {
  const here = (pathname ?? location.pathname).slice(root().length).replace(/\/$/, "");
  const links = window.dash_clientside.callback_context.outputs_list[1].map((/** @type {Json} */ { id }) => id);
  return [
    here === "embed",
    links.map((/** @type {Json} */ { menu, carries }) => root() + menu + ((carries && carried) || "")),
    links.map((/** @type {Json} */ { menu }) => (menu === here ? "page" : "false")),
  ];
}

/** Tells the Navigation that a page has come. */
export const markArrival = () => performance.now();

/**
 * Hands pasted text to a FileButton.
 * @param {number} _clicks
 * @param {string | undefined} text
 */
export const handOver = (_clicks, text) => ({ text: text ?? "", at: performance.now() });
