"""The options of assigning demand to roads that have capacities."""

from __future__ import annotations

from dataclasses import dataclass, field
from enum import IntEnum

from .. import limits
from ..errors import InputError
from ..messages import named
from .record import Options, option, tr
from .search import Generator, SearchOptions
from .trip import TripOptions

__all__ = ["AssignOptions", "CapacityOptions", "Model"]


class Model(IntEnum):
    """What a capacity means."""

    CONGESTION = 0
    CAPACITY = 1


@dataclass(frozen=True)
class CapacityOptions(Options):
    """Which fields of the road layer say how much traffic a road takes."""

    capacity_field: str = option(
        "",
        tr("Capacity field"),
        tr(
            "The capacity of each direction, in the unit of the demand, such as vehicles per hour. "
            "NULL means no limit. If this is not set, a field called 'capacity' is used."
        ),
        layer="INPUT",
    )
    reverse_capacity_field: str = option(
        "",
        tr("Backward capacity field"),
        tr(
            "The capacity against the direction in which a line is drawn. NULL means no limit. If "
            "this is not set, both directions have the same capacity."
        ),
        layer="INPUT",
    )
    alpha_field: str = option(
        "",
        tr("Congestion factor field (α)"),
        tr(
            "Under congestion, a road's cost is multiplied by 1 + α (flow / capacity)^β. If this "
            "is not set, or a value is NULL, α is 0.15."
        ),
        layer="INPUT",
    )
    beta_field: str = option(
        "",
        tr("Congestion power field (β)"),
        tr("The power β in that formula. If this is not set, or a value is NULL, β is 4."),
        layer="INPUT",
    )


@dataclass(frozen=True)
class AssignOptions(Options):
    """The model, when to stop, and the dissimilar routes to start from."""

    model: Model = option(
        Model.CONGESTION,
        tr("Traffic model"),
        tr(
            "With congestion, roads cost more as they fill, and everybody takes a cheapest route "
            "(the user equilibrium). With hard capacities, no road carries more than its "
            "capacity: as much demand as fits is carried, at the least total cost."
        ),
        choices=[tr("Congestion"), tr("Hard capacities")],
    )
    gap: float = option(
        0.0001,
        tr("Relative gap at which to stop"),
        tr(
            "How far the result may be from the best on all routes of the network, as a share of "
            "the total cost. Use 0.000001 to compare two scenarios that differ little."
        ),
        most=1,
    )
    rounds: float | None = option(
        None,
        tr("Most rounds of adding routes"),
        tr(
            "If this is set, each pair starts with a few dissimilar routes, and each round adds at "
            "most one. With 0, the gap shows what keeping to those routes costs. If this is not "
            "set, routes are added until the gap is reached."
        ),
    )
    routes: int = option(
        5,
        tr("Dissimilar routes to start from"),
        tr("The number for each pair. It is used only if the most rounds are set."),
        least=1,
        limit=limits.ROUTES,
    )
    generator: Generator = option(
        Generator.PLATEAU,
        tr("Source of those routes"),
        tr("Plateau is much faster than the others. Automatic finds routes that differ more."),
        choices=SearchOptions.records()["generator"].choices,
    )
    trip: TripOptions = field(default_factory=TripOptions)
    block_through: bool = False  # no route passes through another origin or destination

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.rounds is not None and not float(self.rounds).is_integer():
            raise InputError(f"{named.ROUNDS} is {self.rounds:g}. Give a whole number.")
