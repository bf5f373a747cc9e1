"""Reading, checking, importing and writing scenarios."""

from poolnash.scenarios.loading import load_scenario
from poolnash.scenarios.scenario import Scenario

__all__ = ["Scenario", "load_scenario"]
