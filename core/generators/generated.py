"""The result of a generator that runs as a job of its own, without a selection after it."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from numpy.typing import NDArray

from ..corridor import Corridor, Route
from ..messages import counted, no_other_route

__all__ = ["Generated", "no_more_routes"]


@dataclass(frozen=True)
class Generated:
    """The routes of one generator, with what it adds to the output.

    Attributes:
        routes: One or more routes, cheapest first.
        columns: The generator's own output fields by name, each of shape (routes,).
        values: Its output values by name, such as REPEATS.
    """

    routes: list[Route]
    columns: dict[str, NDArray[Any]] = field(default_factory=dict)  # each (routes,)
    values: dict[str, int] = field(default_factory=dict)


def no_more_routes(corridor: Corridor, found: int, asked: int) -> str:
    """Return the warning that only `found` routes exist, although `asked` were wanted."""
    reason = no_other_route(corridor.binding_limit)
    return f"Found {counted(found, 'route')} of the {asked:,} asked for: {reason}"
