"""The live screen: what the canvas shows during a drag, and how Plotly takes over."""

import json
import re

import numpy as np
import pytest
from playwright.sync_api import expect

from siqr_dash import Scenario, analyze
from tests.servers import strip_head
from tests.support import median_I

WAVE = Scenario.example("saturated-wave")
# The rows of the canvas, in one column, that have the median's full colour.
MEDIAN_ROWS = """(canvas, x) => {
    const {data} = canvas.getContext("2d").getImageData(Math.round(x), 0, 1, canvas.height);
    const rows = Array.from({length: canvas.height}, (_, n) => n);
    return rows.filter(n => [0xd5, 0x5e, 0, 255].every((level, k) => Math.abs(data[4 * n + k] - level) < 6));
}"""
# Where Plotly would put a point, and back.
GRID = "(({l, t, w, h}) => ({l, t, w, h, top: plot.layout.yaxis.range[1]}))(plot._fullLayout._size)"


def slider_text(tab, key):
    tab.page.evaluate("new Promise(requestAnimationFrame)")  # the box follows the thumb once a frame
    return tab.field(key).get_by_role("textbox").input_value()


def assert_canvas_shows(tab, expected, grid):
    """That median, on Plotly's own axes."""
    for time in (14, 100):
        rows = tab.chart("main").locator("canvas").last.evaluate(MEDIAN_ROWS, grid["l"] + grid["w"] * time / 150)
        assert np.abs(np.array(rows) - (grid["t"] + grid["h"] * (1 - expected[time] / grid["top"]))).min() < 2.5


def test_a_drag_needs_no_network_holds_its_axes_and_leaves_a_ghost(visit):
    tab = visit()
    grid, before = tab.inspect("main", GRID), tab.plotted()
    assert tab.inspect("law", GRID) | {"l": 0, "w": 0} == grid | {"l": 0, "w": 0}
    tab.hold("p.delta", 0.1)
    expect(tab.page.locator(".small-diagram .lit")).to_have_count(1)
    expect(tab.chart("main")).to_contain_text("128 paths")
    tab.page.wait_for_timeout(2000)
    tab.page.wait_for_load_state("networkidle")
    tab.page.context.set_offline(True)
    box = tab.field("p.delta").get_by_role("slider").bounding_box()
    for offset in (45, 20):
        tab.page.mouse.move(box["x"] + offset, box["y"] + 12)
        moved = WAVE.with_values({"delta": float(slider_text(tab, "p.delta"))})
        expect(tab.page.locator("[data-threshold=R0]")).to_have_text(f"{analyze(moved).thresholds['R0']:.3f}")
        tab.page.evaluate("new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))")
        assert_canvas_shows(tab, median_I(moved.replace(paths=128)), grid)
        expect(tab.chart("law").locator("canvas").last).to_be_visible()

    tab.page.mouse.move(box["x"] + box["width"], box["y"] + 12)  # a stop that has not come
    assert slider_text(tab, "p.delta") == "2"
    expect(tab.chart("main")).to_contain_class("waiting")
    expect(tab.page.locator("[data-threshold=R0]")).to_have_text("…")
    tab.page.context.set_offline(False)
    expect(tab.page.locator("[data-threshold=R0]")).to_have_text("0.347")

    tab.page.mouse.move(box["x"] + 33, box["y"] + 12)
    tab.page.mouse.up()
    assert tab.wait().inspect("main", GRID) == grid
    tab.assert_shows(tab.scenario())
    np.testing.assert_array_equal(tab.plotted("Before"), before)
    tab.type("p.beta", "0.7")
    assert "Before" not in tab.inspect("main", "plot.data.map(trace => trace.name)")


def test_a_drag_on_key_frames_alone_is_drawn_between_them_and_gives_no_verdict_there(visit):
    def only_key_frames(route):
        request = route.request.post_data_json
        keys = [value if value in ("0.16", "0.24") else None for value in request["values"]]
        response = route.fetch(post_data=request | {"values": [*filter(None, keys)], "keyFrames": None})
        return route.fulfill(body=padded(response.body(), keys))

    def padded(body, keys):
        head, length = strip_head(body), int.from_bytes(body[:4], "little")
        frames = iter(head["frames"])
        text = json.dumps(head | {"frames": [next(frames) if key else {} for key in keys], "overloaded": True})
        text += " " * (len(text) % 2)
        return len(text).to_bytes(4, "little") + text.encode() + body[4 + length :]

    tab = visit("?example=saturated-wave&p.delta=0.16")
    grid = tab.inspect("main", GRID)
    tab.page.route("**/strip", only_key_frames)
    tab.hold("p.delta", 0.125)
    moved = float(slider_text(tab, "p.delta"))
    assert 0.16 < moved < 0.24
    expect(tab.page.locator(".verdict .headline")).to_have_text("…")
    expect(tab.page.locator("[data-threshold]")).to_have_text(["…", "…"])
    expect(tab.page.locator(".waiting")).to_have_count(0)
    share = (moved - 0.16) / 0.08
    below, above = (median_I(WAVE.with_values({"delta": delta}).replace(paths=128)) for delta in (0.16, 0.24))
    assert_canvas_shows(tab, below + share * (above - below), grid)

    held = []
    tab.page.route("**/_dash-update-component*", lambda route: held.append(route))
    tab.page.mouse.up()
    tab.page.get_by_label("Download: Infectious I").click()
    expect(tab.chart("main").get_by_role("button", name="CSV")).to_be_disabled()
    tab.page.unroute("**/_dash-update-component*")
    tab.wait().assert_shows(WAVE.with_values({"delta": moved}))
    expect(tab.chart("main").get_by_role("button", name="CSV")).to_be_enabled()


@pytest.mark.parametrize(("link", "key"), [("", "p.delta"), ("planner", "spread")])
def test_with_no_frames_a_drag_keeps_the_picture_close_by_but_withholds_every_number(visit, link, key):
    tab = visit(link)
    numbers = tab.page.locator("[data-threshold], [data-slot=chance] .big")
    assert all(re.search(r"\d", text) for text in numbers.all_text_contents())
    tab.page.route("**/strip", lambda route: route.abort())
    slider = tab.unfold(key).get_by_role("slider")
    share, before = slider.evaluate("slider => slider.value / slider.max"), slider_text(tab, key)
    tab.hold(key, share + 0.03)
    assert before != slider_text(tab, key) == slider.get_attribute("aria-valuetext")
    expect(numbers).to_have_text(["With your plan, it stays small in …% of runs."] if link else ["…", "…"])
    expect(tab.page.locator(".track .dot:visible, .waiting")).to_have_count(0)
    tab.page.mouse.up()
    tab.wait()
    assert all(re.search(r"\d", text) for text in numbers.all_text_contents())


def test_a_refused_stop_fades_the_verdict_and_blames_the_slider_in_hand(visit):
    tab = visit("?example=igbm-1")
    tab.drag("p.mu", 1)
    expect(tab.field("p.mu").locator(".problem")).to_contain_text("Infectious at the start")
    expect(tab.page.locator("[data-slot=verdict]")).to_contain_class("stale")
    assert tab.scenario() == Scenario.example("igbm-1")
    tab.drag("p.mu", 0.3)
    expect(tab.page.locator(".problem, .stale, .waiting")).to_have_count(0)


def test_the_thresholds_follow_a_drag_that_is_too_heavy_to_draw(visit):
    tab = visit("?example=saturated-wave&t_end=20000&paths=1")
    tab.hold("p.delta", 0.5)
    moved = WAVE.with_values({"delta": float(slider_text(tab, "p.delta"))})
    expect(tab.page.locator("[data-threshold=R0]")).to_have_text(f"{analyze(moved).thresholds['R0']:.3f}")
    expect(tab.chart("main")).to_contain_class("waiting")
    tab.page.mouse.up()
    expect(tab.chart("main")).not_to_contain_class("waiting")


def test_play_fills_the_histogram_and_a_pin_stays_on_the_chart(visit):
    tab = visit()
    inked = """canvas => canvas.getContext("2d").getImageData(9, 0, canvas.width - 9, canvas.height).data
        .filter((red, n, all) => n % 4 === 0 && red - all[n + 2] > 30).length"""
    tab.page.evaluate(f"""() => {{
        window.inks = [];
        const law = document.querySelector("[data-chart=law]");
        law.addEventListener("siqr-drawn", () => inks.push(({inked})(law.querySelector("canvas + canvas"))));
    }}""")
    tab.page.get_by_role("button", name="Play").click()
    tab.page.wait_for_function("() => inks.at(-1) > 1000")
    assert tab.page.evaluate("inks[0]") == 0
    tab.click("Pin this scenario to compare")
    expect(tab.page.locator("html")).not_to_contain_class("playing")
    tab.type("p.delta", "0.3")
    tab.page.reload()
    np.testing.assert_allclose(tab.wait().plotted("Scenario A: δ = 0.14"), median_I(WAVE), rtol=1e-6)
    tab.click("Remove the pin Scenario A")
    assert "pin1" not in tab.page.url


def test_the_first_picture_does_not_wait_for_plotly(visit, server):
    tab = visit(None, locale="en-GB")
    tab.page.route("**/vendor/plotly.js*", lambda route: route.abort())
    tab.page.goto(server.url)
    canvas = tab.chart("main").locator("canvas").last
    expect(canvas).to_be_visible()
    expect(tab.chart("main")).to_contain_text("2,000 paths")
    tab.page.evaluate("new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))")
    rows = canvas.evaluate(MEDIAN_ROWS, 500)
    tab.page.unroute_all()
    expect(canvas).to_be_hidden()
    grid = tab.inspect("main", GRID)
    shown = np.interp(150 * (500 - grid["l"]) / grid["w"], np.arange(151), tab.plotted())
    assert np.mean(rows) == pytest.approx(grid["t"] + grid["h"] * (1 - shown / grid["top"]), abs=2)
