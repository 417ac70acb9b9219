"""A gazetteer: the names of streets and places, each with a point, to search by typing.

The lines of one name make one *street* as far as they lie close together and near the same
settlement. So "Landstrasse, Vaduz" and "Landstrasse, Schaan" are two entries. The data has no
boundaries: the settlement is the nearest one, allowing for its size.

The search uses an inverted index from words to names. Each typed word must begin a word of the
name or of its settlement, whatever the case and the accents.
"""

from __future__ import annotations

import re
import unicodedata
from bisect import bisect_left
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import shapely
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree

from ..arrays import Bools, Floats, Geometries, Ints
from ..formats.osm.extract import PlaceNode
from ..geometry.geodesy import Crs, geocentric
from ..progress import SILENT, Progress

__all__ = [
    "PLACE_KINDS",
    "SETTLEMENT_KINDS",
    "Gazetteer",
    "NamedPoint",
    "Settlements",
    "folded",
    "street_locations",
]

# OpenStreetMap's kinds of place, largest first.
PLACE_KINDS = (
    *("city", "town", "village", "suburb", "quarter", "hamlet", "neighbourhood", "square"),
    *("island", "isolated_dwelling", "farm", "locality"),
)
_RADII = {"city": 4000.0, "town": 1500.0, "village": 1000.0}  # usual, in metres
SETTLEMENT_KINDS = tuple(_RADII)  # the kinds that say where a point lies
_REACH = 6  # radii, beyond which a settlement gives no street its name
_NEIGHBOURHOOD = 5000.0  # metres from a typed place, within which a street may be meant
_GAP = 500.0  # metres between two lines of one name that are still one street
_NAME_STEP = 10 * _GAP  # on a fourth axis, which keeps different names apart
_PLAIN_LETTERS = str.maketrans(
    {"ø": "o", "ł": "l", "đ": "d", "ð": "d", "ħ": "h", "\u0131": "i", "æ": "ae", "œ": "oe"}
    | {"þ": "th", "'": "", "\u2019": ""}
    | {chr(accent): "" for accent in range(0x300, 0x370)}
)
_SPELT_OUT = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue", "å": "aa", "ø": "oe"})
_SEPARATORS = re.compile(r'[\s\-\u2010-\u2015/.,;:"()«»„“”]+')
_AFTER_ALL = "\U0010ffff"  # sorts after every letter


def folded(text: str) -> str:
    """Return a text as it is compared: small letters, no accents, single spaces between words.

    >>> folded("  Äulestraße"), folded("St.-Luzi-Weg"), folded("ŁÓDŹ")
    ('aulestrasse', 'st luzi weg', 'lodz')
    """
    text = text.lower() if text.isascii() else unicodedata.normalize("NFKD", text).casefold()
    return _SEPARATORS.sub(" ", text.translate(_PLAIN_LETTERS)).strip()


class NamedPoint(NamedTuple):
    """A street or a place.

    Attributes:
        name: As the data spells it.
        near: The settlement in or near which it lies; empty if none is known.
        kind: One of `PLACE_KINDS`, or empty for a street.
        lon: Degrees east of its point. A street's is on the street, near its middle.
        lat: Degrees north.
    """

    name: str
    near: str
    kind: str
    lon: float
    lat: float

    @property
    def label(self) -> str:
        """Its name for a reader, such as "Landstrasse, Vaduz"."""
        return f"{self.name}, {self.near}" if self.near not in ("", self.name) else self.name


@dataclass(frozen=True)
class Settlements:
    """Named places, of which the cities, towns and villages say where a point lies.

    Attributes:
        names: The name of each place.
        kinds: Each one's kind, of `PLACE_KINDS`.
        lonlat: Their degrees, shape (places, 2).
    """

    names: Sequence[str]
    kinds: Sequence[str]
    lonlat: Floats

    @classmethod
    def of_nodes(cls, nodes: Iterable[PlaceNode], kinds: Collection[str]) -> Settlements:
        """Return those of an OpenStreetMap file's places that are of these kinds."""
        kept = [
            node
            for node in nodes
            if node.tags["place"] in kinds and abs(node.lon) <= 180 and abs(node.lat) <= 90
        ]
        return cls(
            [node.tags["name"] for node in kept],
            [node.tags["place"] for node in kept],
            np.array([(node.lon, node.lat) for node in kept]).reshape(-1, 2),
        )

    def name_near(self, lonlat: Floats) -> list[str]:
        """Name the settlement of some points.

        Args:
            lonlat: Their degrees, shape (points, 2).

        Returns:
            For each point, the settlement that is the fewest of its own radii away; empty if all
            are far.
        """
        points = geocentric(lonlat)
        least = np.full(len(points), float(_REACH))
        nearest = np.full(len(points), -1, dtype=np.int64)
        for kind, radius in _RADII.items():
            rows = np.flatnonzero([other == kind for other in self.kinds])
            if len(rows) and len(points):
                metres, found = cKDTree(geocentric(self.lonlat[rows])).query(points)
                is_nearer = metres / radius < least
                least[is_nearer] = metres[is_nearer] / radius
                nearest[is_nearer] = rows[found[is_nearer]]
        return [self.names[row] if row >= 0 else "" for row in nearest.tolist()]

    def locations(self) -> list[NamedPoint]:
        """Return the places. One that is smaller than a village is told by its settlement."""
        rows = zip(self.names, self.name_near(self.lonlat), self.kinds, self.lonlat.tolist())
        return [
            NamedPoint(name, "" if kind in _RADII else near, kind, *point)
            for name, near, kind, point in rows
        ]


def street_locations(
    names: Sequence[str],
    lines: Geometries,
    crs: Crs,
    settlements: Settlements,
    is_path: Bools | None = None,
    progress: Progress = SILENT,
) -> list[NamedPoint]:
    """Gather named lines into streets.

    Args:
        names: The name of each line; empty if it has none.
        lines: Shapely lines, shape (lines,). Missing and empty ones are left out.
        crs: Their CRS.
        settlements: They tell streets of one name apart.
        is_path: The lines that are not for cars. A street's point is on one only if all are such.
        progress: Can cancel.

    Returns:
        One location for each street.
    """
    is_line = (shapely.get_dimensions(lines) == 1) & ~shapely.is_empty(lines)
    rows = np.flatnonzero(is_line & np.array([bool(name) for name in names], dtype=bool))
    if len(rows) == 0:
        return []
    samples = []  # the middle of each line, then its two ends
    for share in (0.5, 0.0, 1.0):
        progress.check()
        points = shapely.line_interpolate_point(lines[rows], share, normalized=True)
        samples.append(crs.to_lonlat(shapely.get_coordinates(points)))
    is_placed = np.isfinite(np.hstack(samples)).all(axis=1)
    rows = rows[is_placed]
    samples = [lonlat[is_placed] for lonlat in samples]
    nears = settlements.name_near(samples[0])
    numbers: dict[tuple[str, str], int] = {}
    keys = [numbers.setdefault((names[row], near), len(numbers)) for row, near in zip(rows, nears)]
    progress.check(0.5)
    middles, *ends = map(geocentric, samples)
    street = _streets_of(np.array(keys, dtype=np.int64), [middles, *ends])
    progress.check(0.9)
    centres = np.column_stack([np.bincount(street, axis) for axis in middles.T])
    off_centre = np.linalg.norm(middles - (centres / np.bincount(street)[:, None])[street], axis=1)
    order = np.lexsort(
        (off_centre, np.zeros(len(rows)) if is_path is None else is_path[rows], street)
    )
    chosen = order[np.unique(street[order], return_index=True)[1]]
    return [
        NamedPoint(names[rows[index]], nears[index], "", *point)
        for index, point in zip(chosen.tolist(), samples[0][chosen].tolist())
    ]


def _streets_of(keys: Ints, samples: Sequence[Floats]) -> Ints:
    """Number the groups of lines that share a key, and have sample points close to each other."""
    points = np.column_stack([np.tile(keys, len(samples)) * _NAME_STEP, np.vstack(samples)])
    # One point for each cell of a coarse grid, or a name of many short lines has too many pairs.
    cells = np.round(points / (_GAP / 4)).astype(np.int64)
    order = np.lexsort(cells.T[::-1])
    is_first = np.r_[True, np.diff(cells[order], axis=0).any(axis=1)]
    cell = np.empty(len(points), dtype=np.int64)
    cell[order] = np.cumsum(is_first) - 1
    tree = cKDTree(points[order[is_first]], balanced_tree=False)
    of_line = cell.reshape(len(samples), -1)
    same_line = np.column_stack([np.tile(of_line[0], len(samples)), cell])
    first, second = np.vstack([tree.query_pairs(_GAP, output_type="ndarray"), same_line]).T
    joins = coo_matrix(
        (np.ones(len(first), dtype=bool), (first.astype(np.int32), second.astype(np.int32))),
        shape=(tree.n, tree.n),
    )
    return np.asarray(connected_components(joins, directed=False)[1][of_line[0]], dtype=np.int64)


class _PrefixIndex:
    """Finds the names that have a key which is, or begins with, some text."""

    def __init__(self, keys: list[str], names: list[int], name_count: int) -> None:
        order = sorted(range(len(keys)), key=keys.__getitem__)
        self._keys = [keys[row] for row in order]
        self._names = np.array(names, dtype=np.int64)[order]
        self._name_count = name_count

    def mask(self, text: str, *, whole: bool = False) -> Bools:
        first = bisect_left(self._keys, text)
        last = bisect_left(self._keys, text + ("\0" if whole else _AFTER_ALL))
        mask = np.zeros(self._name_count, dtype=bool)
        mask[self._names[first:last]] = True
        return mask


class Gazetteer:
    """Finds locations by the beginnings of their words."""

    def __init__(self, locations: Sequence[NamedPoint], progress: Progress = SILENT) -> None:
        self.locations = locations
        numbers: dict[str, int] = {}
        self._name, self._near = (
            np.array([numbers.setdefault(text, len(numbers)) for text in texts], dtype=np.int64)
            for texts in ((place.name for place in locations), (place.near for place in locations))
        )
        sizes = {kind: rank for rank, kind in enumerate(PLACE_KINDS)}
        street = sizes["hamlet"] + 0.5  # a field or a farm often has the name of a street
        self._rank = np.array([sizes.get(place.kind, street) for place in locations])
        self._points = geocentric(np.array([place[3:] for place in locations]).reshape(-1, 2))
        # Each is (search keys, the number of each key's name): of whole names, and of words.
        whole: tuple[list[str], list[int]] = [], []
        words: tuple[list[str], list[int]] = [], []
        for name, number in numbers.items():
            if number % 10_000 == 0:
                progress.check(number / len(numbers))
            # Without those keys on the keyboard, people type Muenchen as well as Munchen.
            for key in set(map(folded, {name.lower(), name.lower().translate(_SPELT_OUT)})):
                whole[0].append(key)
                whole[1].append(number)
                parts = {*key.split(), key.replace(" ", "")}
                words[0].extend(parts)
                words[1].extend([number] * len(parts))
        self._whole = _PrefixIndex(*whole, len(numbers))
        self._words = _PrefixIndex(*words, len(numbers))

    def find(
        self, text: str, around: tuple[float, float] | None = None, most: int = 12
    ) -> list[NamedPoint]:
        """Search for what a user has typed.

        Args:
            text: The beginnings of words of a name and of its settlement, in any order.
            around: Longitude and latitude. Of equally good matches, the nearer comes first.
            most: How many to return.

        Returns:
            The best matches first: whole names, then settlements and names that begin as the text
            does, then the rest. Within each, towns and villages come before streets.
        """
        words = folded(text).split()
        rows = self._matching(words, around)
        # The nearest settlement is not always the one that a street belongs to. So if nothing
        # matches, the last words may name another place close by.
        for split in range(len(words) - 1, 0, -1):
            if len(rows):
                break
            places = self._matching(words[split:], around)
            if len(places) and (place := self.locations[places[0]]).kind:
                rows = self._matching(words[:split], (place.lon, place.lat))
                metres = np.linalg.norm(self._points[rows] - self._points[places[0]], axis=1)
                rows = rows[metres < _NEIGHBOURHOOD]
        return [self.locations[row] for row in rows[:most].tolist()]

    def _matching(self, words: list[str], around: tuple[float, float] | None) -> Ints:
        """Return the rows of the locations that have all the words, best first."""
        if not words:
            return np.zeros(0, dtype=np.int64)
        in_name = np.zeros(len(self._name), dtype=bool)
        has_all = ~in_name
        for word in words:
            has_word = self._words.mask(word)
            in_name |= has_word[self._name]
            has_all &= has_word[self._name] | has_word[self._near]
        rows = np.flatnonzero(has_all & in_name)
        names = self._name[rows]
        is_settlement = self._rank[rows] < len(_RADII)
        # 0 for any match, 1 for a settlement or a name that begins so, more for a whole name.
        fit = (self._whole.mask(words[0])[names] | is_settlement).astype(np.int64)
        for count in range(1, len(words) + 1):  # the other words are then those of the settlement
            fit[self._whole.mask(" ".join(words[:count]), whole=True)[names]] = 1 + count
        metres = np.zeros(len(rows))
        if around is not None:
            metres = np.linalg.norm(self._points[rows] - geocentric(np.array([around])), axis=1)
        return np.asarray(rows[np.lexsort((metres, self._rank[rows], -fit))])
