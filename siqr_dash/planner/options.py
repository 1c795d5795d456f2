"""Responses to compare with the reader's own. Each is the same outbreak, met in another way."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from .outbreak import LIMITS, MOST_MEASURES, NEVER, Measure, Outbreak

RESPONSE = ("days_to_isolate", "found", "isolation_days", "traced", "days_to_trace", "quarantine_days", "contacts")
USUAL_MEASURES = {
    "vaccinate": Measure("vaccinate", 50, 14, after="detection"),
    "exclude": Measure("exclude", 90, 2, after="detection", quiet_days=21),
    "contact": Measure("contact", 50, 7, 35, after="detection"),
}
_USUAL_TRACED, _USUAL_DAYS_TO_TRACE, _USUAL_CONTACTS = 70, 2, 5
_USUAL_DAYS_TO_ISOLATE, _WEEK = 3, 7


class Option(NamedTuple):
    title: str
    outbreak: Outbreak


def usual_measure(kind: str, outbreak: Outbreak) -> Measure:
    """It counts from day 0 if the outbreak is under way by then, or if nobody is detected."""
    measure = USUAL_MEASURES.get(kind) or Measure("isolate", _sooner(outbreak.days_to_isolate), 0, after="detection")
    if outbreak.days_to_isolate >= NEVER:
        return replace(measure, after=None, quiet_days=None)
    return replace(measure, after=None) if outbreak.latent_cases else measure


def _sooner(days: float) -> float:
    return _USUAL_DAYS_TO_ISOLATE if days >= NEVER else max(days / 2, LIMITS["days_to_isolate"][0])


def doing_nothing(outbreak: Outbreak) -> Option:
    """Nobody is detected, so nobody is isolated or traced."""
    return Option(
        "Doing nothing", replace(outbreak, days_to_isolate=math.inf, found=0, traced=0, contacts=0, measures=())
    )


def _shifted(title: str, days: float, outbreak: Outbreak) -> Option:
    def shift(measure: Measure) -> Measure:
        change = min(max(days, -measure.start), (NEVER - measure.start) / 2)
        end = NEVER if measure.end == NEVER else min(measure.end + change, NEVER)
        return replace(measure, start=measure.start + change, end=end)

    return Option(title, replace(outbreak, measures=tuple(map(shift, outbreak.measures))))


def _faster(outbreak: Outbreak) -> Option:
    measures = tuple(replace(m, value=_sooner(m.value)) if m.kind == "isolate" else m for m in outbreak.measures)
    faster = replace(outbreak, days_to_isolate=_sooner(outbreak.days_to_isolate), measures=measures)
    if outbreak.days_to_isolate >= NEVER:
        return Option(f"Isolating after {_USUAL_DAYS_TO_ISOLATE} days as well", faster)
    return Option("Isolating twice as fast", faster)


def _tracing(outbreak: Outbreak) -> Option:
    if outbreak.traced:
        return Option("Without tracing", replace(outbreak, traced=0, contacts=0))
    tracing = replace(
        outbreak,
        traced=_USUAL_TRACED,
        days_to_trace=outbreak.days_to_trace or _USUAL_DAYS_TO_TRACE,
        contacts=outbreak.contacts or _USUAL_CONTACTS,
    )
    return Option(f"Tracing {_USUAL_TRACED}% as well", tracing)


def _with_or_without(kind: str, added: str, removed: str, outbreak: Outbreak) -> Option:
    others = tuple(measure for measure in outbreak.measures if measure.kind != kind)
    if others != outbreak.measures or len(others) == MOST_MEASURES:
        return Option(removed, replace(outbreak, measures=others))
    measure = usual_measure(kind, outbreak)
    title = added.format(share=measure.value, weeks=(measure.end - measure.start) // _WEEK)
    return Option(title, replace(outbreak, measures=(*others, measure)))


ALTERNATIVES: dict[str, Callable[[Outbreak], Option]] = {
    "later": partial(_shifted, "Measures a week later", _WEEK),
    "sooner": partial(_shifted, "Measures up to a week sooner", -_WEEK),
    "faster": _faster,
    "trace": _tracing,
    "vaccinate": partial(_with_or_without, "vaccinate", "Vaccinating {share}% as well", "Without vaccination"),
    "exclude": partial(_with_or_without, "exclude", "Excluding {share}% as well", "Without exclusion"),
    "contact": partial(
        _with_or_without, "contact", "Cutting contact {share}% for {weeks} weeks as well", "Without cutting contact"
    ),
    "untimed": lambda outbreak: Option("Without timed measures", replace(outbreak, measures=())),
}
