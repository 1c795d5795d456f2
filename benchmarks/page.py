"""The page in Chromium: start-up, first picture, dragging, and release."""

import tempfile
import time

import numpy as np
from playwright.sync_api import Browser, Page, sync_playwright

from tests.servers import Server, Visitor, launch_browser, settle

from .common import report

WATCH = """
window.marks = {drawn: []};
addEventListener("siqr-drawn", ({target}) => {
  const chart = target.closest("[data-chart=main]");
  if (chart) marks.drawn.push({at: performance.now(), full: !chart.textContent.includes("(preview)")});
});
for (const type of ["input", "pointerup"]) addEventListener(type, () => marks[type] = performance.now(), true);
new MutationObserver(() => {
  if (document.querySelector(".sketch")) requestAnimationFrame(() => marks.sketch ??= performance.now());
}).observe(document, {childList: true, subtree: true});
"""
# The same callback and the same panel, but every simulation is answered from memory.
NO_SIMULATION = """
from siqr_dash.ui.pages import simulator
kept, sketch = {}, simulator.sketch_run
simulator.sketch_run = lambda s: kept.get(s) or kept.setdefault(s, sketch(s))
from siqr_dash.cli import main
main()
"""


def open_page(browser: Browser, server: Server) -> Page:
    page = browser.new_context(viewport={"width": 1366, "height": 768}).new_page()
    page.add_init_script(WATCH)
    time.sleep(1.5)  # the browser's own start-up is not the page's
    page.goto(server.url)
    settle(page)
    return page


def grab(page: Page) -> tuple[float, float]:
    box = page.locator('[data-field="p.delta"] [type=range]').bounding_box()
    x, y = box["x"] + 50, box["y"] + 12
    page.mouse.move(x, y)
    page.mouse.down()
    return x, y


def redraw_rate(page: Page, x: float, y: float) -> float:
    before, start = page.evaluate("marks.drawn.length"), time.perf_counter()
    while (elapsed := time.perf_counter() - start) < 4:
        page.mouse.move(x + 20 + 90 * abs(elapsed % 2 - 1), y)
    return (page.evaluate("marks.drawn.length") - before) / elapsed


def step_latency(page: Page, x: float, y: float, n: int) -> float:
    page.mouse.move(x + 4 + 4 * (n % 2), y)
    time.sleep(0.25)
    return page.evaluate("marks.drawn.at(-1).at - marks.input")


def main() -> None:
    with tempfile.TemporaryDirectory() as one, tempfile.TemporaryDirectory() as two, sync_playwright() as playwright:
        start = time.perf_counter()
        with Server(one) as server:
            report("Server ready, once compiled", time.perf_counter() - start, "s", most=3)
            Visitor(server).run("full", "seed=0")
            browser, opens = launch_browser(playwright), []
            for _ in range(5):
                page = open_page(browser, server)
                sent = "performance.getEntries().reduce((sum, entry) => sum + (entry.transferSize ?? 0), 0)"
                opens.append(page.evaluate(f"[marks.sketch, marks.drawn[0].at, {sent}]"))
                page.context.close()
            sketch, drawn, size = np.median(opens, axis=0)
            report("First picture (the SVG sketch), empty browser cache", sketch / 1000, "s", most=2)
            report("First picture drawn by Plotly", drawn / 1000, "s", most=2)
            report("Transferred", size / 1e6, "MB", most=2.5)

            page = open_page(browser, server)
            x, y = grab(page)
            rates = [redraw_rate(page, x, y) for _ in range(5)]
            report(f"Redraws while dragging (slowest of five {min(rates):.1f})", np.median(rates), "/s", least=8)
            page.mouse.up()
            releases = []
            for n in range(9):
                time.sleep(0.8)
                grab(page)
                page.mouse.move(x + 3 * n - 25, y)
                time.sleep(0.2)
                page.mouse.up()
                page.wait_for_function("() => marks.drawn.at(-1).full", polling=100)
                releases.append(page.evaluate("marks.drawn.at(-1).at - marks.pointerup"))
            report(
                f"Full picture after release, uncached (slowest {max(releases):.0f} ms)",
                np.median(releases) / 1000,
                "s",
                most=0.6,
            )

            with Server(two, launcher=[server.command[0], "-c", NO_SIMULATION]) as baseline:
                pages = [page, open_page(browser, baseline)]
                grips = [grab(each) for each in pages]
                latencies = [
                    [step_latency(each, *grip, n) for each, grip in zip(pages, grips, strict=True)] for n in range(40)
                ]
            ours, floor = np.median(latencies[4:], axis=0)
            report(f"Drag latency ({ours:.0f} ms) over a redraw without simulating", ours / floor, "×", most=1.3)


if __name__ == "__main__":
    main()
