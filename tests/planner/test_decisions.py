"""The comparison of responses, and the questions that take many sets of runs."""

import math
from dataclasses import replace

import numpy as np
import pytest

from siqr_dash.planner import DISEASES, Measure, Outbreak, comparison
from siqr_dash.planner.comparison import FULL, Budget, compare, sample
from siqr_dash.planner.decisions import isolation_speed, last_lifted, rebounds
from siqr_dash.planner.diseases import Range
from siqr_dash.planner.options import ALTERNATIVES, doing_nothing
from siqr_dash.planner.runs import run_outbreak
from siqr_dash.planner.sensitivity import swing, uncertain_inputs
from siqr_dash.planner.simulator.ensemble import Ensemble, empty_outcomes, work_per_run
from siqr_dash.planner.starts import PLACES, starting_point
from siqr_dash.planner.summary import Summary
from tests.support import share_error

VILLAGE = Outbreak(2000, 3, 2.5, 7, 12, 10, days=250, small=20)
UNLIMITED = (np.zeros(1, np.int64), math.inf)
FEW_LARGE = Budget(math.inf, 0, 0, 60)


def test_finishing_only_the_first_large_runs_gives_what_plan_does_with_those():
    sampled, whole = sample(VILLAGE, 1000, FEW_LARGE), run_outbreak(VILLAGE, 1000)
    assert sampled.large_runs == 60 and sampled.figures == whole.summary(60)
    assert sampled.figures.stays_small == whole.summary().stays_small
    assert sampled.figures.cases == pytest.approx(whole.total.mean(), rel=0.03)
    assert whole.summary().places == np.sort(whole.peak_isolated)[949]


def test_a_run_that_is_stopped_with_contacts_still_to_come_leaves_nothing_to_the_next():
    brief = replace(VILLAGE, spread=9, infectious_days=40, days_to_isolate=math.inf, days=30, small=3)
    np.testing.assert_array_equal(sample(brief, 500, FEW_LARGE).runs.takes_off, run_outbreak(brief, 500).takes_off)


def test_differences_of_luck_alone_are_marked_about_19_times_in_20_and_real_ones_are_not():
    home = replace(VILLAGE, population=150, erratic=50)
    samples = [sample(replace(home, seed=seed), 400, FEW_LARGE) for seed in range(80)]
    marks = [first.within_error_of(second) for first, second in zip(samples[::2], samples[1::2], strict=True)]
    for figure in samples[0].figures._fields:
        assert np.mean([figure in marked for marked in marks]) > 0.95 - 3 * share_error(0.95, 40), figure
    assert not sample(replace(home, days_to_isolate=4, isolation_days=3), 400, FEW_LARGE).within_error_of(samples[1])


def test_doing_nothing_is_run_once_for_all_responses_unless_it_was_stopped(monkeypatch):
    sampled, sample = [], comparison.sample

    def watched(outbreak, *rest, stop, **options):
        sampled.append(outbreak.days_to_isolate)
        stop[0] = is_stopped
        return sample(outbreak, *rest, stop=stop, **options)

    monkeypatch.setattr(comparison, "sample", watched)
    plans = [
        replace(VILLAGE, seed=77, days_to_isolate=days, found=found) for days, found in ((3, 90), (4, 80), (5, 70))
    ]
    for is_stopped, outbreak in zip((True, False, False), plans, strict=True):  # noqa: B007 (`watched` reads it)
        _, nothing = compare([outbreak, doing_nothing(outbreak).outbreak])
    assert sorted(sampled) == [3, 4, 5, math.inf, math.inf]
    (afresh,) = compare([doing_nothing(plans[-1]).outbreak])
    assert nothing.figures == afresh.figures


def test_doing_nothing_isolates_nobody_and_takes_off_as_a_branching_process_does():
    (nothing,) = compare([doing_nothing(replace(VILLAGE, cases=1, traced=50, contacts=5)).outbreak])
    assert (nothing.figures.places, nothing.figures.days_away) == (0, 0)
    assert abs(nothing.figures.stays_small - 1 / 2.5) < 4 * share_error(0.4, 2000)


@pytest.mark.parametrize("disease", ["", *DISEASES])
def test_the_estimate_of_work_is_not_below_the_work_done_nor_far_above_it(disease):
    for place in PLACES:
        outbreak = replace(doing_nothing(starting_point(place, disease)).outbreak, cases=20)
        outcomes = empty_outcomes(4)
        Ensemble(outbreak).run(np.arange(4), outcomes)
        assert 0.15 < outcomes["work"].max() / work_per_run(outbreak) < 1.3, place


def test_every_alternative_changes_a_plan_that_has_something_to_change():
    outbreak = replace(starting_point("school", "measles"), traced=50)
    assert len({outbreak, *(alternative(outbreak).outbreak for alternative in ALTERNATIVES.values())}) == 9


def chance_of_at_most(further, R):
    """Of further cases from one, in a linear birth-and-death chain: the Catalan numbers count its histories."""
    birth = R / (1 + R)
    return sum(math.comb(2 * n, n) / (n + 1) * birth**n * (1 - birth) ** (n + 1) for n in range(further + 1))


def test_the_stated_isolation_keeps_nine_in_ten_runs_small_by_branching_theory():
    days = isolation_speed(replace(VILLAGE, population=1e6, cases=1), *UNLIMITED).days
    assert abs(chance_of_at_most(20, 2.5 * days / (days + 7)) - 0.9) < 3 * share_error(0.9, 2000)


def test_the_stated_isolation_holds_with_realistic_waits_and_other_luck():
    outbreak = replace(starting_point("school", "sars"), traced=0)
    tried = replace(outbreak, days_to_isolate=isolation_speed(outbreak, *UNLIMITED).days, seed=2)
    assert abs(sample(tried, 4000, FEW_LARGE).figures.stays_small - 0.9) < 4 * share_error(0.9, 2000, 4000)


def test_no_speed_of_isolation_stops_what_the_cases_never_found_keep_going():
    speed = isolation_speed(replace(VILLAGE, cases=100, found=30), *UNLIMITED)
    assert speed.days is None and 0 < speed.best_chance < 0.5


def test_the_chance_of_a_rebound_is_among_the_runs_still_going_when_the_measure_lifts():
    outbreak = replace(VILLAGE, cases=6, days=120, measures=(Measure("isolate", 3, 10, 30),))
    found = rebounds(outbreak, last_lifted(outbreak), *UNLIMITED)
    n = found.days.tolist().index(30)
    runs = run_outbreak(replace(outbreak, days=400, seed=2))
    going = runs.end_day > 30
    doubles = runs.infectious[:, 31:].max(axis=1) >= 2 * runs.infectious[:, 30]
    chance = np.mean((doubles & (runs.new_cases[:, 31:].sum(axis=1) > 20))[going])
    assert abs(found.chance[n] - chance) < 4 * share_error(chance, going.sum(), found.going[n])
    assert found.chance[n] > 3 * found.rebounding[n] / found.runs[n]


def test_each_uncertain_input_is_rerun_at_the_ends_of_its_range():
    outbreak = starting_point("home", "covid")
    ranges = uncertain_inputs(outbreak, "covid")
    assert ranges["superspreading_k"] == Range(0.3, 0.79) and not ranges["days_to_isolate"].sourced
    found = swing(outbreak, "spread", ranges["spread"], *UNLIMITED)
    assert found.at_high == Summary(run_outbreak(replace(outbreak, spread=3.8), FULL.runs(outbreak))).figures
    assert found.at_low.stays_small > found.at_high.stays_small + 0.1
    assert uncertain_inputs(replace(outbreak, spread=8), "covid")["spread"] == Range(6, 10, sourced=False)
