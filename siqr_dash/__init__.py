"""Stochastic SIQR and SIQS epidemic models: closed forms, simulation, sweeps and fits."""

from .analysis.sweeps import sweep
from .analysis.theory import analyze
from .engine.ensemble import simulate
from .errors import ScenarioError
from .scenario import Scenario

__all__ = ["Scenario", "ScenarioError", "analyze", "simulate", "sweep"]
