// Session wraps a page and runs its conversation with the server. A Channel is one callback's Input and reply.
import { draggableCharts } from "../charts/view.js";
import { Drag } from "../drag/drag.js";
import { fetchStrip } from "../drag/strip-format.js";
import { useObserved } from "../observable.js";
import { ACTIONS, SHARING } from "../page/actions.js";
import { onNavigation, record, root } from "../page/address.js";
import { Conversation } from "../requests/conversation.js";
import { visitorsFile } from "../requests/upload.js";
import { h, SessionContext } from "./context.js";
import { Status } from "./status.js";

/**
 * @typedef {object} SessionProps
 * @property {string} path
 * @property {Accepted} opening
 * @property {Record<string, TaskOptions>} tasks
 * @property {{edits: Edit[], pressed: Json[]}} [input]
 */

/**
 * @param {SessionProps} props
 * @returns {import("./context.js").SessionParts}
 */
function connect({ path, opening, tasks }) {
  const channels = new Map();
  const files = () =>
    conversation.accepted.usesFile ? { upload: visitorsFile.upload, attachment: visitorsFile.attachment } : {};
  /** @type {Conversation} */
  const conversation = new Conversation(opening, tasks, {
    files,
    post: (channel, request) => channels.get(channel)?.({ request }),
    arrived: ({ link, carried }, edits) => {
      record(root() + path + link, edits);
      if (carried) window.dash_clientside.set_props("navigation", { carried });
    },
    finished: ({ attachment, edits, expired }) => {
      if (attachment) visitorsFile.attachment = attachment;
      if (attachment || edits) conversation.edit(edits ?? []);
      if (!expired) return;
      visitorsFile.send().then(
        (sent) => sent && conversation.edit([]),
        (problem) => conversation.refuse({ field: "file", problem }),
      );
    },
  });
  const drag = new Drag(
    conversation,
    (request, signal) => fetchStrip({ page: path, ...request, ...files() }, signal),
    draggableCharts,
  );
  return { conversation, drag, channels };
}

/**
 * Pressing a button also commits the box that was being typed in, and that edit is then still on its way.
 * @param {Conversation} conversation
 * @param {() => unknown} act
 */
function onceAccepted(conversation, act) {
  if (!conversation.unanswered) return void act();
  const stop = conversation.subscribe(() => {
    if (conversation.unanswered) return;
    stop();
    if (!conversation.refusal) act();
  });
}

/** @param {DashProps & SessionProps} props */
export function Session({ children, setProps, input, ...props }) {
  const [parts] = React.useState(() => connect(props));
  const { conversation, drag } = parts;
  const [message, say] = React.useState("");
  const busy = useObserved(conversation, (it) => it.busy);
  const sending = useObserved(visitorsFile, (file) => file.share !== null);

  React.useEffect(() => {
    const publish = () => {
      if (!conversation.dragging)
        setProps({ states: { shown: conversation.shown, accepted: conversation.accepted.state } });
    };
    const unsubscribe = conversation.subscribe(publish);
    // Dash finds a new page's callbacks only after it has drawn the page.
    const beginning = setTimeout(() => conversation.begin());
    const end = () => {
      clearTimeout(beginning);
      unsubscribe();
      drag.end();
      conversation.end();
    };
    // At once, or a late answer could land on the next page.
    const stopListening = onNavigation(end);
    return () => {
      stopListening();
      end();
    };
  }, []);

  React.useLayoutEffect(() => {
    if (!input) return;
    const { shown } = conversation;
    const edits = input.edits.filter((edit) => "field" in edit && edit.value !== shown[edit.field]);
    for (const { button, name, argument } of input.pressed)
      if (button === "command") edits.push({ command: name, argument });
    if (edits.length) {
      drag.forget();
      conversation.edit(edits);
    }
    for (const { button, name, argument } of input.pressed) {
      if (button === "task") conversation.run(name);
      if (button !== "action") continue;
      const act = () => ACTIONS[name]({ accepted: conversation.accepted, say }, argument);
      if (SHARING.includes(name)) onceAccepted(conversation, act);
      else act();
    }
  }, [input]);

  React.useEffect(() => {
    const timer = setTimeout(() => say(""), 5000);
    return () => clearTimeout(timer);
  }, [message]);

  return h(
    SessionContext.Provider,
    { value: parts },
    h("div", { "data-session": busy || sending ? "busy" : "idle" }, children, h(Status, { conversation, message })),
  );
}

/** @param {DashProps & {name: string, reply?: Json}} props */
export function Channel({ name, reply, setProps }) {
  const session = React.useContext(SessionContext);
  const loading = window.dash_component_api.useDashContext().useLoading();
  session?.channels.set(name, setProps);
  React.useLayoutEffect(() => void (reply && session?.conversation.receive(name, reply)), [reply]);
  React.useEffect(() => {
    if (!loading) return;
    // Dash has no handler for a reply that breaks off halfway, and would wait for it for ever.
    const brokenOff = (/** @type {PromiseRejectionEvent} */ event) => {
      if (event.reason?.stack?.includes("/assets/") || !["TypeError", "SyntaxError"].includes(event.reason?.name))
        return;
      event.preventDefault();
      session?.conversation.suspect(name);
    };
    addEventListener("unhandledrejection", brokenOff);
    return () => {
      removeEventListener("unhandledrejection", brokenOff);
      session?.conversation.suspect(name);
    };
  }, [loading]);
  return null;
}
