"""A table of pairs with their demand: by the ids of two point layers, or by four coordinates."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from ..arrays import Floats, Ints
from ..errors import InputError
from ..formats.tables.coordinates import Axes, axes_among, read_points
from ..geometry.geodesy import WGS84, Crs
from ..messages import named
from ..options.pairs import DemandOptions
from ..progress import Progress
from ..sources.fields import Table, find_field, spelt
from ..typed_numbers import listing, read_numbers, require_readable
from .pairing import NOBODY, TILE, Pairs, TripEnds, id_key, read_places

__all__ = ["PAIR_TABLE", "DemandOptions", "PairColumns"]

PAIR_TABLE = "The table of pairs"
_ROLES = "start|origin|orig|from|source|o|1", "end|destination|dest|to|target|d|2"
_IDS = (
    "origin|origin_id|orig|from|from_id|from_zone|o|o_zone",
    "destination|destination_id|dest|dest_id|to|to_id|to_zone|d|d_zone",
)


@dataclass(frozen=True)
class PairColumns:
    """The fields of a table of pairs that count."""

    ids: Sequence[str | None]  # of the origin and the destination
    demand: str | None
    axes: Sequence[Axes]  # of the two, or none where the points come from layers

    @classmethod
    def of(
        cls, options: DemandOptions, fields: Collection[str], *, has_layers: bool
    ) -> PairColumns:
        """Return the fields, refusing a table that names no pairs."""
        given = options.origin_field, options.destination_field
        ids = [
            find_field(name, fields, PAIR_TABLE) if name else spelt(usual, fields)
            for name, usual in zip(given, _IDS)
        ]
        demand = (
            find_field(options.demand_field, fields, PAIR_TABLE) if options.demand_field else None
        )
        axes = [] if has_layers else [it for role in _ROLES if (it := axes_among(fields, role))]
        known = ", ".join(f"'{name}'" for name in fields) or "none"
        if has_layers and not all(ids):
            raise InputError(
                f"{PAIR_TABLE} needs {named.ORIGIN_FIELD} and {named.DESTINATION_FIELD}. Its "
                f"fields are: {known}."
            )
        if not has_layers and len(axes) < 2:
            raise InputError(
                f"{PAIR_TABLE} needs the points of {named.ORIGINS}, or four columns such as "
                f"start_x, start_y, end_x and end_y. Its fields are: {known}."
            )
        return cls(ids, demand, axes)

    @property
    def fields(self) -> list[str]:
        """What a table must hold."""
        names = *self.ids, self.demand, *(name for it in self.axes for name in (it.x, it.y))
        return list(dict.fromkeys(filter(None, names)))

    def places(
        self, table: Table, roads: Crs, progress: Progress, degrees: Crs | None = None
    ) -> list[TripEnds]:
        """Return each row's origin and destination. Without an id field, the row names them."""
        sides = []
        for noun, axes, name in zip(("origin", "destination"), self.axes, self.ids):
            xy = read_points(table[axes.x], table[axes.y], PAIR_TABLE.lower(), progress)
            points = np.where(np.isnan(xy).any(axis=1), None, shapely.points(np.nan_to_num(xy)))  # type: ignore[call-overload]
            crs = (degrees or Crs(WGS84)) if axes.in_degrees else roads
            progress.info(f"'{axes.x}' and '{axes.y}' are read in {crs.name}.")
            sides.append(
                read_places(
                    noun, points, table[name] if name else range(1, len(xy) + 1), crs, roads
                )
            )
        return sides

    def pairs(self, table: Table, origins: TripEnds, destinations: TripEnds) -> Pairs:
        """Return the table's pairs. A row that cannot be used is a pair that fails."""
        count, faults = len(table[self.fields[0]]), dict[int, str]()
        if count == 0:
            raise InputError(f"{PAIR_TABLE} has no rows. Check the table and its filter.")
        listed = np.column_stack([np.arange(count)] * 2)
        if not self.axes:
            sides = zip(self.ids, (origins, destinations))
            listed = np.column_stack(
                [_rows(table[str(name)], ends, faults) for name, ends in sides]
            )
            if (listed == NOBODY).any(axis=1).all():
                raise InputError(
                    f"No row of {PAIR_TABLE.lower()} names an origin and a destination. "
                    f"{faults[0]} The origins have {listing(origins.ids, most=3)}: check "
                    f"{named.ORIGIN_ID} and {named.DESTINATION_ID}."
                )
        demand = None
        if self.demand:
            demand = read_numbers(table[self.demand])
            for row in np.flatnonzero(~(demand >= 0)).tolist():
                value = listing([table[self.demand][row]]).rpartition(" ")[0]
                faults.setdefault(
                    row, f"Row {row + 1} has the demand {value}. Give a number of at least 0."
                )
                demand[row] = 0
        # Few enough destinations at a time for their trees to be kept, and then origin by origin.
        first = [
            _first_seen(ends.xy[rows]) for ends, rows in zip((origins, destinations), listed.T)
        ]
        order = np.lexsort((first[0], first[1] // TILE))
        place = order.argsort()
        faults = {int(place[row]): text for row, text in faults.items()}
        return Pairs(
            origins,
            destinations,
            listed[order],
            None if demand is None else demand[order],
            faults,
            from_table=True,
        )


def _first_seen(xy: Floats) -> Ints:
    """Return how many other points appear before each one first does."""
    _, first, which = np.unique(xy @ [1, 1j], return_index=True, return_inverse=True)
    return np.asarray(first.argsort().argsort()[which])


def _rows(values: Sequence[object], ends: TripEnds, faults: dict[int, str]) -> Ints:
    """Return the row among `ends` of each id, and note the ids that name none or several."""
    own = defaultdict(list)
    for row, value in enumerate(ends.ids):
        own[id_key(value)].append(row)
    own.pop(None, None)
    require_readable(own, "id", f"The {ends.noun} layer")
    keys = {value: id_key(value) for value in set(values)}
    number = {
        value: own[key][0] if len(own.get(key, ())) == 1 else NOBODY for value, key in keys.items()
    }
    rows = np.array([number[value] for value in values], dtype=np.int64)
    for row in np.flatnonzero(rows == NOBODY).tolist():
        key = keys[values[row]]
        whose = "several points have" if own.get(key) else "no point has"
        fault = f"names the {ends.noun} '{key}', which {whose} as its id"
        faults.setdefault(row, f"Row {row + 1} {fault if key else f'names no {ends.noun}'}.")
    return rows
