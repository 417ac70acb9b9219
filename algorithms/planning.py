"""Reading a run's roads and building their network. This is the slow step of most algorithms."""

from __future__ import annotations

from ..core.corridor import Planner
from ..core.network import build_network
from ..core.progress import Progress
from .parameters.network import read_network_inputs
from .parameters.run import Run

__all__ = ["planner_of"]


def planner_of(run: Run, progress: Progress) -> Planner:
    """Read the roads, the barriers and the turn rules, and build the network.

    Call it after all other inputs are read, so that a mistake in those is reported at once.

    Args:
        run: A run of an algorithm that declares `network_parameters`.
        progress: Takes the progress, and the messages about how the roads were understood.

    Returns:
        A planner, which finds trips on that network.

    Raises:
        InputError: A layer, field or option of the network cannot be used.
    """
    inputs = read_network_inputs(run, progress.part(0, 0.5))
    return Planner(build_network(*inputs, progress.part(0.5, 1)))
