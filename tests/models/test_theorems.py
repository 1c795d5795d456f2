from functools import cache

import numpy as np
import pytest

from siqr_dash import Scenario, ScenarioError, analyze, simulate
from siqr_dash.analysis.evidence import other_start, weigh_claim
from siqr_dash.models import MODELS
from tests.support import assert_same_law, slider_value

THEOREMS = {f"{model.name}-{theorem.name}": (model, theorem) for model in MODELS.values() for theorem in model.theorems}
each_theorem = pytest.mark.parametrize(("model", "theorem"), THEOREMS.values(), ids=THEOREMS)
# Inside nonmonotone's Theorem 4, which no published example is.
CALM = {"A": 2, "beta": 0.8, "alpha": 0.1, "mu": 0.4, "epsilon": 0.2, "gamma": 0.5, "xi": 0.6}
CALM |= {f"sigma{n}": 0.02 for n in range(1, 6)}
ROOT_MU = 0.2**0.5

# For each hypothesis in turn: a value of one input at which it holds, and one just past it at which it fails.
EDGES = {
    "nonmonotone-extinction": ("nonmonotone-1a", {}, [("beta", 0.0867, 0.0868)]),
    "nonmonotone-stationary": ("nonmonotone-3a", CALM, [
        ("beta", 0.221, 0.219), ("sigma1", 0.632, 0.633), ("sigma2", 0.986, 0.988), ("sigma3", 0.707, 0.708),
        ("all noise", 0.001, 0), ("all noise", 0.07, 0.2),
    ]),
    "saturated-extinction": ("saturated-2", {}, [("sigma4", 0.774, 0.775), ("delta", 0.221, 0.219)]),
    "saturated-persistence": ("saturated-3", {}, [("sigma3", 0.774, 0.775), ("delta", 0.394, 0.396)]),
    "saturated-stationary": ("saturated-3", {}, [("sigma1", 0.25, 0.252)]),
    "siqs-near_disease_free": ("siqs-disease-free", {}, [
        ("beta", 0.14, 0.1401), ("sigma1", 0.447, ROOT_MU), ("sigma2", 0.632, 0.633), ("sigma3", 0.447, 0.448),
        ("epsilon", 0.001, 0),
    ]),
    "siqs-near_endemic": ("siqs-endemic", {}, [
        ("beta", 0.1401, 0.14), ("sigma1", 0.447, 0.448), ("sigma2", 0.447, 0.448), ("sigma3", 0.447, 0.448),
        ("epsilon", 0.001, 0),
    ]),
    "igbm-stationary": ("igbm-1", {}, [("beta_mean", 0.828, 0.827)]),
    "igbm-extinction": ("igbm-2", {}, [("beta_mean", 0.799, 0.8)]),
    "general-extinction_small_noise": ("general-2a", {}, [
        ("S", 6, 6.01), ("sigma3", 0.269, 0.268), ("sigma3", 0.6, 0.601),
    ]),
    "general-extinction_large_noise": ("general-2b", {}, [("R", 2, 2.01), ("sigma3", 0.448, 0.447)]),
    "general-persistence": ("general-2c", {}, [("Q", 7, 7.01), ("sigma3", 0.433, 0.434)]),
}  # fmt: skip


def test_there_are_twelve_theorems():
    assert len(THEOREMS) == 12
    assert EDGES.keys() == THEOREMS.keys()


@pytest.mark.parametrize("name", EDGES)
def test_each_hypothesis_holds_on_one_side_of_its_edge_and_fails_on_the_other(name):
    (example, base, edges), (model, theorem) = EDGES[name], THEOREMS[name]
    assert len(edges) == len(theorem.hypotheses)
    for n, (varied, *values) in enumerate(edges):
        names = [q.name for q in model.parameters if q.noise] if varied == "all noise" else [varied]
        inside, outside = (
            analyze(Scenario.example(example).with_values(base | dict.fromkeys(names, x))).theorems[theorem.name]
            for x in values
        )
        assert inside.hypotheses[n].holds, inside.hypotheses[n]
        assert not outside.hypotheses[n].holds, outside.hypotheses[n]
        assert not outside.holds


@cache
def scenarios_inside(model, theorem, count=12):
    """Seeded draws from the sliders' ranges that meet the hypotheses, and settle within the horizon."""
    rng, found = np.random.default_rng(7), []
    while len(found) < count:
        loudness = rng.choice([0.03, 0.3, 1])
        values = {
            q.name: slider_value(q, rng.uniform(0.1, 0.9)) * (loudness if q.noise else 1) for q in model.parameters
        }
        start = {q.name: rng.uniform(0.05, 1) for q in model.typed_states}
        try:
            scenario = Scenario(
                model=model.name, parameters=values, initial=start, t_end=400, paths=256, seed=len(found)
            )
        except ScenarioError:
            continue
        theory = analyze(scenario)
        if (
            theory.theorems[theorem.name].holds
            and 0.08 < abs(theory.thresholds["growth_rate"]) < 8
            and values["mu"] > 0.08
        ):
            found.append(scenario)
    return found


@each_theorem
def test_the_conclusion_holds_in_simulation_wherever_the_hypotheses_do(model, theorem):
    for scenario in scenarios_inside(model, theorem):
        run = simulate(scenario)
        for claim in theorem.claims:
            if claim.kind == "stationary":
                assert_same_law(run.final["I"], simulate(other_start(scenario).replace(t_end=300)).final["I"])
            else:
                found = weigh_claim(run, claim)
                assert found.agrees, (scenario, claim, found.estimate, found.bound)


def test_a_false_claim_is_caught():
    run = simulate(Scenario.example("saturated-3"))
    claim = type(run.scenario.declaration.theorems[0].claims[0])
    for false in (claim("at_least", "1.05*mean_I"), claim("at_most", "0.95*mean_I"), claim("growth", "-0.01")):
        assert not weigh_claim(run, false).agrees


@pytest.mark.parametrize(
    ("example", "changes", "verdict", "proved"),
    [
        ("saturated-2", {}, "extinction", True),
        ("saturated-2", {"sigma4": 1}, "extinction", False),
        ("saturated-1", {"delta": 0.4}, "critical", False),
        ("saturated-3", {"I": 0}, "persistence", False),
        ("siqs-endemic", {}, "persistence", False),
        ("nonmonotone-3a", {}, "persistence", False),
        ("general-1b", {}, "persistence", False),
        ("general-2c", {}, "persistence", True),
    ],
)
def test_a_verdict_is_proved_only_by_a_theorem_that_applies(example, changes, verdict, proved):
    theory = analyze(Scenario.example(example).with_values(changes))
    assert (theory.verdict, theory.proved) == (verdict, proved)
