"""Turns road lines into a graph, gives it other costs or closures, and finds its faults."""

from __future__ import annotations

from .build import build_network, network_of_source
from .costs import with_barriers, with_costs
from .graph import Network

__all__ = ["Network", "build_network", "network_of_source", "with_barriers", "with_costs"]
