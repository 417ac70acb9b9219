"""What the generators have in common: how many routes, and how they are written."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ...core.arrays import Floats, Ints, batches
from ...core.generators.checks import require_count
from ...core.network import Corridor, Route
from ...core.phrases import counted
from ...core.progress import Progress
from ...core.results import routes_of
from ..compat import WkbType, new_field
from ..run import Run
from ..texts import tr
from .kinds import Parameter, number
from .network import road_crs

__all__ = ["candidates_parameter", "no_more_exist", "read_candidates", "write_candidates"]

_BATCH = 200  # routes whose lines are in memory at once


def candidates_parameter() -> Parameter:
    """Return CANDIDATES."""
    return number(
        "CANDIDATES",
        tr("Number of routes"),
        tr("How many distinct routes to return, all within the longest detour. At most 100,000."),
        100,
        least=1,
    )


def read_candidates(run: Run) -> int:
    """Read CANDIDATES, and refuse a number past the limit."""
    count = run.whole_number("CANDIDATES")
    require_count(count)
    return count


def no_more_exist(corridor: Corridor, found: int, asked: int) -> str:
    """Return the warning for a corridor that has no routes but those found."""
    shortfall = (
        f"Found {counted(found, 'route')} of the {asked:,} asked for: no other loopless route"
    )
    if np.isinf(corridor.limit):
        return f"{shortfall} joins the two points."
    return f"{shortfall} keeps within MAX_DETOUR. A higher MAX_DETOUR may allow more."


def write_candidates(
    run: Run,
    corridor: Corridor,
    routes: Sequence[Route],
    own_columns: Mapping[str, Floats | Ints],
    progress: Progress,
) -> dict[str, Any]:
    """Write one or more routes to OUTPUT, with a generator's own fields. Return the values."""
    sample = {**routes_of(corridor, routes[:1]).columns(), **own_columns}
    fields = [
        new_field(name, float if values.dtype.kind == "f" else int)
        for name, values in sample.items()
    ]
    output = run.outputs.sink("OUTPUT", fields, WkbType.LineString, road_crs(run))
    total = 0.0
    for batch in batches(len(routes), _BATCH):
        progress.check(batch.start / len(routes))
        part = routes_of(corridor, routes[batch])
        columns = {**part.columns(), **{name: own[batch] for name, own in own_columns.items()}}
        columns["route"] = np.arange(batch.start, batch.stop) + 1
        for line, *values in zip(part.lines, *columns.values()):
            output.add(values, line)
        total += float(part.cost.sum())
    progress.info(f"Routes: {len(routes):,}. Mean cost (AvLe): {total / len(routes):,.7g}.")
    return {"FOUND": len(routes), "MEAN_COST": total / len(routes)}
