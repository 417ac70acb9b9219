"""`comparemethods`: the paper's experiments on the user's own trip."""

from __future__ import annotations

from typing import Any

from ..core.options.comparison import ComparisonOptions
from ..texts import tr
from .base import Algorithm
from .declarations import outputs
from .declarations.definitions import declared, sink
from .declarations.network import network_parameters
from .declarations.similarity import similarity_parameters
from .declarations.trip import trip_parameters
from .layers.compat import TABLE

__all__ = ["CompareMethods"]


class CompareMethods(Algorithm):
    """Compares the methods of finding dissimilar routes on one trip."""

    ID = "comparemethods"
    GROUP = "select"
    MAIN_INPUTS = "INPUT START_POINT END_POINT VEHICLE STRATEGY ROUTES MAX_DETOUR SIMILARITY"

    def displayName(self) -> str:
        """Return the name in the toolbox."""
        return tr("Compare methods")

    def keywords(self) -> str:
        """Return the search tags."""
        return tr("experiment,benchmark,paper,penalty,minimax,p-dispersion,gateway")

    def declare(self) -> list[Any]:
        """Return the parameters."""
        return [
            *network_parameters(),
            *trip_parameters(),
            *declared(ComparisonOptions),
            *similarity_parameters(),
            sink(
                "OUTPUT",
                tr("Methods compared"),
                tr("One row per method, setting and number of routes, with AvLe, AvDi and MiDi."),
                TABLE,
            ),
            *outputs.report_outputs(
                tr("A web page with a ranking, plots and tables."), by_default=True
            ),
        ]
