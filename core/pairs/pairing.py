"""Make pairs from a layer of origins and a layer of destinations: all to all, or by matching ids.

A point that cannot be used does not stop the job. It gets a *fault*: the message with which each of
its pairs will fail. Pairs are ordered so that neighbours have an origin or a destination in common,
because the shortest-path trees of recent places are kept and used again.
"""

from __future__ import annotations

import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import shapely

from ..arrays import Bools, Floats, Geometries, Ints
from ..errors import InputError
from ..geometry.geodesy import Crs
from ..messages import named, place
from ..options.pairs import Pairing
from ..progress import Progress
from ..typed_numbers import is_blank, listing, require_readable

__all__ = [
    "NOBODY",
    "TILE",
    "Pairs",
    "Request",
    "TripEnds",
    "id_key",
    "pair_up",
    "read_places",
]

NOBODY = -1  # in place of a row, where a pair lacks its origin or its destination
TILE = 64  # destinations that all origins visit before the next ones, so that their trees are kept
_POINT_TYPES = shapely.GeometryType.POINT, shapely.GeometryType.MULTIPOINT


@dataclass(frozen=True)
class TripEnds:
    """The n origins, or the n destinations, in the order of their layer.

    Attributes:
        noun: "origin" or "destination", for messages.
        ids: (n,) what the outputs call each; `None` for NULL.
        xy: (n, 2) in the network's CRS; 0 where there is a fault.
        faults: Why a point cannot be used, by its row.
    """

    noun: str
    ids: Sequence[object]
    xy: Floats
    faults: dict[int, str]

    def id_of(self, row: int) -> object:
        """Return what outputs call a row."""
        return None if row == NOBODY else self.ids[row]


@dataclass(frozen=True)
class Request:
    """One pair to route.

    Attributes:
        origin: Its row among the origins, or `NOBODY`.
        dest: Its row among the destinations, or `NOBODY`.
        start: The origin's x and y in the network's CRS.
        end: The destination's.
        fault: Why it cannot be routed; empty if it can.
        demand: How many trips are made between the two places.
    """

    origin: int
    dest: int
    start: tuple[float, float] = (0.0, 0.0)
    end: tuple[float, float] = (0.0, 0.0)
    fault: str = ""
    demand: float = 1.0


@dataclass(frozen=True)
class Pairs:
    """The pairs of a job, numbered from 0 in the order in which they are routed.

    Attributes:
        origins: Where they start.
        destinations: Where they end.
        listed: (pairs, 2) the row of each one's origin and destination. It is `None` for all to
            all, where a list could fill the memory.
        demand: (pairs,) the trips of each listed pair; `None` for 1 each.
        faults: Why a listed pair cannot be used, by its number.
        from_table: Whether the user gave a table of pairs.
        demand_found: Whether the demand was found in it, without the user naming its field.
    """

    origins: TripEnds
    destinations: TripEnds
    listed: Ints | None = None
    demand: Floats | None = None
    faults: Mapping[int, str] = field(default_factory=dict)
    from_table: bool = False
    demand_found: bool = False

    @property
    def places(self) -> list[tuple[float, float]]:
        """The distinct usable points among the origins and the destinations."""
        sides = self.origins, self.destinations
        usable = (np.delete(side.xy, list(side.faults), axis=0) for side in sides)
        return list(dict.fromkeys((x, y) for xy in usable for x, y in xy.tolist()))

    def __len__(self) -> int:
        if self.listed is not None:
            return len(self.listed)
        return len(self.origins.ids) * len(self.destinations.ids)

    def requests(self, numbers: slice) -> list[Request]:
        """Return the pairs with these numbers, ready to be routed."""
        rows = self._rows(numbers)
        demands = [1.0] * len(rows) if self.demand is None else self.demand[numbers].tolist()
        starts = self.origins.xy[rows[:, 0]].tolist()
        ends = self.destinations.xy[rows[:, 1]].tolist()
        columns = range(*numbers.indices(len(self))), rows.tolist(), starts, ends, demands
        return [
            Request(origin, dest, (*start,), (*end,), self._fault(number, origin, dest), demand)
            for number, (origin, dest), start, end, demand in zip(*columns)
        ]

    def _rows(self, numbers: slice) -> Ints:
        """Return the rows (n, 2) of the origin and the destination of these pairs."""
        if self.listed is not None:
            return self.listed[numbers]
        pair = np.arange(*numbers.indices(len(self)), dtype=np.int64)
        tile, within_tile = np.divmod(pair, len(self.origins.ids) * TILE)
        tile_width = np.minimum(len(self.destinations.ids) - tile * TILE, TILE)
        origin, dest = np.divmod(within_tile, tile_width)
        return np.column_stack([origin, tile * TILE + dest])

    def _fault(self, number: int, origin: int, dest: int) -> str:
        """Return why a pair cannot be routed, or nothing."""
        if number in self.faults:
            return self.faults[number]
        if dest == NOBODY:
            return _unmatched(self.origins, origin, self.destinations)
        if origin == NOBODY:
            return _unmatched(self.destinations, dest, self.origins)
        return self.origins.faults.get(origin) or self.destinations.faults.get(dest, "")


def _unmatched(side: TripEnds, row: int, other_side: TripEnds) -> str:
    """Return the fault of a point that has no partner."""
    if is_blank(side.ids[row]):
        return f"The {side.noun} has no id to match."
    return f"No {other_side.noun} has this {side.noun}'s id."


def read_places(
    noun: str,
    geometries: Geometries,
    ids: Sequence[object],
    crs: Crs,
    target: Crs,
) -> TripEnds:
    """Read the origins or the destinations. A bad point gets a fault, and spoils no other.

    A zone that is a polygon stands for its centroid or, if that lies outside it, a point within.

    Args:
        noun: "origin" or "destination", for messages.
        geometries: (n,) those of the layer; `None` where a feature has none.
        ids: (n,) what the outputs will call each.
        crs: That of the layer.
        target: That of the network.

    Returns:
        The points in the CRS `target`.

    Raises:
        InputError: The layer is empty, or has no point that can be used.
    """
    if len(geometries) == 0:
        raise InputError(f"The {noun} layer has no features. Check the layer and its filter.")
    geometries = _with_zones_as_points(geometries)
    is_point = np.isin(shapely.get_type_id(geometries), _POINT_TYPES)
    single = is_point & (shapely.get_num_coordinates(geometries) == 1)
    faults = {row: _not_a_point(noun, geometries[row]) for row in np.flatnonzero(~single).tolist()}
    given = np.full((len(geometries), 2), np.nan)
    given[single] = shapely.get_coordinates(geometries[single])

    xy = np.where(_on_earth(crs, given)[:, None], given, np.nan)
    real = np.isfinite(xy).all(axis=1)
    xy[real] = crs.into(target, xy[real])
    usable = _on_earth(target, xy)
    for row in np.flatnonzero(single & ~usable).tolist():
        faults[row] = (
            f"The {noun} has the coordinate {place(given[row].tolist())}, which cannot be in the "
            f"CRS {(target if real[row] else crs).name}. Check the point and its layer's CRS."
        )
    if len(faults) == len(geometries):
        raise InputError(f"No {noun} can be used. {faults[0]}")
    return TripEnds(noun, ids, np.where(usable[:, None], xy, 0.0), faults)


def _with_zones_as_points(geometries: Geometries) -> Geometries:
    """Return the geometries with the centre of each polygon in its place."""
    is_zone = (shapely.get_dimensions(geometries) == 2) & ~shapely.is_empty(geometries)
    is_zone &= np.isfinite(shapely.area(geometries))
    zones = shapely.make_valid(geometries[is_zone])
    centres = shapely.centroid(zones)
    outside = ~shapely.intersects(zones, centres)
    centres[outside] = shapely.point_on_surface(zones[outside])
    points = geometries.copy()
    points[is_zone] = centres
    return points


def _not_a_point(noun: str, geometry: shapely.Geometry | None) -> str:
    """Return the fault of a geometry that is not a single point."""
    if geometry is None or geometry.is_empty:
        return f"The {noun} has no geometry. Give it a point."
    return f"The {noun} is a {geometry.geom_type}. Give a single point, or a polygon."


def _on_earth(crs: Crs, xy: Floats) -> Bools:
    """Return which points (n, 2) are possible in a CRS."""
    usable: Bools = np.isfinite(xy).all(axis=1)
    usable[usable] = (np.abs(crs.to_lonlat(xy[usable])) <= [360, 90]).all(axis=1)
    return usable


def pair_up(
    origins: TripEnds, destinations: TripEnds, pairing: Pairing, progress: Progress
) -> Pairs:
    """Decide which origin goes to which destination.

    Args:
        origins: Where trips start.
        destinations: Where they end.
        pairing: Each origin goes to all destinations, or to those with its id.
        progress: Is warned of repeated ids.

    Returns:
        The pairs. With matching ids, a point without a partner makes a pair that will fail.

    Raises:
        InputError: An id cannot be read, or no ids match.
    """
    keys = [[id_key(value) for value in places.ids] for places in (origins, destinations)]
    for places, side_keys in zip((origins, destinations), keys):
        require_readable(side_keys, "id", f"The {places.noun} layer")
        counts = Counter(side_keys)
        if repeated := [key for key in side_keys if counts[key] > 1]:
            progress.warn(
                f"Some {places.noun}s have the same id: {listing(repeated)}. Each is routed, but "
                "the outputs cannot tell them apart."
            )
    if pairing == Pairing.ALL:
        return Pairs(origins, destinations)
    listed = np.array(list(_matches(*keys)), dtype=np.int64)
    matched = (listed != NOBODY).all(axis=1)
    if not matched.any():
        raise InputError(
            f"No origin has the id of a destination. The origins have {listing(keys[0], most=3)}, "
            f"and the destinations {listing(keys[1], most=3)}. Check {named.ORIGIN_ID} and "
            f"{named.DESTINATION_ID}."
        )
    ordered = _grouped_by_place(listed[matched], origins, destinations)
    return Pairs(origins, destinations, np.vstack([ordered, listed[~matched]]))


def id_key(value: object) -> str | None:
    r"""Return the form in which ids are compared, so that a field's type does not matter.

    >>> id_key(7), id_key(7.0), id_key(" 7"), id_key("007"), id_key("")
    ('7', '7', '7', '007', None)
    >>> id_key("Mu\u0308hle\u00a0B") == id_key("Mühle B")
    True
    """
    if is_blank(value):
        return None
    text = str(int(value) if isinstance(value, float) and value.is_integer() else value)
    return unicodedata.normalize("NFC", text.replace("\u00a0", " ")).strip()


def _matches(
    origins: list[str | None], destinations: list[str | None]
) -> Iterator[tuple[int, int]]:
    """Yield the rows of each two points with one id, and `NOBODY` beside an unmatched one."""
    rows = defaultdict(list)
    for dest, key in enumerate(destinations):
        if key is not None:
            rows[key].append(dest)
    for origin, key in enumerate(origins):
        yield from ((origin, dest) for dest in rows.get(key or "", [NOBODY]))
    known = set(origins) - {None}
    yield from ((NOBODY, dest) for dest, key in enumerate(destinations) if key not in known)


def _grouped_by_place(listed: Ints, origins: TripEnds, destinations: TripEnds) -> Ints:
    """Bring the pairs of one place together, on the side with more places; else keep the order."""
    sides = [
        np.unique(places.xy[rows] @ [1, 1j], return_index=True, return_inverse=True)[1:]
        for places, rows in zip((origins, destinations), listed.T)
    ]
    first_seen, place_of_pair = max(sides, key=lambda side: len(side[0]))
    ordered: Ints = listed[np.argsort(first_seen[place_of_pair], kind="stable")]
    return ordered
