"""What became of a run of pairs, as tables: the form in which all outputs take it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats, offsets_of, ranges
from ..assignment.loads import summed
from .tally import Entry

__all__ = ["Columns", "PairTables"]

Columns = dict[str, NDArray[Any]]


@dataclass(frozen=True)
class PairTables:
    """Each table's column `pair` ascends, and says which of the run's pairs a row is of."""

    entries: dict[int, Entry]
    routes: Columns = field(default_factory=dict)  # with each one's `vertices`, and any `zone`
    xy: Floats = field(default_factory=lambda: np.empty((0, 2)))  # of all routes in a row
    matrix: Columns = field(default_factory=dict)
    steps: Columns = field(default_factory=dict)
    flows: Floats = field(default_factory=lambda: np.empty((0, 3)))  # as `loads.summed` has them

    @classmethod
    def joined(cls, parts: Sequence[PairTables]) -> PairTables:
        """Return the tables of all these pairs, in the pairs' order."""
        routes, xy = _stacked([it.routes for it in parts]), np.concatenate([it.xy for it in parts])
        if routes and (np.diff(routes["pair"]) < 0).any():
            order, counts = routes["pair"].argsort(kind="stable"), routes["vertices"]
            xy = xy[ranges(offsets_of(counts)[order], counts[order])]
        return cls(
            dict(sorted(item for it in parts for item in it.entries.items())),
            _ordered(routes),
            xy,
            _ordered(_stacked([it.matrix for it in parts])),
            _ordered(_stacked([it.steps for it in parts])),
            summed([np.vstack([it.flows for it in parts])]),
        )


def _stacked(tables: Sequence[Columns]) -> Columns:
    tables = [table for table in tables if table]
    return {
        name: np.concatenate([it[name] for it in tables]) for name in (tables[0] if tables else ())
    }


def _ordered(table: Columns) -> Columns:
    if not table or (np.diff(table["pair"]) >= 0).all():
        return table
    order = table["pair"].argsort(kind="stable")
    return {name: column[order] for name, column in table.items()}
