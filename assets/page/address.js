// The address bar, which holds the page's whole state.

const SAME_GESTURE = 800;
const BROWSER_RESTS = 3000;
let lastWrite = { at: -Infinity, fields: "" };
/** @type {Timer} */
let retry;

/** The path at which the app is served, with its last slash. The scripts come from two folders below it. */
export const root = () => new URL("..", new URL("..", import.meta.url)).pathname;

/**
 * Puts the link in the address bar without routing. Quick changes to one control make one step of history.
 * @param {string} url
 * @param {Edit[]} edits What led to it; none for the link that the page opened on.
 */
export function record(url, edits) {
  clearTimeout(retry);
  if (location.pathname + location.search === url) return;
  const fields = edits.map((edit) => ("field" in edit ? edit.field : "")).join("");
  const continues = fields !== "" && fields === lastWrite.fields && performance.now() - lastWrite.at < SAME_GESTURE;
  // A frame shares its parent's history, which is not ours to fill.
  const isStep = edits.length > 0 && !continues && window === window.parent;
  try {
    history[isStep ? "pushState" : "replaceState"](null, "", url);
    lastWrite = { at: performance.now(), fields };
  } catch {
    // Safari refuses a page that writes its history often.
    retry = setTimeout(() => record(url, edits), BROWSER_RESTS);
  }
}

/**
 * Calls the listener whenever a dcc.Link is followed, or Back or Forward is pressed.
 * @param {() => void} listener
 */
export function onNavigation(listener) {
  const types = ["popstate", "_dashprivate_pushstate"];
  const leave = () => {
    clearTimeout(retry);
    listener();
  };
  types.forEach((type) => addEventListener(type, leave));
  return () => types.forEach((type) => removeEventListener(type, leave));
}

/**
 * Goes to another page of the app, as a dcc.Link does.
 * @param {string | URL} url
 */
export function navigate(url) {
  try {
    history.pushState(null, "", url);
  } catch {
    return location.assign(url);
  }
  dispatchEvent(new CustomEvent("_dashprivate_pushstate"));
  scrollTo(0, 0);
}
