"""Visitors without a browser, who ask of the server what assets/drag/ and assets/requests/ do."""

import json
import math
import random
import re
import threading
import time
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple
from urllib.parse import urlencode

import numpy as np

from tests.servers import ROOT, Server, Visitor, charts_in, strip_head

HOVER, DRAG, GESTURE = 0.3, 3.2, 5.0  # seconds; the rest of a gesture is spent looking at the result
_TURN = 0.6  # the share of a drag after which it turns back
ARRIVAL = 10.0  # within which everyone opens the page, before the first gesture
_SCRIPTS = "".join(path.read_text() for path in (ROOT / "assets" / "drag").glob("*.js"))
SCRIPT = {name: int(value) for name, value in re.findall(r"const ([A-Z_]+) = (\d+);", _SCRIPTS)}
_LESSON = {"lesson": "quarantine", "phase": "try"}
_SEIRS = """S = 990\nE = 0\nI = 10\nR = 0
beta = 0.5 [0, 2]\ngamma = 0.2 [0.05, 1]\nsigma = 0.15 [0, 1]
N = S + E + I + R
S -> E: beta*S*I/N\nE -> I: E/3\nI -> R: gamma*I\nR -> S: R/{}
~> I: sigma*I"""
SLIDERS = ("p.delta", "p.beta", "p.sigma2")


class Gesture(NamedTuple):
    """Out along a slider and part of the way back, in shares of its length."""

    field: str
    out: float
    back: float

    def place(self, start: float, elapsed: float) -> float:
        towards_middle = 1 if start < 0.4 else -1
        share = min(max(elapsed / DRAG, 0), 1)
        gone = self.out * share / _TURN if share < _TURN else self.out - self.back * (share - _TURN) / (1 - _TURN)
        return start + towards_middle * gone


def gestures(seed: int, fields: tuple[str, ...] = SLIDERS, each: int = 2) -> Iterator[Gesture]:
    """So many on `each` slider in turn. A browser keeps only the last slider's strip, so the next starts afresh."""
    rng = random.Random(seed)
    for n in range(seed * each, 10**9):
        out = rng.uniform(0.15, 0.35)
        yield Gesture(fields[n // each % len(fields)], out, out * rng.uniform(0.2, 0.8))


def _sliders(node: object) -> Iterator[dict]:
    if isinstance(node, dict) and node.get("type") == "Slider":
        yield node["props"]
    for child in node.values() if isinstance(node, dict) else node if isinstance(node, list) else ():
        yield from _sliders(child)


def _stops(slider: dict) -> list[float]:
    low, high = slider["low"], slider["high"]
    if slider.get("log"):
        count = math.ceil(np.clip(60 * math.log10(high / low), 100, 240))
        return sorted({float(f"{x:.2g}") for x in np.geomspace(low, high, count + 1)})
    step = 10 ** math.floor(math.log10((high - low) / 50))
    step *= 2 if (high - low) / step > 300 else 1
    return [float(f"{low + n * step:.6g}") for n in range(round((high - low) / step) + 1)]


class _Strip:
    """As assets/drag/strip.js and next-stops.js."""

    def __init__(self, tab: "_Tab", field: str, previous: "_Strip | None") -> None:
        self.tab, self.state, self.field, self.stops = tab, tab.state, field, tab.stops[field]
        self.drawn: set[int] = set()  # stops that came with a frame
        self.exact: set[int] = set()  # those whose frame has its verdict too
        self.starts: set[int] = set()  # stops whose full picture was on the page as a drag began
        self.in_flight: list[list[int]] = []
        self.wanted: tuple[int, int] | None = None
        self.retry_at, self.delay, self.lock = 0.0, math.inf, threading.Lock()
        self.overloaded, self.backoff = (previous.overloaded, previous.backoff) if previous else (False, 0)

    def distances(self, stop: int) -> tuple[int, int]:
        """To the nearest frame, and to the nearest picture of either kind."""
        to_frame = min((abs(stop - other) for other in self.drawn.copy()), default=len(self.stops))
        return to_frame, min(to_frame, *(abs(stop - other) for other in self.starts))

    def want(self, position: int, speed: float = 0) -> None:
        """`speed` is in stops a second."""
        lead = math.ceil(abs(speed) * min(SCRIPT["LOOK_AHEAD"] / 1000, 3 * self.delay))
        self.wanted = position, int(math.copysign(min(lead, SCRIPT["LEAD_AT_MOST"]), speed))
        self._fetch_more()

    def _every_stop(self, position: int, lead: int) -> tuple[list[int], list[int]]:
        spacing, last = SCRIPT["KEY_SPACING"], len(self.stops) - 1

        def is_key(stop: int) -> bool:
            return stop % spacing == 0 or stop == last

        def order(stop: int) -> tuple[bool, int]:
            return stop % SCRIPT["WIDEST_GAP"] > 0 and stop != last, abs(stop - position)

        def lacking(margin: int, ahead: float) -> list[int]:
            low = max(0, spacing * math.floor((position + min(ahead, 0) - margin) / spacing))
            high = min(last, spacing * math.ceil((position + max(ahead, 0) + margin) / spacing))
            return sorted(set(range(low, high + 1)).difference(self.exact, *self.in_flight), key=order)

        has_room = all(is_key(stop) for stops in self.in_flight for stop in stops)
        due = [stop for stop in lacking(SCRIPT["REACH"], lead / 2) if is_key(stop) or has_room]
        keys = [stop for stop in lacking(SCRIPT["REACH"] + SCRIPT["KEY_REACH"], lead) if is_key(stop)] if due else []
        return keys, [stop for stop in due if not is_key(stop)]

    def _fewest_stops(self, position: int, lead: int) -> tuple[list[int], list[int]]:
        served, last, direction = SCRIPT["SERVED"], len(self.stops) - 1, (lead > 0) - (lead < 0)
        pictured, keys, ahead = self.drawn.union(self.starts, *self.in_flight), [], 0
        while ahead <= abs(lead) + (2 * served + 1 if keys else 0):
            stop, ahead = position + direction * ahead, ahead + 1
            if 0 <= stop <= last and pictured.isdisjoint(range(stop - served, stop + served + 1)):
                keys.append(max(0, min(stop + direction * served, last)))
                pictured.add(keys[-1])
        return keys, []

    def _fetch_more(self) -> None:
        with self.lock:
            while (
                (wanted := self.wanted) and time.monotonic() > self.retry_at and len(self.in_flight) < SCRIPT["AT_ONCE"]
            ):
                keys, others = (self._fewest_stops if self.overloaded else self._every_stop)(*wanted)
                if not (stops := [*keys, *others][: SCRIPT["PER_REQUEST"]]):
                    return
                self.in_flight.append(stops)
                self.tab.fetchers.submit(self._fetch, stops, min(len(keys), len(stops)), self.overloaded)

    def _fetch(self, stops: list[int], keys: int, charts_only: bool) -> None:
        values, asked = [f"{self.stops[stop]:g}" for stop in stops], time.monotonic()
        try:
            options = {"keyFrames": keys, "chartsOnly": charts_only}
            status, body = self.tab.connection().strip(self.state, self.field, values, self.tab.page, **options)
        except OSError as error:
            status = repr(error)
        self.tab.load.events.append({200: "strip", 503: "busy"}.get(status, f"error: {status}"))
        head = strip_head(body) if status == 200 else {"frames": [], "overloaded": self.overloaded}
        given = [stop for stop, frame in zip(stops, head["frames"], strict=False) if frame]
        self.tab.load.events.extend(["frame"] * len(given))
        with self.lock:
            self.drawn.update(given)
            self.exact.update([] if charts_only else given)
            self.delay = max(time.monotonic() - asked, 0.9 * self.delay if math.isfinite(self.delay) else 0)
            self.overloaded = bool(head.get("overloaded"))
            if given:
                self.backoff = 0
            elif (keys or not self.overloaded) and time.monotonic() > self.retry_at:
                self.backoff = min(2 * self.backoff or SCRIPT["FIRST_BACKOFF"], SCRIPT["LONGEST_BACKOFF"])
                self.retry_at = time.monotonic() + self.backoff / 1000
            self.in_flight.remove(stops)
        self._fetch_more()


class _Tab:
    """Its own start marks a visitor's results, and keeps their strips out of anyone else's cache."""

    def __init__(self, load: "LoadTest", number: int) -> None:
        self.load, self.number, self.local = load, number, threading.local()
        self.kind = "lesson" if load.on_one_lesson else {0: "planner", 1: "typed"}.get(number % 6, "simulator")
        self.page, self.fields, link, self.mark = {
            "simulator": ("", SLIDERS, {"example": "saturated-wave"}, f"{(101 + number) / 20_000:.3g}"),
            "typed": ("", ("p.beta", "p.gamma", "p.sigma"), {"equations": _SEIRS.format(50 + number)}, str(number)),
            "planner": ("planner", ("spread", "days_to_isolate", "found"), {"population": 200 + number}, ""),
            "lesson": ("lessons", ("p.delta",), _LESSON | {"answer": 1 + number % 3}, ""),
        }[self.kind]  # fmt: skip
        seed = load.seed if load.on_one_lesson else load.seed + number
        self.link = urlencode(link | {"seed": seed} | ({"i.I": self.mark} if self.mark else {}))
        self.fetchers = ThreadPoolExecutor(SCRIPT["AT_ONCE"] + 1)
        self.side_job: tuple[str, str] | None = None
        self.side_thread, self.dragging = ThreadPoolExecutor(1), threading.Event()

    def connection(self) -> Visitor:
        if not hasattr(self.local, "connection"):
            self.local.connection = self.visitor.another_connection()
        return self.local.connection

    def until_admitted(self, ask: object, *arguments: object, **options: object) -> dict | None:
        while (reply := ask(*arguments, **options)).get("busy"):
            self.load.events.append("busy")
            if time.monotonic() > self.load.deadline:
                return None
            time.sleep(1.5 + 3 * random.random())
        return reply

    def _poll_until_next_gesture(self, task: str, state: dict) -> None:
        """For a task that does not hold up the picture."""
        reply = self.connection().ask(self.page, task, {"state": state})
        self.side_job = (task, reply["job"]) if "job" in reply else None
        while "job" in reply and not self.dragging.wait(0.1):
            reply = self.connection().ask(self.page, task, {"job": reply["job"]})
        self.side_job = None
        if reply.get("busy") or "error" in reply:
            self.load.events.append("busy" if reply.get("busy") else f"error: {reply['error']}")

    def _begin_drag(self) -> None:
        """That task is dropped at once, though a poll may be under way."""
        self.dragging.set()
        if side_job := self.side_job:
            self.fetchers.submit(lambda: self.connection().ask(self.page, side_job[0], {"release": side_job[1]}))

    def release(self, field: str, value: float, drawn: bool) -> None:
        began, changes = time.monotonic(), {field: f"{value:g}"}
        if not (preview := self.until_admitted(self.visitor.edit, self.state, changes, self.page, sketch=not drawn)):
            return
        self.load.previews.append(time.monotonic() - began)
        self.state = preview["state"]
        if "also" in preview:
            self.side_thread.submit(self._poll_until_next_gesture, preview["also"], self.state)
        if not (answer := self.until_admitted(self.load.result, self.visitor, self.page, preview["task"], self.state)):
            return
        if not (main := charts_in(answer).get("main")):
            self.load.events.append(f"error: {answer.get('error', 'lost')}")
        elif self.mark and f"starts at {self.mark}." not in main["summary"]:
            self.load.events.append("error: another's result")
        else:
            self.load.fulls.append((self.kind, time.monotonic() - began))

    def visit(self) -> None:
        rng = random.Random(self.number)
        time.sleep(ARRIVAL * rng.random())
        began = time.monotonic()
        self.visitor = Visitor(self.load.server, sticky=True)
        for path in self.load.files:
            self.visitor.fetch(path)
        if not (opening := self.until_admitted(self.visitor.open, self.link, self.page)):
            return
        self.state, strip = opening["state"], None
        self.stops = {slider["field"]: _stops(slider) for slider in _sliders(opening["outputs"])}
        self.until_admitted(self.load.result, self.visitor, self.page, opening["task"], self.state)
        self.load.openings.append(time.monotonic() - began)
        time.sleep(max(0, self.load.start + GESTURE * rng.random() - time.monotonic()))
        for gesture in gestures(self.number, self.fields):
            if (began := time.monotonic()) > self.load.deadline - DRAG:
                break
            strip = strip if strip and strip.field == gesture.field else _Strip(self, gesture.field, strip)
            last, index = (
                len(strip.stops) - 1,
                int(np.abs(np.subtract(strip.stops, float(self.state[gesture.field]))).argmin()),
            )
            start = index / last
            strip.starts.add(index)
            strip.want(index)
            time.sleep(HOVER)
            self._begin_drag()
            while (elapsed := time.monotonic() - began - HOVER) < DRAG:
                index = round(last * gesture.place(start, elapsed))
                pace_over = SCRIPT["PACE_OVER"] / 1000
                strip.want(index, (index - round(last * gesture.place(start, elapsed - pace_over))) / pace_over)
                self.load.distances.append(strip.distances(index))
                time.sleep(0.1)
            strip.wanted = None
            self.dragging.clear()
            _, to_picture = strip.distances(index)
            drawn = index in strip.exact or (strip.overloaded and to_picture <= SCRIPT["SERVED"])
            self.release(gesture.field, strip.stops[index], drawn)
            time.sleep(max(0, began + GESTURE - time.monotonic()))
        self._begin_drag()
        self.fetchers.shutdown()
        self.side_thread.shutdown()


class LoadTest:
    """One in six is on the planner, and one in six has a typed model of their own. Maps and fits run back to back.

    With `on_one_lesson`, they are instead a class that has been sent to the same step.
    """

    def __init__(
        self, server: Server, seconds: float, fetches_files: bool = False, on_one_lesson: bool = False
    ) -> None:
        self.on_one_lesson = on_one_lesson
        self.server, self.start, self.seed = server, time.monotonic() + ARRIVAL, random.getrandbits(30)
        self.deadline = self.start + seconds
        self.openings: list[float] = []
        self.files = re.findall(r'(?:src|href)="(/[^"]+)"', server.request("/")[1].decode()) * fetches_files
        self.previews: list[float] = []
        self.fulls: list[tuple[str, float]] = []
        self.distances: list[tuple[int, int]] = []  # of the thumb, in stops, ten times a second
        self.events: list[str] = []

    def result(self, visitor: Visitor, page: str, task: str, state: dict, grace: float = 30) -> dict:
        reply = visitor.ask(page, task, {"state": state})
        while "job" in reply and time.monotonic() < self.deadline + grace:
            time.sleep(0.1)
            reply = visitor.ask(page, task, {"job": reply["job"]})
            if reply.get("lost"):  # a poll came too late to keep the job alive, and the page starts it again
                self.events.append("restarted")
                reply = visitor.ask(page, task, {"state": state})
        if "job" in reply:
            visitor.ask(page, task, {"release": reply["job"]})
            return {"error": "unfinished"}
        return reply

    def _keep_running(self, page: str, task: str, link: str) -> None:
        visitor = Visitor(self.server, sticky=True)
        while time.monotonic() < self.deadline:
            state = visitor.open(f"{link}&seed={random.getrandbits(30)}", page).get("state")
            answer = self.result(visitor, page, task, state, grace=0) if state else {"busy": True}
            if answer.get("busy"):
                self.events.append("busy")
                time.sleep(3)
            elif answer.get("error") != "unfinished":
                self.events.append(task if answer["outputs"] else f"error: {json.dumps(answer)}")

    def run(self, visitors: int) -> Counter:
        with ThreadPoolExecutor(visitors + 2) as pool:
            tasks = [
                pool.submit(self._keep_running, "explore", "map", "example=saturated-wave"),
                pool.submit(self._keep_running, "data", "fit", "tab=model"),
                *(pool.submit(_Tab(self, number).visit) for number in range(visitors)),
            ]
        return Counter([*self.events, *(f"error: {task.exception()!r}" for task in tasks if task.exception())])
