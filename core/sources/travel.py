"""Decide the final direction, speed and cost of each road.

The starting point is what the data source says for the vehicle, or else an open two-way road. The
fields that the user named overrule that, and the defaults of the options fill the gaps.
"""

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
    """How each feature may be travelled. Column 0 is the direction of drawing, 1 the way back."""

    closed: Ints  # (features, 2) an index into `reasons`; 0 where open
    reasons: list[str]
    speed: Floats  # (features, 2) km/h, above 0
    ends_only: Bools  # (features,) closed to through traffic
    name: Ints  # (features,) an index into `names`
    names: tuple[str, ...]  # empty if the roads have no names
    cost: Floats | None = None  # (features, 2) of the whole feature, if it comes from fields

    def number_of(self, reason: str) -> int:
        """Return the index of a reason, adding it to `reasons` if it is new."""
        if reason not in self.reasons:
            self.reasons.append(reason)
        return self.reasons.index(reason)

    def close(self, where: Bools, reason: str) -> None:
        """Close these directions (features, 2), unless they are closed already."""
        if where.any():
            self.closed[where & (self.closed == 0)] = self.number_of(reason)


def travel_on(roads: Roads, options: NetworkOptions, drawn: Ints, progress: Progress) -> Travel:
    """Combine the data source's attributes with the user's fields.

    Args:
        roads: The lines, with their columns and attributes.
        options: The strategy, the vehicle, the direction codes and the defaults.
        drawn: The rows that have a line, shape (lines,). Only these need a valid cost.
        progress: Takes the log and warnings, and can cancel.

    Returns:
        The closures, speeds, costs and names of all features.

    Raises:
        InputError: A cost or a direction code cannot be used.
    """
    count = len(roads.ids)
    attributes = roads.attributes
    if attributes is None:
        travel = Travel(
            closed=np.zeros((count, 2), dtype=np.int32),
            reasons=[""],
            speed=np.full((count, 2), np.nan),
            ends_only=np.zeros(count, dtype=bool),
            name=np.zeros(count, dtype=np.int32),
            names=(),
        )
    else:
        travel = Travel(
            closed=attributes.closed.copy(),
            reasons=list(attributes.reasons),
            speed=attributes.speed.copy(),
            ends_only=attributes.ends_only,
            name=attributes.name,
            names=attributes.names,
        )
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
        both_closed = np.column_stack([direction == CLOSED] * 2)
        travel.close(both_closed, f"{roads.direction.name}={options.value_closed}")
    against = np.column_stack([direction == Direction.BACKWARD, direction == Direction.FORWARD])
    travel.close(against, ONE_WAY)
    return travel


def _add_speeds(travel: Travel, roads: Roads, options: NetworkOptions, progress: Progress) -> None:
    """Overwrite the speeds with the user's fields, fill the gaps, and close roads of speed 0."""
    default = f"the default, {options.default_speed:g} km/h"
    for directions, column, fallback in (
        (slice(0, 2), roads.speed, "their source's" if roads.attributes else default),
        (slice(1, 2), roads.reverse_speed, "the one of the other direction"),
    ):
        if column is not None:
            given = read_speeds(column, options.speed_unit, fallback, progress)[:, None]
            travel.speed[:, directions] = np.where(
                np.isnan(given), travel.speed[:, directions], given
            )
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
        values = [column.values[row] for row in rows]
        closed = np.zeros(len(rows), dtype=bool)
        if roads.reverse_cost is not None:
            closed = (read_numbers(values) < 0) | np.array(list(map(is_blank, values)), dtype=bool)
            values = [0 if is_closed else value for value, is_closed in zip(values, closed)]
        read = read_costs(values, lambda row: named.feature(roads.ids[rows[row]]), column.name)
        costs.append(np.where(closed, np.inf, read))
    return np.column_stack(costs)
