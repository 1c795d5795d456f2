"""The Data page: a visitor's own series over the simulation, and a fit to it."""

import math

import numpy as np
from dash import html

from ...analysis.estimates import bands
from ...analysis.fitting import Fit, FittedValue, fit, observe
from ...data import MAX_BYTES
from ...engine.ensemble import Progress, Simulation
from ...errors import InputError, ScenarioError
from ...jobs.orders import Json
from ...jobs.service import KEEP_PRIVATE_RESULTS
from ...scenario import Scenario
from .. import words
from ..components import Node, slot, widget
from ..controls import scenario_controls
from ..elements import badge, box, button, card, choice, grid, hint, link_button, notices, section, table, workspace
from ..figures.base import axis, chart, colour_of, line, markers, rule, shaded_measures
from ..figures.paths import fan
from ..links import State, parse_number, read_scenario, scenario_state, simulator_link, write_link, write_number
from ..page import (
    QUICK_WORK, Page, Task, Visit, decode_upload, forget_on_new_model, pick, refuse_leftovers, run_scenario,
    settle_scenario, sketch_run, work_of,
)  # fmt: skip
from . import data_source
from .data_source import Reading

_METHODS = {"least_squares": "Least squares", "poisson": "Poisson likelihood", "negative_binomial": "Negative binomial likelihood"}
_FLOWS = {"new": "New cases", "cumulative": "A running total of cases"}


def _in_people(population: float, infectious: float, quarantined: float, beta: float, rate: float) -> Scenario:
    """A closed population, on the scale of real counts."""
    rates = {"Lambda": 1e-6 * population, "mu": 1e-6, "beta": beta, "delta": rate, "epsilon": rate, "sigma2": 0.1}
    absent = dict.fromkeys(("alpha", "gamma", "theta", "sigma1", "sigma3", "sigma4"), 0)
    start = {"S": population, "I": infectious, "Q": quarantined, "R": 0}
    rounded = {name: float(f"{value:.6g}") for name, value in (rates | absent).items()}
    return Scenario(model="saturated", parameters=rounded, initial=start, t_end=13, paths=1000)


def school_scenario() -> Scenario:
    return _in_people(760, 1, 3, 0.002, 0.5)


def _counts(scenario: Scenario) -> dict[str, str]:
    model = scenario.declaration
    return _FLOWS | {q.name: f"People now in {q.name} ({q.label.lower()})" for q in model.states if q.name not in model.drivers}


def _freeable(scenario: Scenario) -> dict[str, str]:
    model = scenario.declaration
    return {q.name: q.title for q in model.parameters if not q.noise} | {q.name: f"{q.symbol} at the start" for q in model.typed_states}


def _rescaled(state: State) -> State:
    """Carry out the command `rescale`, whose value is the first count: a start from which a fit can work."""
    first, population = parse_number(state["rescale"], "rescale"), parse_number(state.get("population", ""), "population", True)
    if population < 1:
        raise ScenarioError("population", "must be at least 1")
    kept = {key: state[key] for key in state if key in ("source", "counts", "method", "population") or key in data_source.asked_of(state)}
    scenario = _in_people(population, max(first, 1), 0, float(f"{0.35 / population:.2g}"), 0.2)
    return kept | scenario_state(scenario) | {"free": "beta,delta,I"}


def settle(given: State) -> State:
    state = forget_on_new_model(given, ["free"])
    if "use" in state:
        state = {}
    elif "upload" in state or "sheet" in state:
        state = {key: value for key, value in state.items() if key not in ("upload", *data_source.asked_of(state))}
        state |= {"source": "upload", "population": "", "counts": "new"}
        if "sheet" in state:
            state["read.sheet"] = state.pop("sheet")
    if "rescale" in state:
        state = _rescaled(state)
    scenario, settled, rest = settle_scenario(state, school_scenario)
    settled |= pick(rest, "source", ("example", "upload")) | pick(rest, "method", _METHODS) | pick(rest, "counts", _counts(scenario), "Q")
    usual = ["beta", "delta", "epsilon", "I"] if scenario == school_scenario() else [*scenario.declaration.featured[:2], "I"]
    settled["free"], settled["population"] = rest.pop("free", ",".join(usual)), rest.pop("population", "")
    for name in set(settled["free"].split(",")) - {"", *_freeable(scenario)}:
        raise ScenarioError("free", f"cannot hold {name!r:.40}")
    for key in ("first", "last"):
        settled[key] = rest.pop(key, "")
        data_source.check_window_end(settled[key], key)
    known = [key for key in rest if key.startswith("read.where.") or key in (f"read.{option}" for option in data_source.OPTIONS)]
    settled |= {key: rest.pop(key) for key in known}
    refuse_leftovers(rest)
    return settled


def layout(state: State) -> Node:
    scenario, own = read_scenario(state), state["source"] == "upload"
    handing = {"command": "upload", "limit": MAX_BYTES}
    opening = [
        html.H1("Your data"),
        widget("FileButton", label="Open a CSV, TSV or XLSX file", accept=".csv,.tsv,.txt,.xlsx", **handing),
        widget("Menu", label="Paste", children=[widget("Paste", label="Paste cells from a spreadsheet", **handing)]),
        button("Fit the model", task="fit", primary=True),
        own and button("Back to the example", patch={"use": "example"}),
    ]
    privacy = f"Only you see your file. It is not stored, and what is computed from it leaves the server within {KEEP_PRIVATE_RESULTS // 60 + 1} minutes."
    meaning = [choice("counts", "The column counts", _counts(scenario)), box("first", "First day or date", blank="start", text=True), box("last", "Last day or date", blank="end", text=True)]
    lead = [
        html.Div(opening, className="toolbar titled"),
        card(hint(privacy if own else data_source.SCHOOL_CREDIT), slot("reading"), html.Div([*meaning, own and box("population", "Population"), slot("rescale", steady=True)], className="toolbar")),
    ]
    fitting = card(
        widget("Checks", field="free", label="Free to change, starting from the sliders’ values", options=list(_freeable(scenario).items())),
        html.Div([choice("method", "Method", _METHODS), button("Fit", task="fit", primary=True)], className="toolbar"),
    )
    more = section("Fit the model", None, fitting, slot("fit", outdated="The inputs have changed since this fit.", reveal=True))
    controls = scenario_controls(scenario, state["example"], ("t_end",))
    return html.Div(workspace(lead, slot("main", reserve="main"), controls, more), className="data")


def _kind(state: State) -> tuple[str, str]:
    """What `fit` and `observe` call `observes` and `counts`."""
    return ("I", state["counts"]) if state["counts"] in _FLOWS else (state["counts"], "current")


def _overlay(run: Simulation, reading: Reading, state: State, name: str, title: str, **props: object) -> Node:
    series, (observes, counts) = reading.series(), _kind(state)
    simulated, steady = (observe(curves, run.t, series.t, observes, counts, series.values) for curves in (run.paths, run.deterministic))
    colour, negative = colour_of(run.scenario.declaration, observes), series.values < 0
    traces = [
        *fan(series.t, bands(simulated), colour),
        line("Without noise", series.t, steady, "@ink", 1.6, "dash"),
        markers("Data", series.t, series.values, "@ink", size=8 if series.t.size < 80 else 5),
    ]
    if negative.any():
        traces.append(markers("Negative correction", series.t, np.where(negative, series.values, np.nan), "@bad", "x", 11))
    rmse = math.sqrt(np.nanmean((series.values - steady) ** 2)) if np.isfinite(series.values - steady).any() else math.nan
    return chart(
        name, title, traces, axis(f"Days from {reading.first}"), axis(_counts(run.scenario)[state["counts"]], rangemode="tozero"),
        caption=f"Dots are the data; bands hold 50% and 90% of {run.scenario.paths:,} paths. Root-mean-square error of the dashed line: {words.number(rmse)}.",
        summary=f"The data peak at {words.number(float(np.nanmax(series.values)))}, and the model misses them by {words.number(rmse)} on average.",
        size="main" if name == "main" else "medium", shapes=shaded_measures(run.scenario), **props,
    )  # fmt: skip


def _over_window(visit: Visit) -> tuple[Scenario, Reading]:
    reading = data_source.current_reading(visit.state, visit.attachment)
    if not reading or not reading.t:
        raise InputError("There is no series yet: open a file, and answer any question about it.")
    return read_scenario(visit.state).replace(t_end=reading.t[-1]), reading


def _first_count(reading: Reading) -> str:
    return write_number(next((value for value in reading.values if value and value > 0), 1.0))


def preview(visit: Visit, sketch: bool) -> Json:
    reading = data_source.current_reading(visit.state, visit.attachment)
    if reading is None:
        return {"slots": {}, "task": "read"}
    slots = {"reading": data_source.describe(reading), "rescale": None}
    if not reading.t:
        return {"slots": slots | {"main": None}}
    if visit.state["source"] == "upload":
        slots["rescale"] = button("Start the model at this size", patch={"rescale": _first_count(reading)})
    if sketch and (run := sketch_run(_over_window(visit)[0])):
        slots["main"] = _overlay(run, reading, visit.state, "main", f"{reading.name} over the model (preview)")
    return {"slots": slots, "task": "full"}


def _read(visit: Visit, _progress: Progress) -> Json:
    asked = data_source.asked_of(visit.state)
    if not visit.upload:
        missing = Reading(asked=asked, notes=["A link holds your settings but never your file. Open the file again."])
        return {"attachment": missing.model_dump()}
    reading = data_source.read(decode_upload(visit.upload.get("content")), asked, str(visit.upload.get("token")))
    patch = {}
    if reading.t and not visit.state["population"]:
        # A visible first guess, so that the model starts on the data's scale.
        guess = 10.0 ** math.ceil(math.log10(max(100, 2 * np.nansum(np.abs(reading.series().values)))))
        patch = {"population": write_number(min(guess, 1e10)), "rescale": _first_count(reading)}
    return {"attachment": reading.model_dump(), "patch": patch}


def _full(visit: Visit, progress: Progress) -> Json:
    scenario, reading = _over_window(visit)
    return {"slots": {"main": _overlay(run_scenario(scenario, progress), reading, visit.state, "main", f"{reading.name} over the model")}}


def _estimate_row(label: str, found: FittedValue) -> list[Node]:
    flags = [found.on_bound and badge("on its bound", "bad"), not found.identifiable and badge("not pinned down", "bad")]
    return [label, words.number(found.value, 4), f"{words.number(found.low)} to {words.number(found.high)}", flags]


def _residual_chart(result: Fit, reading: Reading, about: str) -> Node:
    return chart(
        "residuals", "Residuals", [markers("Data minus fit", result.t, result.residuals, "@ink", size=7)],
        axis(f"Days from {reading.first}"), axis("Data minus fit"), shapes=[rule("y", 0, dash="solid")], about=about,
        caption="A good fit scatters evenly about zero, with no runs or waves.",
        summary=f"The largest residual is {words.number(float(np.abs(result.residuals).max()))}.",
    )  # fmt: skip


def _fit(visit: Visit, progress: Progress) -> Json:
    state, (scenario, reading) = visit.state, _over_window(visit)
    observes, counts = _kind(state)
    free = [name for name in state["free"].split(",") if name]
    result = fit(scenario, reading.series(), observes, free, counts=counts, method=state["method"], progress=progress)
    rows = [_estimate_row(_freeable(scenario)[name], found) for name, found in result.estimates.items()]
    fitted = scenario_state(result.scenario)
    try:
        overlay = _overlay(run_scenario(result.scenario, lambda _: progress(1)), reading, state, "fitted", "The fit, with noise around it", about=write_link(fitted))
    except ScenarioError as error:
        overlay = notices([f"The fitted scenario could not be simulated: {error.problem}."])
    actions = [link_button("Open the fit in the simulator", simulator_link(result.scenario, show=observes)), button("Move the sliders to the fit", patch=fitted)]
    report = card(
        html.H3(f"Root-mean-square error {words.number(result.rmse)}"),
        table("Estimates", ["Quantity", "Estimate", "95% interval", "Remark"], [*rows, _estimate_row("R₀", result.R0)]),
        notices(result.warnings),
        html.Div(actions, className="toolbar"),
        *map(hint, result.notes),
    )
    return {"slots": {"fit": html.Div([report, grid([overlay, _residual_chart(result, reading, write_link(fitted))])], className="stack")}}


PAGE = Page(
    "data", "Data", settle, ("model", "example", "source"), layout, preview,
    {
        "read": Task(lambda visit: 50.0 * len(str((visit.upload or {}).get("content", ""))), _read),
        "full": Task(lambda visit: work_of(_over_window(visit)[0]), _full),
        "fit": Task(lambda visit: 2 * QUICK_WORK + work_of(_over_window(visit)[0]), _fit),
    },
)  # fmt: skip
