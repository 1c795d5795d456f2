"""The histogram beside the main chart, lying on its side so that the two share a vertical axis."""

from collections.abc import Mapping, Sequence

import numpy as np

from .. import words
from ..analysis import stationary
from ..analysis.samples import Sample
from ..analysis.stationary import Bins
from ..analysis.verdict.from_paths import has_burnt_out
from ..engine.result import Simulation
from .base import PIN_STYLES, Part, axis, chart, colour_of, leaving_ghost, line
from .chart import Chart
from .paths import limits_of
from .units import pin_scale, scale_of

_BINS = 72
_STATUS = {
    "stationary": ("Where it settles", "The [[stationary distribution]]: where paths are from time {start} on."),
    "unsettled": ("Not settled yet", "From time {start} on, the paths still drift. Try a longer [[horizon]]."),
    "timed": ("Never at rest", "Rates change with time, so there is no [[stationary distribution]]."),
    "dies out": ("It dies out", "There is no [[stationary distribution]]: the paths pile up at zero."),
    "burnt out": ("It burns out", "One outbreak has no [[stationary distribution]]: paths head for zero."),
    "unjudged": ("…", "…"),
    "fixed": ("At one level", "With no noise to spread them, the paths rest at one level."),
    "blown up": ("Blown up", "The scheme blew up, so this shows no distribution."),
    "stopped": (
        "Some die out",
        "Extinct paths pile up at zero, so it is not a [[stationary distribution]].",
    ),
}
_WORST_FIRST = ("blown up", "stopped", "dies out", "burnt out", "timed", "unsettled", "stationary", "fixed", "unjudged")


def _bins_along(main: Chart, log: bool) -> Bins:
    """One more at each end than the axis shows, as a line of steps stops in the middle of its last."""
    low, high = np.log(limits_of(main)) if log else limits_of(main)
    edges = low + (high - low) * np.arange(-1, _BINS + 2) / _BINS
    return Bins(np.exp(edges) if log else edges, log)


def _sideways(name: str, bins: Bins, shares: np.ndarray, colour: str, dash: str | None = None) -> Part:
    trace = line(name, 100 * shares, bins.centres, colour, 1.5, dash or "solid", orientation="h")
    trace["line"]["shape"] = "vhv"
    trace["hovertemplate"] = "%{x:.2~g}% near %{y:.3~g}<extra>%{fullData.name}</extra>"
    return trace if dash else leaving_ghost(trace | {"fill": "tozerox", "fillcolor": f"{colour}/0.3"})


def _status(run: Simulation, state: str, sample: Sample, shares: np.ndarray) -> str:
    status = stationary.status_of(run, state, sample)
    if (
        status in ("unsettled", "stationary", "timed")
        and state in run.scenario.declaration.infected
        and has_burnt_out(run)
    ):
        return "burnt out"
    # A drift too small to see on this axis is not worth a warning, unless it is lost in the lowest bin.
    if status == "unsettled" and np.count_nonzero(shares) <= 2 and shares[2:].sum() > 0.99:
        return "fixed" if (sample.values[:, -1] == sample.values[0, -1]).all() else "stationary"
    return status


def law_chart(
    run: Simulation, states: Sequence[str], main: Chart, pins: Mapping[str, Simulation], judged: bool = True
) -> Chart:
    """Unless it is `judged`, it does not say whether the paths settle, for which a typed model must be analysed."""
    model, vertical = run.scenario.declaration, main.layout["yaxis"]
    log = vertical["type"] == "log"
    in_people = run.scenario.people and states[0] not in model.drivers
    bins = stationary.in_whole_people(_bins_along(main, log), 1 if in_people else None)
    traces, statuses, outside = [], [], 0.0
    for state in states:
        sample = stationary.after_burn_in(run, state)
        shares = sample.shares_between(bins.edges / scale_of(run.scenario, state))
        name = "Share of time (%)" if len(states) == 1 else model.quantities[state].title
        traces.append(_sideways(name, bins, shares, colour_of(model, state)))
        statuses.append(_status(run, state, sample, shares) if judged else "unjudged")
        outside = max(outside, 1 - float(shares.sum()))
    tallest = max(float(trace["x"].max()) for trace in traces)
    for (name, pin), (colour, dash) in zip(pins.items(), PIN_STYLES, strict=False):
        if states[0] in pin.paths:
            edges = bins.edges / pin_scale(pin.scenario, run.scenario, states[0])
            shares = stationary.after_burn_in(pin, states[0]).shares_between(edges)
            traces.append(_sideways(name, bins, shares, colour, dash))
    title, caption = _STATUS[min(statuses, key=_WORST_FIRST.index)]
    caption = caption.format(start=words.number(run.t[-1] / 2, 6))
    if outside > 0.05:
        caption += f" Off the scale: {words.percent(outside)}."
    return chart(
        "law",
        title,
        traces,
        axis("Share of time", limits=(0, 1.06 * tallest or 1), tickvals=[]),
        vertical | {"showticklabels": False},
        caption=caption,
        summary=f"A histogram of the second half of the run. {caption}",
        size="law",
        layout={"showlegend": False},
        beside=main.name,
    )
