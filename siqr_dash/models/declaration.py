"""What a model is. Kernels, controls, equations and checks are all made from these declarations.

Formulas are Python expressions over parameters, states and the model's `definitions`.
`I_star` is I at the endemic point, and `I_0` is I at the start.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal

from .formulas import Values

ROUNDING = 1e-12  # closed forms that differ by less than this share are equal


@dataclass(frozen=True)
class Quantity:
    """A parameter or a state, with the range of its slider. Typed values may go past the range."""

    name: str
    symbol: str
    label: str
    high: float
    low: float = 0.0  # above zero makes the slider logarithmic
    positive: bool = False  # zero is refused
    noise: bool = False

    @property
    def title(self) -> str:
        return f"{self.label} {self.symbol}"


def intensity(name: str, symbol: str, label: str, high: float = 2.0) -> Quantity:
    return Quantity(name, symbol, label, high, noise=True)


def compartments(names: str, high: float) -> tuple[Quantity, ...]:
    labels = {"S": "Susceptible", "I": "Infectious", "Q": "Quarantined", "R": "Recovered"}
    return tuple(Quantity(name, name, labels[name], high) for name in names)


@dataclass(frozen=True)
class Flow:
    """`rate`·dt leaves `source` for `target`; None is the outside. The rate vanishes with its source."""

    source: str | None
    target: str | None
    rate: str


@dataclass(frozen=True)
class Noise:
    """`amplitude`·dB leaves `source` for `target`, with a Brownian motion of its own, numbered `motion`.

    With one end outside, the amplitude is a constant times the other end. Between two states it is a
    constant times the source (the target can then go negative), or it vanishes with each of them.
    """

    motion: int
    source: str | None
    target: str | None
    amplitude: str


@dataclass(frozen=True)
class Claim:
    """One checkable part of a theorem's conclusion.

    `growth`: limsup ln I/t ≤ bound. `at_least`, `at_most`, `tends_to`: the time average of `of` against
    the bound. `stationary`: the law settles and forgets its start.
    """

    kind: Literal["growth", "at_least", "at_most", "tends_to", "stationary"]
    bound: str = "0"
    of: str = "I"
    label: str = ""


@dataclass(frozen=True)
class Theorem:
    name: str
    number: str
    title: str
    hypotheses: tuple[str, ...]
    conclusion: str
    claims: tuple[Claim, ...]
    proves: Literal["extinction", "persistence"] | None = None


@dataclass(frozen=True)
class InverseGamma:
    """An exact stationary law, which holds always or only once the disease has gone."""

    state: str
    shape: str
    scale: str
    needs_extinction: bool = True


@dataclass(frozen=True)
class Example:
    name: str
    title: str
    parameters: Mapping[str, float]
    initial: Mapping[str, float]
    t_end: float = 100.0
    printed: tuple[tuple[str, str], ...] = ()  # (formula, the number as the paper prints it)


@dataclass(frozen=True)
class Figure:
    """A figure of the paper: its examples side by side."""

    number: str
    title: str
    claim: str
    examples: tuple[str, ...]
    shows: Literal["paths", "log paths", "histograms", "paths and histograms", "with and without noise"] = "paths"
    states: str = "I"


@dataclass(frozen=True)
class Remark:
    """A place where the paper and its equations disagree, and the scenario that shows it."""

    title: str
    text: str
    example: str
    changes: Mapping[str, float] = field(default_factory=dict)
    view: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Model:
    """`definitions` must give `h` (the incidence), `R0`, `R0s`, `growth_rate`, and `X_star` for each state."""

    name: str
    title: str
    citation: str
    parameters: tuple[Quantity, ...]
    states: tuple[Quantity, ...]
    flows: tuple[Flow, ...]
    noises: tuple[Noise, ...]
    definitions: Mapping[str, Any]
    disease_free: Mapping[str, str]  # states left out are zero there
    examples: tuple[Example, ...]
    default_example: str
    featured: tuple[str, str, str]  # transmission, quarantine, and the noise that matters most
    doi: str = ""
    further_thresholds: Mapping[str, str] = field(default_factory=dict)  # name: what passing 1 means
    derived: tuple[str, ...] = ()  # definitions that are ours, not the paper's
    symbols: Mapping[str, str] = field(default_factory=dict)  # for definitions whose name is not their symbol
    derived_start: Mapping[str, str] = field(default_factory=dict)  # states whose start is not typed
    requirements: tuple[tuple[str, str, str], ...] = ()  # (condition, field at fault, message)
    drivers: tuple[str, ...] = ()  # states that are not people
    signed: tuple[str, ...] = ()  # states that the equations themselves can take below zero
    theorems: tuple[Theorem, ...] = ()
    laws: tuple[InverseGamma, ...] = ()
    no_variance: Mapping[str, str] = field(default_factory=dict)  # state: condition, while the disease persists
    figures: tuple[Figure, ...] = ()
    remarks: tuple[Remark, ...] = ()

    @cached_property
    def state_names(self) -> tuple[str, ...]:
        return tuple(state.name for state in self.states)

    @cached_property
    def typed_states(self) -> tuple[Quantity, ...]:
        return tuple(state for state in self.states if state.name not in self.derived_start)

    @cached_property
    def quantities(self) -> dict[str, Quantity]:
        return {quantity.name: quantity for quantity in (*self.parameters, *self.states)}

    @cached_property
    def defaults(self) -> Example:
        return next(example for example in self.examples if example.name == self.default_example)

    @cached_property
    def recovered_state(self) -> str | None:
        """Where people go who recover without quarantine."""
        return next((flow.target for flow in self.flows if flow.source == "I" and flow.target not in (None, "Q")), None)

    @property
    def threshold_names(self) -> tuple[str, ...]:
        return ("R0", "R0s", *self.further_thresholds, "growth_rate")

    def values(self, parameters: Mapping[str, Any], start: Mapping[str, Any] | None = None) -> Values:
        return Values(self.definitions, {**parameters, **{f"{name}_0": x for name, x in (start or {}).items()}})

    def endemic_point(self, values: Values) -> dict[str, float] | None:
        exists = values("R0") > 1 + ROUNDING  # at R0 = 1, rounding must not make one up
        return {name: float(values(f"{name}_star")) for name in self.state_names} if exists else None

    def disease_free_point(self, values: Values) -> dict[str, float]:
        return {name: float(values(self.disease_free.get(name, "0"))) for name in self.state_names}
