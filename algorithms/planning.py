"""From a run's parameters to a network that is ready for trips."""

from __future__ import annotations

from ..core.corridor import Planner
from ..core.network import build_network
from ..core.progress import Progress
from .parameters.network import read_network_inputs
from .parameters.run import Run

__all__ = ["planner_of"]


def planner_of(run: Run, progress: Progress) -> Planner:
    """Read the layers and build the network."""
    inputs = read_network_inputs(run, progress.part(0, 0.5))
    return Planner(build_network(*inputs, progress.part(0.5, 1)))
