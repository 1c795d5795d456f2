"""What a visitor costs the server; then a lesson, a class and an overload, against the image's command on loopback."""

import argparse
import asyncio
import contextlib
import itertools
import tempfile
import threading
import time
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from playwright.async_api import Page, async_playwright

from tests.servers import ROOT, Image, Server, launch_browser

from .common import report
from .page import IS_WHOLE, PAPER, opened
from .visitors import DRAG, GESTURE, HOVER, Gesture, LoadTest, gestures

_THUMB = 16  # pixels


async def drag(page: Page, gesture: Gesture) -> None:
    began, slider = time.monotonic(), page.locator(f'[data-field="{gesture.field}"] [type=range]')
    box, start = await slider.bounding_box(), await slider.evaluate("slider => slider.value / slider.max")

    async def point_at(share: float) -> None:
        await page.mouse.move(box["x"] + _THUMB / 2 + share * (box["width"] - _THUMB), box["y"] + box["height"] / 2)

    await point_at(start)
    await asyncio.sleep(HOVER)
    await page.mouse.down()
    pressed = time.monotonic()
    while (elapsed := time.monotonic() - pressed) < DRAG:
        await point_at(gesture.place(start, elapsed))
    await point_at(gesture.place(start, DRAG))
    await page.mouse.up()
    await page.wait_for_function(IS_WHOLE, polling=100)
    await asyncio.sleep(began + GESTURE - time.monotonic())


async def spent_once_idle(server: Server) -> float:
    spent = -1.0
    while (now := server.cpu_seconds()) - spent > 0.05:
        spent = now
        await asyncio.sleep(0.5)
    return now


async def cost(against: Path | None, seconds: float, each: int) -> None:
    """CPU time of all a server's processes. The servers are new, so nothing is in their caches, and they take turns
    gesture by gesture, so that a slow spell of the machine falls on both.
    """
    async with contextlib.AsyncExitStack() as stack:
        browser, tabs = await launch_browser(await stack.enter_async_context(async_playwright())), []
        for checkout in filter(None, (ROOT, against)):
            folder = stack.enter_context(tempfile.TemporaryDirectory())
            server, requests = stack.enter_context(Server(folder, gunicorn=True, cwd=checkout)), []
            page = await stack.enter_async_context(opened(browser, server.url + PAPER))
            await drag(page, next(gestures(1, each=1)))
            await spent_once_idle(server)  # every worker has started
            page.on("request", lambda request, requests=requests: requests.append(request))
            tabs.append((server, page, requests))
        count, spent = round(seconds / GESTURE), np.zeros(len(tabs))
        for gesture in itertools.islice(gestures(0, each=each), count):
            for n, (server, page, _) in enumerate(tabs):
                before = server.cpu_seconds()
                await drag(page, gesture)
                spent[n] += server.cpu_seconds() - before
        ours, *other = 60 / GESTURE / count * np.array([spent, [len(requests) for *_, requests in tabs]]).T
    report(f"Server CPU for a minute of dragging in Chromium ({ours[1]:.0f} requests)", ours[0], "s")
    for theirs, requests in other:
        report(f"  over the other checkout's {theirs:.2f} s ({requests:.0f} requests)", ours[0] / theirs, "×", most=0.5)


@contextlib.contextmanager
def sampling_memory(server: Server) -> Iterator[list[float]]:
    sizes, done = [], threading.Event()

    def sample() -> None:
        while not done.wait(1):
            sizes.append(server.megabytes())

    threading.Thread(target=sample).start()
    try:
        yield sizes
    finally:
        done.set()


def run_load(server: Server, visitors: int, seconds: float, **options: bool) -> tuple[LoadTest, Counter, list[float]]:
    load, spent, began = LoadTest(server, seconds, **options), server.cpu_seconds(), time.monotonic()
    with sampling_memory(server) as sizes:
        events = load.run(visitors)
    cores = (server.cpu_seconds() - spent) / (time.monotonic() - began)
    print(f"{visitors} visitors: {len(load.fulls)} full pictures, {dict(events)}; the server used {cores:.2f} cores")
    return load, events, sizes


def errors(events: Counter) -> int:
    return sum(count for kind, count in events.items() if kind.startswith("error"))


def latency(label: str, seconds: list[float], most: float | None = None) -> None:
    report(f"{label}, 95th percentile (median {np.median(seconds):.2f} s)", np.quantile(seconds, 0.95), "s", most=most)


def a_class(server: Server, visitors: int, seconds: float) -> None:
    load, events, sizes = run_load(server, visitors, seconds, fetches_files=True)
    report("Errors, refusals and others' results", errors(events) + events["busy"], most=0)
    latency("Opening the page, with an empty browser cache", load.openings)
    latency("Release to preview", load.previews)
    latency("Release to full picture", [taken for _, taken in load.fulls], most=1.5)
    for kind in ("simulator", "typed", "planner"):
        latency(f"  {kind}", [taken for each, taken in load.fulls if each == kind])
    to_frame, to_picture = np.transpose(load.distances)
    report("Moments of a drag with a frame for the thumb's own stop", 100 * np.mean(to_frame == 0), "%")
    report("  or for one within four stops of it", 100 * np.mean(to_frame <= 4), "%", least=60)
    report("  or with the picture that the drag began from as near", 100 * np.mean(to_picture <= 4), "%")
    report("Memory at its highest", max(sizes), "MB", most=512)
    third = len(sizes) // 3
    report(
        "Memory in the last third over the middle third",
        np.mean(sizes[-third:]) / np.mean(sizes[third:-third]),
        "×",
        most=1.1,
    )


def a_lesson(server: Server, seconds: float) -> None:
    load, events, _ = run_load(server, 30, seconds, on_one_lesson=True)
    report("Errors and refusals", errors(events) + events["busy"], most=0)
    to_frame, _ = np.transpose(load.distances)
    report("Moments of a drag with a frame within two stops", 100 * np.mean(to_frame <= 2), "%", least=90)
    latency("Release to full picture", [taken for _, taken in load.fulls], most=1.5)


def overload(server: Server) -> None:
    _, events, sizes = run_load(server, 300, 20)
    report("Requests shed as busy", events["busy"], least=1)
    report("Errors and others' results", errors(events), most=0)
    report("Memory at its highest", max(sizes), "MB", most=512)
    load, events, _ = run_load(server, 30, 15)
    report("Straight afterwards: errors and refusals", errors(events) + events["busy"], most=0)
    latency("Straight afterwards: release to full picture", [taken for _, taken in load.fulls], most=1.5)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--against", type=Path, help="a checkout of another release, to compare the cost with")
    parser.add_argument("--only", choices=("cost", "lesson", "class", "overload"))
    parser.add_argument("--seconds", type=int, default=60, choices=range(10, 601), metavar="10..600")
    parser.add_argument(
        "--visitors", type=int, default=60, choices=range(6, 301), metavar="6..300", help="in the class"
    )
    parser.add_argument(
        "--each", type=int, default=2, choices=range(1, 13), metavar="1..12", help="drags of one slider"
    )
    options = parser.parse_args()
    if options.only in (None, "cost"):
        asyncio.run(cost(options.against, options.seconds, options.each))
    if options.only != "cost":
        with tempfile.TemporaryDirectory() as folder, Image(folder) as server:
            report("Memory at rest", server.megabytes(), "MB")
            if options.only in (None, "lesson"):
                a_lesson(server, options.seconds)
            if options.only in (None, "class"):
                a_class(server, options.visitors, options.seconds)
            if options.only in (None, "overload"):
                overload(server)


if __name__ == "__main__":
    main()
