// What Dash and Plotly put on the page, and the shapes that the server sends.

declare const Plotly: any;
declare const DashRenderer: new () => unknown;

interface Window {
  Plotly?: unknown;
  siqr: object;
  dash_clientside: any;
  dash_component_api: any;
}

/** Text by key: the page's link, unpacked. */
type State = Record<string, string>;
type Edit = { field: string; value: string } | { command: string; argument: string };
/** `other` is the field in which the fault shows, if not the one that was touched. */
type Refusal = { field: string; problem: string; other?: string; line?: number; missing?: Missing };
/** The names that a pasted system gives no value, and the system's rows as MathML. */
type Missing = { names: { name: string; symbol: string }[]; system: any[][] };
type Timer = ReturnType<typeof setTimeout> | undefined;
type Json = Record<string, any>;
type Range2 = [number, number];

/** Props that Dash hands to every component. */
interface DashProps {
  id?: string;
  setProps: (props: Json) => void;
  children?: React.ReactNode;
}

/** The server's word on a state that it has accepted. */
interface Accepted {
  state: State;
  link: string;
  /** The part of the link that follows the reader from page to page. */
  carried?: string;
  /** The outputs that came with it. */
  filled: string[];
  /** The task that finishes the picture. */
  task?: string;
  /** One that starts with it. */
  also?: string;
  /** Whether requests bring the visitor's file and series. */
  usesFile?: boolean;
  /** Whether a drag can be drawn from strips. */
  live?: boolean;
  refusal?: Refusal;
}

interface TaskOptions {
  label: string;
  /** A download goes on when the reader moves a slider. */
  outlastsEdits?: boolean;
}

/** A Plotly trace or axis, with colours as tokens such as `@I/0.2`. */
type Trace = Json;
type Axis = Json;

interface ChartProps {
  name: string;
  title: string;
  data: Trace[];
  layout: Json;
  size: string;
  caption?: string;
  summary: string;
  about?: string;
  opens?: { link: string; keys: string[] };
  sets?: string;
  beside?: string;
  playPaths?: Trace;
}

/** What a slider's stop shows: props by the name of the component that takes them. */
interface Frame {
  parts?: Record<string, any>;
  /** It has at most charts, and those from its neighbours. */
  inexact?: boolean;
  /** The picture is of a stop close by, so nothing need fade. */
  near?: boolean;
  refusal?: Refusal;
}

type ImageFormat = "png" | "svg" | "print";
