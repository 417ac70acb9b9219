"""The parameters of the algorithms that take a layer of routes in place of roads."""

from __future__ import annotations

from ...core.options.similarity import Similarity
from ...texts import tr
from ..layers.compat import LINES
from .definitions import Parameter, declared, field, source
from .similarity import similarity_parameters
from .topics import Topic, about

__all__ = ["matching_parameters", "route_layer_parameters"]


def route_layer_parameters() -> list[Parameter]:
    """Return INPUT, COST_FIELD and GROUP_FIELD."""
    group = field(
        "GROUP_FIELD",
        tr("Fields that name the trip"),
        tr(
            "Routes with the same values in these fields belong to one trip. Each trip is "
            "treated separately."
        ),
    )
    group.setAllowMultiple(True)
    return about(
        Topic.GIVEN_ROUTES,
        source("INPUT", tr("Routes"), tr("One line feature per route, from any tool."), LINES),
        field(
            "COST_FIELD",
            tr("Cost field"),
            tr(
                "The cost of each route, such as its travel time. If this is not set, the cost is "
                "the length in metres."
            ),
        ),
        group,
    )


def matching_parameters() -> list[Parameter]:
    """Return the parameters that say how given routes are compared."""
    return [*similarity_parameters(), *declared(Similarity, "tolerance")]
