"""Writes the report on routes that were found on a network, or given in a layer."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from ...core.backup.sections import Sections
from ...core.options.network import NetworkOptions
from ...core.options.search import SearchOptions
from ...core.options.selection import SelectionOptions
from ...core.options.similarity import Similarity
from ...core.progress import Progress
from ...core.report.figures import LENGTH, CostUnit
from ...core.report.legend import hours_per_cost
from ...core.report.routes import found_report, given_report
from ...core.routes.route_set import Picked
from ...core.search.found import Found
from ..parameters.route_layer import RouteLayer
from ..parameters.run import Run
from .provenance import about_run

__all__ = ["network_cost", "write_found_report", "write_given_report"]


def network_cost(run: Run) -> CostUnit:
    """Return what the cost of a route on the network is."""
    options = run.options(NetworkOptions)
    return CostUnit.of_strategy(options.strategy, options.cost_field)


def write_found_report(
    run: Run,
    found: Found,
    options: SearchOptions,
    sections: Callable[[], Sections],
    progress: Progress,
) -> None:
    """Write the report on a search, if it is wanted. Only then are its `sections` asked for."""
    run.outputs.report(
        lambda: found_report(
            found, options, network_cost(run), about_run(run), progress, sections=sections()
        )
    )


def write_given_report(
    run: Run, layer: RouteLayer, trips: Sequence[Picked], similarity: Similarity
) -> None:
    """Write the report on the trips of a route layer, if it is wanted."""
    run.outputs.report(
        lambda: given_report(
            {name: trip.routes for name, trip in zip(layer.groups, trips)},
            similarity,
            LENGTH if layer.costs is None else CostUnit.of_field(run.text("COST_FIELD")),
            about_run(run),
            done="selected" if run.algorithm.groupId() == "select" else "measured",
            target=run.options(SelectionOptions).target,
            hours_per_cost=_hours_per_cost(layer),
            progress=run.progress.part(0.95, 1),
        )
    )


def _hours_per_cost(layer: RouteLayer) -> float | None:
    """Return the hours in one unit of a layer's cost, if that agrees with its field `minutes`."""
    field = layer.source.fields().lookupField("minutes")
    if layer.costs is None or field < 0:
        return None
    return hours_per_cost(layer.costs, [feature[field] for feature in layer.features])
