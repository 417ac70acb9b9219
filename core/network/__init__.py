"""Turns road lines into a graph, gives it other costs or closures, and finds its faults."""

from __future__ import annotations

from .build import build_network
from .costs import with_barriers, with_costs
from .graph import Network

__all__ = ["Network", "build_network", "with_barriers", "with_costs"]
