"""The automatic generator: a local search in which the routes so far steer the next ones."""

from .polishing import polish
from .problem import Objective, Prices, RoutingProblem
from .search import reroute
from .straightening import straighten

__all__ = ["Objective", "Prices", "RoutingProblem", "polish", "reroute", "straighten"]
