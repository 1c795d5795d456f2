import copy
import math
import pickle

import numpy as np
import pytest

from siqr_dash import Scenario, ScenarioError

MEASURE = {"parameter": "delta", "value": 1, "start": 5, "end": 9}


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"model": "sir"}, "model: 'sir' is unknown"),
        ({"colour": 1}, "colour: is not a known key"),
        ({"self": 1}, "self: is not a known key"),
        ({"version": 2}, "version: 2 is newer"),
        ({"parameters": {"zeta": 1}}, "parameters.zeta: cannot be set in saturated"),
        ({"parameters": [1]}, "parameters: must map"),
        ({"parameters": {"beta": -1}}, "parameters.beta: cannot be negative"),
        ({"parameters": {"beta": math.nan}}, "parameters.beta: must be a finite number"),
        ({"parameters": {"beta": 10**400}}, "parameters.beta: must be a finite number"),
        ({"parameters": {"beta": "0.5"}}, "parameters.beta: must be a number"),
        ({"parameters": {"beta": True}}, "parameters.beta: must be a number"),
        ({"parameters": {"beta": None}}, "parameters.beta: must be a number"),
        ({"parameters": {"mu": 0}}, "parameters.mu: must be above 0"),
        ({"initial": {"I": -1}}, "initial.I: cannot be negative"),
        ({"model": "igbm", "initial": {"I": 9}}, "initial.I: this start is outside"),
        ({"model": "igbm", "initial": {"S": 1}}, "initial.S: cannot be set"),
        ({"model": "igbm", "parameters": {"r_I": 0, "nu": 0}}, "parameters.r_I: someone must be able to recover"),
        ({"t_end": 0}, "t_end: must be at least"),
        ({"paths": 2.5}, "paths: must be a whole number"),
        ({"paths": 10**9}, "paths: must be at most 2,000,000"),
        ({"seed": -1}, "seed: cannot be negative"),
        ({"scheme": "rk4"}, "scheme: must be 'auto'"),
        ({"dt": 0}, "dt: must be at least"),
        ({"interventions": [MEASURE | {"end": 2}]}, "interventions.0.end: must come after its start"),
        ({"interventions": [MEASURE | {"parameter": "I"}]}, "interventions.0.parameter"),
        ({"interventions": [MEASURE | {"parameter": "mu", "value": 0}]}, "interventions.0.value: must be above 0"),
        ({"interventions": [MEASURE, MEASURE | {"start": 8}]}, "interventions.1.start: overlaps"),
    ],
)
def test_bad_input_is_a_value_error_that_names_the_field(fields, message):
    with pytest.raises(ValueError) as caught:
        Scenario(**fields)
    assert isinstance(caught.value, ScenarioError)
    assert str(caught.value).startswith(message)


def test_a_scenario_is_an_immutable_value():
    given = {"beta": np.float32(0.5), "delta": np.int64(1)}
    scenario = Scenario(parameters=given, paths=np.int64(5), interventions=[MEASURE])
    given["beta"] = 9
    assert scenario.parameters["beta"] == 0.5
    assert scenario.parameters["mu"] == 0.3
    assert len({scenario, copy.deepcopy(scenario), pickle.loads(pickle.dumps(scenario)), scenario.replace()}) == 1
    with pytest.raises(TypeError):
        scenario.parameters["beta"] = 1
    with pytest.raises(ValueError, match="frozen"):
        scenario.seed = 2


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-16-le"])
def test_a_file_saved_by_notepad_opens(encoding):
    scenario = Scenario(name="Größe σ", seed=2**63 + 1, interventions=[MEASURE])
    assert Scenario.from_json(scenario.to_json().replace("\n", "\r\n").encode(encoding)) == scenario


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b'{"seed": 1,}', "is not JSON.*line 1"),
        (b"[]", "one JSON object"),
        (b'{"seed": 1, "seed": 2}', "seed: is given twice"),
        (b'{"name": "Gr\xf6\xdfe"}', "save it again as UTF-8"),
        (b"[" * 50_000, "too deeply nested"),
        (b" " * 200_000, "too large"),
    ],
    ids=range(6),
)
def test_a_damaged_file_is_refused_with_its_cause(content, message):
    with pytest.raises(ScenarioError, match=message):
        Scenario.from_json(content)
