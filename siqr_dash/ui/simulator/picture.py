"""The simulator's first screen: the verdict, the paths and their histogram, with any pinned scenarios."""

from ...analysis.noise import is_random
from ...engine.result import Simulation
from ...errors import InputError
from ...figures.chart import Chart
from ...figures.law import law_chart
from ...figures.paths import ALL, compartments_chart, paths_chart, people_of
from ...figures.plane import usual_partner
from ...scenario import Scenario
from ..data.overlay import DATA, chart_with_data
from ..runs import sketch_run
from ..state.links import State, read_scenario
from ..state.page import Visit
from .pins import Runs, sketched_pins


def can_be_random(scenario: Scenario) -> bool:
    """At any values of its sliders. What is laid out must not come and go during a drag."""
    return is_random(scenario, varied=scenario.parameters)


def plane_states(state: State) -> tuple[str, str]:
    """The phase plane's, across and up."""
    model = read_scenario(state).declaration
    up = state.get("up", model.infectious)
    return state.get("across", usual_partner(model, up)), up


def charts(run: Simulation, pins: Runs, visit: Visit, preview: bool = False) -> list[Chart]:
    shown, log = visit.state["show"], visit.state["scale"] == "log"
    if shown == DATA:
        try:
            return [chart_with_data(run, visit, log)]
        except InputError as error:
            # A page first opens without the series that the browser holds, so a preview cannot know that it is gone.
            infectious = run.scenario.declaration.infectious
            return [] if preview else [paths_chart(run, infectious, log, "main", "main", title=str(error))]
    if shown == ALL:
        main = compartments_chart(run, log, preview)
    else:
        main = paths_chart(run, shown, log, "main", "main", preview=preview, pins=pins)
    if not can_be_random(run.scenario):
        return [main]
    return [main, law_chart(run, people_of(run) if shown == ALL else [shown], main, pins, judged=not visit.charts_only)]


def sketch(visit: Visit) -> tuple[Simulation | None, list[Chart]]:
    """From the first paths alone. There are no charts if even those would be slow."""
    run = sketch_run(read_scenario(visit.state), drawn=visit.sketch)
    if not visit.sketch:  # the verdict still wants the paths' ends
        return run, []
    pins = sketched_pins(visit.state) if run else None
    return run, charts(run, pins, visit, preview=True) if run and pins is not None else []
