"""Which origin goes with which destination, and in what order."""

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
from ..options.pairs import Pairing, PairingOptions
from ..progress import Progress
from ..typed_numbers import is_blank, listing, require_readable

__all__ = [
    "NOBODY",
    "TILE",
    "Pairing",
    "PairingOptions",
    "Pairs",
    "Request",
    "TripEnds",
    "id_key",
    "pair_up",
    "read_places",
]

NOBODY = -1  # the row of the partner that an unmatched point lacks
TILE = 64  # destinations that all origins visit before the next ones, so that their trees are kept


@dataclass(frozen=True)
class TripEnds:
    """The origins or the destinations."""

    noun: str  # "origin" or "destination"
    ids: Sequence[object]  # `None` for NULL
    xy: Floats  # (n, 2) in the network's CRS; 0 where there is a fault
    faults: dict[int, str]  # why a row cannot be used

    def id_of(self, row: int) -> object:
        """Return what outputs call a row."""
        return None if row == NOBODY else self.ids[row]


@dataclass(frozen=True)
class Request:
    """One pair: its rows in the two layers, and its points or else why it has none."""

    origin: int
    dest: int
    start: tuple[float, float] = (0.0, 0.0)
    end: tuple[float, float] = (0.0, 0.0)
    fault: str = ""
    demand: float = 1.0


@dataclass(frozen=True)
class Pairs:
    """The pairs of a job, in an order that lets neighbours share search trees."""

    origins: TripEnds
    destinations: TripEnds
    listed: Ints | None = None  # (pairs, 2) rows; all to all is never listed
    demand: Floats | None = None  # (pairs,) of those listed
    faults: Mapping[int, str] = field(default_factory=dict)  # why a listed pair cannot be used
    from_table: bool = False

    @property
    def places(self) -> list[tuple[float, float]]:
        """The distinct points of both ends."""
        usable = (
            np.delete(it.xy, list(it.faults), axis=0) for it in (self.origins, self.destinations)
        )
        return list(dict.fromkeys((x, y) for xy in usable for x, y in xy.tolist()))

    def __len__(self) -> int:
        if self.listed is not None:
            return len(self.listed)
        return len(self.origins.ids) * len(self.destinations.ids)

    def requests(self, numbers: slice) -> list[Request]:
        """Return a run of pairs."""
        rows, run = self._rows(numbers), range(*numbers.indices(len(self)))
        demand = [1.0] * len(rows) if self.demand is None else self.demand[numbers].tolist()
        ends = zip(self.origins.xy[rows[:, 0]].tolist(), self.destinations.xy[rows[:, 1]].tolist())
        return [
            Request(origin, dest, (*start,), (*end,), self._fault(number, origin, dest), own)
            for number, (origin, dest), (start, end), own in zip(run, rows.tolist(), ends, demand)
        ]

    def _rows(self, numbers: slice) -> Ints:
        if self.listed is not None:
            return self.listed[numbers]
        pair = np.arange(*numbers.indices(len(self)), dtype=np.int64)
        tile, within = np.divmod(pair, len(self.origins.ids) * TILE)
        origin, dest = np.divmod(within, np.minimum(len(self.destinations.ids) - tile * TILE, TILE))
        return np.column_stack([origin, tile * TILE + dest])

    def _fault(self, number: int, origin: int, dest: int) -> str:
        if number in self.faults:
            return self.faults[number]
        if NOBODY in (origin, dest):
            own, other = (self.origins, self.destinations)[:: 1 if dest == NOBODY else -1]
            if is_blank(own.ids[max(origin, dest)]):
                return f"The {own.noun} has no id to match."
            return f"No {other.noun} has this {own.noun}'s id."
        return self.origins.faults.get(origin) or self.destinations.faults.get(dest, "")


def read_places(
    noun: str,
    geometries: Geometries,
    ids: Sequence[object],
    crs: Crs,
    target: Crs,
) -> TripEnds:
    """Return a point layer in the CRS `target`. A bad point is noted, and spoils no other."""
    if len(geometries) == 0:
        raise InputError(f"The {noun} layer has no features. Check the layer and its filter.")
    is_point = np.isin(shapely.get_type_id(geometries), (0, 4))  # Point, MultiPoint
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
    return TripEnds(noun, ids, np.where(usable[:, None], xy, 0.0), faults)


def _not_a_point(noun: str, geometry: shapely.Geometry | None) -> str:
    if geometry is None or geometry.is_empty:
        return f"The {noun} has no geometry. Give it a point."
    return f"The {noun} is a {geometry.geom_type}. Give a single point, such as its centroid."


def _on_earth(crs: Crs, xy: Floats) -> Bools:
    usable: Bools = np.isfinite(xy).all(axis=1)
    usable[usable] = (np.abs(crs.to_lonlat(xy[usable])) <= [360, 90]).all(axis=1)
    return usable


def pair_up(
    origins: TripEnds, destinations: TripEnds, pairing: Pairing, progress: Progress
) -> Pairs:
    """Return the pairs, and warn of repeated ids. A point without a match is a failed pair."""
    keys = [[id_key(value) for value in places.ids] for places in (origins, destinations)]
    for places, own in zip((origins, destinations), keys):
        require_readable(own, "id", f"The {places.noun} layer")
        counts = Counter(own)
        if repeated := [key for key in own if counts[key] > 1]:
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
    shared = _sharing_order(listed[matched], origins, destinations)
    return Pairs(origins, destinations, np.vstack([shared, listed[~matched]]))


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
    rows = defaultdict(list)
    for dest, key in enumerate(destinations):
        if key is not None:
            rows[key].append(dest)
    for origin, key in enumerate(origins):
        yield from ((origin, dest) for dest in rows.get(key or "", [NOBODY]))
    known = set(origins) - {None}
    yield from ((NOBODY, dest) for dest, key in enumerate(destinations) if key not in known)


def _sharing_order(listed: Ints, origins: TripEnds, destinations: TripEnds) -> Ints:
    """Bring the pairs of one place together, on the side with more places; else keep the order."""
    sides = [
        np.unique(places.xy[rows] @ [1, 1j], return_index=True, return_inverse=True)[1:]
        for places, rows in zip((origins, destinations), listed.T)
    ]
    first, which = max(sides, key=lambda side: len(side[0]))
    ordered: Ints = listed[np.argsort(first[which], kind="stable")]
    return ordered
