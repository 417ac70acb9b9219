"""How each feature may be travelled: what its source says, overruled by the fields named."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..messages import named
from ..options.network import Direction, NetworkOptions, Strategy
from ..progress import Progress
from ..typed_numbers import is_blank, read_costs, read_numbers
from .columns import CLOSED, read_directions, read_speeds
from .fields import read_names
from .records import ONE_WAY
from .roads import Column, Roads

__all__ = ["SPEED_ZERO", "Travel", "travel_on"]

SPEED_ZERO = "speed 0"


@dataclass
class Travel:
    """One row per feature. Two columns hold the way that it is drawn, and the way back."""

    closed: Ints  # (features, 2) into `reasons`; 0 where open
    reasons: list[str]
    speed: Floats  # (features, 2) km/h, above 0
    ends_only: Bools  # (features,)
    name: Ints  # (features,) into `names`
    names: tuple[str, ...]  # none, if the roads have no names
    cost: Floats | None = None  # (features, 2) of the whole feature, if it comes from fields

    def number_of(self, reason: str) -> int:
        """Return what stands for a reason in `closed`."""
        if reason not in self.reasons:
            self.reasons.append(reason)
        return self.reasons.index(reason)

    def close(self, where: Bools, reason: str) -> None:
        """Close these directions (features, 2), unless something else has."""
        if where.any():
            self.closed[where & (self.closed == 0)] = self.number_of(reason)


def travel_on(roads: Roads, options: NetworkOptions, drawn: Ints, progress: Progress) -> Travel:
    """Return how the roads may be travelled. Only the rows `drawn` need a cost."""
    count, attributes = len(roads.ids), roads.attributes
    if attributes is None:
        none = np.zeros(count, dtype=np.int32)
        unknown = np.full((count, 2), np.nan)
        travel = Travel(np.column_stack([none, none]), [""], unknown, none > 0, none, ())
    else:
        own = attributes.closed.copy(), list(attributes.reasons), attributes.speed.copy()
        travel = Travel(*own, attributes.ends_only, attributes.name, attributes.names)
    if roads.name is not None:
        travel.name, travel.names = read_names([roads.name.values], count)
    if roads.direction is not None:
        travel.closed[travel.closed == travel.number_of(ONE_WAY)] = 0
    _add_speeds(travel, roads, options, progress)
    progress.check()
    if roads.cost is not None and options.strategy is Strategy.COST_FIELD:
        travel.cost = np.zeros((count, 2))
        travel.cost[drawn] = _costs(roads, roads.cost, drawn)
        travel.close(np.isinf(travel.cost), "a negative or empty cost")
    elif roads.cost is not None:
        progress.warn(
            f"{named.COST_FIELD} is not used, because {named.STRATEGY} is not 'cost field'."
        )
    direction = np.full(count, options.default_direction if attributes is None else Direction.BOTH)
    if roads.direction is not None:
        direction = read_directions(roads.direction, options, progress)
        shut = np.column_stack([direction == CLOSED] * 2)
        travel.close(shut, f"{roads.direction.name}={options.value_closed}")
    against = np.column_stack([direction == Direction.BACKWARD, direction == Direction.FORWARD])
    travel.close(against, ONE_WAY)
    return travel


def _add_speeds(travel: Travel, roads: Roads, options: NetworkOptions, progress: Progress) -> None:
    instead = f"the default, {options.default_speed:g} km/h"
    for ways, column, otherwise in (
        (slice(0, 2), roads.speed, "their source's" if roads.attributes else instead),
        (slice(1, 2), roads.reverse_speed, "the one of the other direction"),
    ):
        if column is not None:
            given = read_speeds(column, options.speed_unit, otherwise, progress)[:, None]
            travel.speed[:, ways] = np.where(np.isnan(given), travel.speed[:, ways], given)
    if roads.speed is not None and options.strategy is not Strategy.FASTEST:
        progress.warn(
            f"{named.SPEED_FIELD} does not change the cost, because {named.STRATEGY} is not "
            "'fastest'."
        )
    travel.close(travel.speed == 0, SPEED_ZERO)
    known = np.where(travel.speed > 0, travel.speed, options.default_speed or 1)
    travel.speed = np.minimum(known, options.traveller.top_speed)


def _costs(roads: Roads, forward: Column, rows: Ints) -> Floats:
    """Return the costs (rows, 2), or (rows, 1) if one field holds both ways. Closed is infinite."""
    costs = []
    for column in filter(None, (forward, roads.reverse_cost)):
        values, closed = [column.values[row] for row in rows], np.zeros(len(rows), dtype=bool)
        if roads.reverse_cost is not None:
            closed = (read_numbers(values) < 0) | np.array(list(map(is_blank, values)), dtype=bool)
            values = [0 if shut else value for value, shut in zip(values, closed)]
        read = read_costs(values, lambda row: named.feature(roads.ids[rows[row]]), column.name)
        costs.append(np.where(closed, np.inf, read))
    return np.column_stack(costs)
