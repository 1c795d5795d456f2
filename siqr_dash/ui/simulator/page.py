"""The simulator: paths, histograms and thresholds, with the Theory view beside them."""

from dash import Output, html

from ...analysis.noise import is_random
from ...engine.result import Simulation
from ...engine.runtime.threads import Progress
from ...figures.histograms import continuous_states, state_histograms
from ...figures.paths import ALL, extinction_chart
from ...figures.plane import plane_chart
from ...models.declaration import Model
from ..data import overlay
from ..editor.commands import editor_changes, editor_commands
from ..runs import run_scenario, work_of
from ..state.keys import optional, pick, refuse_leftovers
from ..state.links import State, read_scenario
from ..state.page import Outputs, Page, Preview, Visit
from ..state.pins import MOST_PINS, PIN_COMMANDS, link_with_pins, take_pins
from ..state.scenario import scenario_changes, scenario_commands, take_scenario, with_opening
from ..widgets.components import Live, Node
from ..widgets.controls import CONTROL_KEYS, SCALES, scenario_controls
from ..widgets.elements import (
    action_button,
    card,
    choice,
    command_button,
    fold,
    grid,
    main_slot,
    notices,
    section,
    slot,
    toolbar,
    workspace,
)
from ..widgets.glossary import with_terms
from ..widgets.sharing import add_downloads, add_script, share_menu
from ..widgets.verdict import period_table, verdict
from . import picture, pins, theory
from .script import simulator_script

_MOST_SEGMENTS = 9
_STATES_SHOWN = ("show", "across", "up")
_OF_THE_MODEL = (*_STATES_SHOWN, *overlay.LINK_KEYS)
TABS = {"paths": "Simulation", "plane": "Two states", "theory": "Theory"}


def _views(model: Model, state: State) -> dict[str, str]:
    views = {quantity.name: quantity.symbol for quantity in model.states} | {ALL: "All"}
    return views | ({overlay.DATA: "Data"} if overlay.has_data(state) else {})


def normalise(state: State) -> State:
    scenario, normal, rest = take_scenario(with_opening(state))
    model = scenario.declaration
    normal |= overlay.take_data(rest)
    normal |= pick(rest, "tab", TABS) | pick(rest, "show", _views(model, normal), model.infectious)
    normal |= pick(rest, "scale", SCALES) | take_pins(rest)
    normal |= optional(rest, "across", continuous_states(model)) | optional(rest, "up", continuous_states(model))
    refuse_leftovers(rest)
    return normal


def _tools_of(state: State) -> list[Node]:
    model = read_scenario(state).declaration
    if state["tab"] == "plane":
        states = {name: model.quantities[name].title for name in continuous_states(model)}
        across, up = picture.plane_states(state)
        return [choice("across", "Across", states, fallback=across), choice("up", "Up", states, fallback=up)]
    shown = _views(model, state)
    return [
        choice("show", "Compartment", shown, **({"look": "segments"} if len(shown) <= _MOST_SEGMENTS else {})),
        choice("scale", "Scale", SCALES, look="segments"),
        slot("tools", steady=True),
    ]


def layout(state: State) -> Node:
    model, tools = read_scenario(state).declaration, state["tab"] != "theory" and _tools_of(state)
    lead = [
        html.H1("Simulator", className="unseen"),
        slot("verdict", live=True),
        toolbar(choice("tab", "View", TABS, look="tabs"), tools, share_menu(embeddable=True)),
    ]
    if state["tab"] == "theory":
        return workspace(lead, slot("applies"), theory.folds(model), pinned=False)
    if state["tab"] == "plane":
        return workspace(lead, main_slot(), slot("panels"), pinned=False, look="chart-first")
    comparison = "pin1.model" in state and card(
        fold("How the pinned scenarios differ", [pins.pin_names(state), slot("differences")])
    )
    more = [comparison, slot("periods"), slot("panels")]
    return workspace(lead, html.Div(main_slot(), className="pair"), more, look="chart-first")


PAGE = Page(
    "",
    "Simulator",
    normalise,
    layout,
    layout_keys=("model", "equations", "tab", "data.series", "up", *(f"pin{n}.model" for n in range(1, MOST_PINS + 1))),
    controls=scenario_controls,
    control_keys=CONTROL_KEYS,
    commands=scenario_commands(_OF_THE_MODEL) | editor_commands(_STATES_SHOWN) | PIN_COMMANDS,
    on_change=scenario_changes(_OF_THE_MODEL) | editor_changes(_STATES_SHOWN),
    carries=link_with_pins,
    takes_carried=True,
    uses_file=overlay.has_data,
)
add_downloads(PAGE, read_scenario)
add_script(PAGE, simulator_script)


@PAGE.frame(when=lambda state: state["tab"] == "paths" and state["show"] != overlay.DATA)
def frame(visit: Visit) -> list[Live]:
    run, charts = picture.sketch(visit)
    return [*charts] if visit.charts_only else [verdict(read_scenario(visit.state), run), *charts]


def _tools(state: State) -> Node:
    if state["show"] in (ALL, overlay.DATA):
        return None
    play = action_button("Play", "play", title="Play the paths one by one", look="play")
    pin = command_button(
        "Pin" if "pin1.model" in state else "Pin to compare", "pin", title="Pin this scenario to compare"
    )
    return [is_random(read_scenario(state)) and play, pin, pins.unpin_buttons(state)]


@PAGE.preview(
    Output("verdict", "children"),
    Output("tools", "children"),
    Output("main", "children"),
    Output("periods", "children"),
    Output("applies", "children"),
    Output("theorems", "children"),
    Output("incidence", "children"),
)
def preview(visit: Visit) -> Preview:
    state, scenario = visit.state, read_scenario(visit.state)
    if state["tab"] == "theory":
        return Preview({"verdict": verdict(scenario), **theory.preview_outputs(scenario)}, then="evidence")
    if state["tab"] == "plane":
        return Preview({"verdict": verdict(scenario)}, then="plane")
    run, charts = picture.sketch(visit)
    outputs = {"verdict": verdict(scenario, run), "tools": _tools(state), "periods": period_table(scenario)}
    return Preview(outputs | ({"main": charts} if charts else {}), then="full")


def _panels(run: Simulation, pinned: pins.Runs) -> Node:
    if not is_random(run.scenario):
        return notices(run.warnings)
    long_run = (
        f"Where the paths spend their time after [[burn-in]], from time {run.t[-1] / 2:g} on. Once this stops "
        "changing, it is the [[stationary distribution]]. Each shows the middle 99% of values."
    )
    level = "Set the [[extinction|extinction level]] under Run."
    return [
        notices(run.warnings),
        section("Every compartment in the long run", with_terms(long_run), grid(state_histograms(run), "small")),
        section("Extinction", None if run.scenario.people else with_terms(level), extinction_chart(run, pins=pinned)),
    ]


_RESULTS = [Output(name, "children") for name in ("verdict", "main", "panels")]


@PAGE.task("full", *_RESULTS, Output("differences", "children"), work=lambda visit: pins.work_with_pins(visit.state))
def full(visit: Visit, progress: Progress) -> Outputs:
    pinned = pins.run_pins(visit.state, progress)  # first, so that each is let go before the next run needs its memory
    run = run_scenario(read_scenario(visit.state), progress)
    return {
        "verdict": verdict(run.scenario, run),
        "main": picture.charts(run, pinned, visit),
        "panels": _panels(run, pinned),
    } | ({"differences": pins.differences(run, pinned)} if "pin1.model" in visit.state else {})


@PAGE.task("plane", *_RESULTS, work=lambda visit: work_of(read_scenario(visit.state)))
def plane(visit: Visit, progress: Progress) -> Outputs:
    run = run_scenario(read_scenario(visit.state), progress)
    drawn = plane_chart(run, *picture.plane_states(visit.state))
    return {"verdict": verdict(run.scenario, run), "main": drawn, "panels": notices(run.warnings)}


@PAGE.task(
    "evidence",
    *(Output(name, "children") for name in theory.EVIDENCE),
    work=lambda visit: work_of(theory.undisturbed(visit), 2),
)
def evidence(visit: Visit, progress: Progress) -> Outputs:
    return dict.fromkeys(theory.EVIDENCE) | theory.evidence_outputs(visit, progress)


@PAGE.task(
    "step-check",
    Output("step-check", "children"),
    work=lambda visit: work_of(read_scenario(visit.state), 5),
    label="Checking the step",
)
def step_check(visit: Visit, progress: Progress) -> Outputs:
    return theory.step_check_outputs(visit, progress)
