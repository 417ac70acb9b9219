"""The four dimensions of the penalty method, and the field that scales it."""

from __future__ import annotations

from collections.abc import Callable

from ...core.arrays import Floats, Ints
from ...core.generators.penalty_factors import penalty_factors
from ...core.progress import Progress
from .run import Run

__all__ = ["read_penalty_factors"]


def read_penalty_factors(run: Run, progress: Progress) -> Callable[[Ints], Floats] | None:
    """Read PENALTY_FIELD from the roads.

    Args:
        run: The run of the penalty method.
        progress: Takes warnings, and can cancel.

    Returns:
        A function from feature ids to their factors, or `None` if the field is not set.
    """
    if not run.given("PENALTY_FIELD"):
        return None
    column = run.roads.column(run.text("PENALTY_FIELD"), progress)
    return penalty_factors(column.values, column.ids, column.name, progress)
