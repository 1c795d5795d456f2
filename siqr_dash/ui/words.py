"""Numbers and verdicts in words."""

import math

from ..analysis.estimates import Estimate
from ..analysis.theory import Analysis
from ..models.declaration import Model
from ..scenario import Scenario

_SUPERSCRIPT = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_SUBSCRIPT = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")
_SYMBOLS = {"R0": "R₀", "R0s": "R₀ˢ", "growth_rate": "λ", "mean_I": "⟨I⟩"}
NOISE_CAVEAT = (
    "Noise slows the typical path, not the mean, which rare large outbreaks carry. The effect belongs to the Itô "
    "reading of white noise: the smoother noise of a wandering contact rate does not move the threshold at all. "
    "It is no advice to make quarantine erratic."
)


def number(value: float, digits: int = 3) -> str:
    if math.isnan(value):
        return "undefined"
    if math.isinf(value):
        text = "∞" if value > 0 else "-∞"
    elif value and not 1e-4 <= abs(value) < 1e9:
        mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
        text = f"{float(mantissa):g}×10{str(int(exponent)).translate(_SUPERSCRIPT)}"
    else:
        text = f"{float(f'{value:.{digits}g}'):,.12g}"
    return text.replace("-", "−")


def threshold(value: float) -> str:
    """With enough digits to show which side of 1 it is on."""
    if not 0.01 <= abs(value) < 100:
        return number(value)
    decimals = next((n for n in range(3 if abs(value) < 10 else 2, 9) if round(value, n) != 1), 3)
    return f"{value:.{decimals}f}".replace("-", "−")


def estimate(result: Estimate) -> str:
    value, error = result
    if not (math.isfinite(value) and math.isfinite(error)) or error <= 1e-9 * abs(value):
        return number(value)
    digits = math.floor(math.log10(abs(value) or error)) - math.floor(math.log10(error)) + 2
    return f"{number(value, min(max(digits, 1), 6))} ± {number(error, 2)}"


def percent(share: float) -> str:
    if 0 < share < 0.001 or 0.999 < share < 1:
        return "under 0.1%" if share < 0.5 else "over 99.9%"
    return f"{share:.0%}" if 0.095 < share < 0.99 or share in (0, 1) else f"{share:.1%}"


def symbol(model: Model, name: str) -> str:
    if name in model.quantities:
        return model.quantities[name].symbol
    if name.endswith(("_star", "_0")):
        state, _, suffix = name.rpartition("_")
        return symbol(model, state) + ("*" if suffix == "star" else "(0)")
    return model.symbols.get(name) or _SYMBOLS.get(name) or name.translate(_SUBSCRIPT)


def headline(scenario: Scenario, theory: Analysis) -> str:
    if scenario.initial["I"] == 0:
        would = {"persistence": "would spread", "extinction": "would die out", "critical": "would be on the edge"}
        return f"Nobody is infected at the start; one case {would[theory.verdict]}."
    if theory.verdict == "critical":
        return "The disease is on the edge between dying out and persisting."
    if theory.verdict == "persistence":
        return "The disease persists."
    return "Noise ends an epidemic that would otherwise persist." if noise_decides(theory) else "The disease dies out."


def noise_decides(theory: Analysis) -> bool:
    return theory.verdict == "extinction" and theory.thresholds["R0"] > 1


def reason(theory: Analysis) -> str:
    symbol = "R₀" if theory.thresholds["R0s"] == theory.thresholds["R0"] else "R₀ˢ"
    if theory.verdict == "critical":
        return f"{symbol} is exactly 1, so a rare disease neither grows nor shrinks."
    if noise_decides(theory):
        return "R₀ is above 1 but R₀ˢ is below it, so the typical path dies out."
    if theory.verdict == "persistence":
        return f"{symbol} is above 1, so whenever the disease becomes rare it grows back."
    return f"{symbol} is below 1, so once the disease is rare it keeps shrinking."
