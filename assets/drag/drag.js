// A slider's drag. Neither a round trip nor Plotly fits in a frame, so the page is drawn from a strip until release.
import { Observable } from "../observable.js";
import { NEAR, Strip } from "./strip.js";

/** @type {Frame} */
const NOT_ARRIVED = { inexact: true };
/** @type {Frame} The picture on the screen is of a stop close by, so it need not fade. */
const NEARLY_ARRIVED = { inexact: true, near: true };
// In stops. Each costs the server a simulation, so the strip stays a little ahead of the thumb and no more.
const REACH = 2;
const REACH_AT_MOST = 64;
const LEAD_AT_MOST = 64;
const PACE_OVER = 200; // ms, over which the thumb's speed is measured
const LOOK_AHEAD = 500; // ms, or three times as long as a request takes if that is less
const SETTLE = 80; // ms, after which a thumb has come to rest, and its own frame is needed
const PAUSE = 700; // ms, after which a thumb in hand may set off either way, and fast

/** @param {Frame | null | undefined} frame */
const hasChart = (frame) => Object.values(frame?.parts ?? {}).some((part) => part.data);

export class Drag extends Observable {
  /** @type {Frame | null} What to show in place of the accepted state. It outlasts the release. */
  frame = null;
  /** Whether a slider is moving. */
  moving = false;
  /** Whether the server has answered the release, so that only charts still need the frame. */
  answered = false;
  /** Counts drags, so that a chart can tell a new one from the last. */
  count = 0;
  /** @type {{key: string, strip: Strip} | null} */
  #kept = null;
  /** @type {{field: string, value: string, index: number} | null} */
  #thumb = null;
  /** @type {{at: number, index: number}[]} Where the thumb has lately been. */
  #history = [];
  /** The stop whose picture is on the screen. */
  #drawnStop = NaN;
  /** @type {Timer} */
  #pause;
  #conversation;
  #fetchFrames;
  #chartsAtRest;

  /**
   * @param {import("../requests/conversation.js").Conversation} conversation
   * @param {import("./strip.js").FetchFrames} fetchFrames
   * @param {() => Record<string, ChartProps>} chartsAtRest Those on the page that follow a drag, by name
   */
  constructor(conversation, fetchFrames, chartsAtRest) {
    super();
    this.#conversation = conversation;
    this.#fetchFrames = fetchFrames;
    this.#chartsAtRest = chartsAtRest;
    let accepted = conversation.accepted;
    conversation.subscribe(() => {
      const released = this.frame && !this.moving;
      this.answered ||= Boolean(released) && accepted !== conversation.accepted && !conversation.unanswered;
      accepted = conversation.accepted;
      if (!released) return;
      if (this.answered && !conversation.busy && !conversation.stopped) this.frame = null;
      else if (conversation.stopped && this.frame?.inexact) this.frame = NOT_ARRIVED;
      this.notify();
    });
  }

  /**
   * The slider may be about to move.
   * @param {string} field
   * @param {number[]} stops
   * @param {number} index
   * @param {boolean} engaged Pressed or focused, and not only under the pointer
   */
  approach(field, stops, index, engaged) {
    if (this.#thumb || !this.#conversation.accepted.live) return;
    const strip = this.#stripOf(field, stops);
    const { fresh, unanswered, doubted } = this.#conversation;
    const parts = this.#chartsAtRest();
    if (hasChart({ parts }) && fresh.has("main") && !unanswered && !doubted) strip.startFrom(index, parts);
    this.#drawnStop = index;
    if (engaged) this.#follow(strip, index, 0);
    else strip.want(index, REACH);
  }

  /**
   * @param {string} field
   * @param {number[]} stops
   * @param {number} index
   */
  move(field, stops, index) {
    const value = String(stops[index]);
    const begins = !this.#thumb;
    this.#thumb = { field, value, index };
    if (!this.#conversation.accepted.live) return this.#conversation.edit([{ field, value }], { dragging: true });
    if (begins) {
      this.#conversation.hold();
      this.count += 1;
      this.moving = true;
      this.answered = false;
    }
    const strip = begins || !this.#kept ? this.#stripOf(field, stops) : this.#kept.strip;
    this.#follow(strip, index, this.#leadFrom(index, strip.delay));
    this.#show();
  }

  /** @param {string} field */
  release(field) {
    if (this.#kept?.key.startsWith(`${field}=`)) {
      clearTimeout(this.#pause);
      this.#kept.strip.stop();
    }
    if (this.#thumb?.field !== field) return;
    const { value, index } = this.#thumb;
    const drawn = hasChart(this.frame) && (!this.frame?.inexact || this.#kept?.strip.makesDoAt(index));
    this.#thumb = null;
    this.#history = [];
    this.moving = false;
    this.#conversation.edit([{ field, value }], { sketch: !drawn });
    this.notify();
  }

  /** Some other control has changed the page, so the last drag's picture and ghost go. */
  forget() {
    if (this.moving) return;
    this.frame = null;
    this.count = 0;
    this.notify();
  }

  end() {
    clearTimeout(this.#pause);
    this.#kept?.strip.stop(true);
  }

  /**
   * @param {string} field
   * @param {number[]} stops
   */
  #stripOf(field, stops) {
    const state = { ...this.#conversation.shown, [field]: "" };
    const key = `${field}=${JSON.stringify([state, stops])}`;
    if (this.#kept?.key !== key) {
      this.end();
      const strip = new Strip({ state, field }, stops, this.#fetchFrames, () => this.#show(), this.#kept?.strip);
      this.#kept = { key, strip };
    }
    return this.#kept.strip;
  }

  /**
   * @param {Strip} strip
   * @param {number} index
   * @param {number} lead
   */
  #follow(strip, index, lead) {
    strip.want(index, REACH, { lead });
    clearTimeout(this.#pause);
    this.#pause = setTimeout(() => {
      strip.want(index, REACH, { lead, exact: this.moving });
      this.#show();
      this.#pause = setTimeout(() => strip.want(index, REACH_AT_MOST, { exact: this.moving }), PAUSE - SETTLE);
    }, SETTLE);
  }

  /**
   * How many stops up or down the thumb will have gone, at its present pace, by the time that more can come.
   * @param {number} index
   * @param {number} delay
   */
  #leadFrom(index, delay) {
    const at = performance.now();
    this.#history = [...this.#history.filter((point) => at - point.at < PACE_OVER), { at, index }];
    const [first] = this.#history;
    const speed = Math.abs(index - first.index) / Math.max(at - first.at, PACE_OVER / 4);
    const lead = Math.ceil(speed * Math.min(LOOK_AHEAD, 3 * delay));
    return Math.sign(index - first.index) * Math.min(lead, LEAD_AT_MOST);
  }

  #show() {
    if (!this.#thumb || !this.moving) return;
    const { index } = this.#thumb;
    const isNear = Math.abs(index - this.#drawnStop) <= NEAR;
    const frame = this.#kept?.strip.frameAt(index) ?? (isNear ? NEARLY_ARRIVED : NOT_ARRIVED);
    if (hasChart(frame)) this.#drawnStop = index;
    if (frame === this.frame) return;
    this.frame = frame;
    if (frame.refusal || this.#conversation.refusal) this.#conversation.refuse(frame.refusal ?? null);
    this.notify();
  }
}
