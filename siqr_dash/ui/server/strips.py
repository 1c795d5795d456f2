"""Strips: a page's frame at each of a slider's stops, so that a drag is drawn with no round trip.

The browser lists stops in the order that it needs them, key frames first, and interpolates between those that it gets.
A request ends after a time slice, and the browser asks again for the rest. An overloaded server gives only key frames,
and those only while they are cheap beside the number of others who wait. The browser then asks for their charts alone.
"""

import gzip
import hashlib
import json
import math
import threading
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Annotated

import flask
from cachetools import LRUCache
from pydantic import Field

from ...errors import InputError
from ...jobs.service import JobService
from ...jobs.settings import limits
from ...jobs.store import Busy
from ..pages import PAGES
from .admission import ConcurrencyLimit, FifoSemaphore
from .requests import Request, costly_work, has_long_texts, refusal
from .strip_format import Frame, drawn_frame, refused_frame, write_body

_MOST_STOPS = 16
_TIME_SLICE = 0.04  # seconds of processor time
_LONGEST_TURN = 0.25  # seconds on the clock; more than two at once would starve the threads that hand out jobs
_AT_ONCE = 2  # strips that one browser asks for
_RETRY_DELAY = 2  # seconds, within which a browser that was turned away asks again
_MOST_DELAY = 0.04  # seconds: a key frame's cost, times the strips or pictures that it would hold up
_COST_OF_NEW_STRIP = 0.01  # twice the usual, as it is better to serve some drags to their end than all by halves
_COSTLY_WAIT = 2  # seconds
# A queue of their own, so that nobody's preview waits behind a strip.
_strip_limit, _strip_queue = ConcurrencyLimit(limits().max_strips), FifoSemaphore(2, time_slice=_LONGEST_TURN)


class StripRequest(Request):
    page: str
    field: str
    values: list[Annotated[str, Field(max_length=40)]] = Field(max_length=_MOST_STOPS)
    key_frames: int | None = Field(None, alias="keyFrames")  # how many of the first; without it, there is no time slice
    charts_only: bool = Field(False, alias="chartsOnly")


class _Cache:
    """The frames last asked for, which a class on one lesson shares."""

    def __init__(self) -> None:
        self._frames: LRUCache[tuple[bytes, str], Frame] = LRUCache(8 << 20, getsizeof=lambda frame: frame.size)
        self._lock = threading.Lock()

    def get(self, strip: bytes, value: str) -> Frame | None:
        with self._lock:
            return self._frames.get((strip, value))

    def put(self, strip: bytes, value: str, frame: Frame) -> None:
        with self._lock:
            if frame.size <= self._frames.maxsize:
                self._frames[strip, value] = frame


_cache = _Cache()


def _compute(request: StripRequest, strip: bytes, value: str) -> Frame:
    page = PAGES[request.page]
    try:
        with costly_work.measuring(strip):
            visit = request.visit(page, request.state | {request.field: value})
            frame = drawn_frame(page.framer(replace(visit, charts_only=request.charts_only)))
    except InputError as error:
        frame = refused_frame(refusal(error, request.state, [request.field]))
    if not request.attachment:  # nothing drawn from a visitor's own file is kept
        _cache.put(strip, value, frame)
    return frame


class _Shedding:
    """Decides which frames there is room for. `pictures` is how many full pictures are yet to reach a worker."""

    def __init__(self) -> None:
        self._refused_at = -math.inf

    def admits_key_frames(self, strip: bytes, pictures: int) -> bool:
        """A frame that comes late is of no use, so the queue is kept short."""
        held_up = max(0, _strip_queue.queue_length() - _AT_ONCE) + pictures
        admits = held_up * costly_work.last_cost(strip, _COST_OF_NEW_STRIP) <= _MOST_DELAY
        if not admits:
            self._refused_at = time.monotonic()
        return admits

    def is_overloaded(self, pictures: int) -> bool:
        """Whether there is room for key frames at most. A lull belongs to those who were turned away."""
        has_refused = time.monotonic() < self._refused_at + _RETRY_DELAY
        return has_refused or pictures > 0 or _strip_queue.queue_length() >= 2 * _AT_ONCE


_shedding = _Shedding()


def _fill(frames: list[Frame | None], request: StripRequest, strip: bytes, backlog: Callable[[], int]) -> None:
    """Computes the frames that there is time for."""
    key_frames = 1 if request.key_frames is None else request.key_frames
    lacking = [stop for stop, frame in enumerate(frames) if frame is None]
    if not lacking or not _shedding.admits_key_frames(strip, backlog()):
        return
    if lacking[0] >= key_frames and _shedding.is_overloaded(backlog()):
        return
    suspect = has_long_texts(request.state.items())
    with _strip_limit(), costly_work.alone_if_costly(strip, _COSTLY_WAIT, suspect), _strip_queue:
        end = time.thread_time() + _TIME_SLICE
        for stop in lacking:
            if stop >= key_frames and _shedding.is_overloaded(backlog()):
                break
            value = request.values[stop]
            frames[stop] = _cache.get(strip, value) or _compute(request, strip, value)
            if request.key_frames is not None and time.thread_time() > end:
                break


def write_strip(request: StripRequest, backlog: Callable[[], int] = int) -> bytes:
    """`backlog` tells how many full pictures are yet to reach a worker, as they matter more than any frame."""
    identity = [request.page, request.field, request.state, request.attachment, request.upload, request.charts_only]
    strip = hashlib.sha256(json.dumps(identity, sort_keys=True).encode()).digest()
    frames = [_cache.get(strip, value) for value in request.values]
    computes = not all(frames)  # what is cached costs nothing, so a class on one lesson may go on asking
    _fill(frames, request, strip, backlog)
    return write_body(frames, overloaded=computes and _shedding.is_overloaded(backlog()))


def serve_strip(service: JobService) -> flask.Response:
    try:
        request = StripRequest.parse(json.loads(flask.request.get_data()))
        if request.page not in PAGES:
            flask.abort(404)
        strip = gzip.compress(write_strip(request, service.backlog), 1)
    except Busy:
        flask.abort(503)
    except (ValueError, RecursionError):
        flask.abort(400)
    return flask.Response(strip, mimetype="application/octet-stream", headers={"Content-Encoding": "gzip"})
