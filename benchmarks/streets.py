"""Judges a set of routes from the OpenStreetMap file, with pyosmium and none of the product's code.

An alternative is a *copy* if it differs from a cheaper route of its set by under 20 % of shared
length. Between its first and last main road, it is a *rat run* with over 200 m more than route 1 on
minor streets, and *through a yard* with over 20 m more on service roads and tracks. Otherwise it is
*clean*.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np
import osmium
import shapely
from pyproj import Transformer

_MAIN = [
    f"{name}{ending}"
    for name in ("motorway", "trunk", "primary", "secondary", "tertiary")
    for ending in ("", "_link")
]
_YARDS = ["service", "track"]
_MINOR = ["residential", "living_street", *_YARDS]
_COPY_BELOW = 20  # percent of difference
_RAT_RUN_METRES = 200
_YARD_METRES = 20


@dataclass(frozen=True)
class Verdict:
    """What is wrong with one alternative. It may be several things."""

    copy: bool
    rat_run: bool
    through_yard: bool

    @property
    def clean(self) -> bool:
        """Whether nothing is wrong with it."""
        return not (self.copy or self.rat_run or self.through_yard)


@dataclass(frozen=True)
class _Drive:
    """A route as the file's segments in the order driven, with the metres driven on each."""

    segments: np.ndarray
    metres: np.ndarray

    def metres_by_segment(self, count: int) -> np.ndarray:
        return np.bincount(self.segments, self.metres, count)


class Streets:
    """The straight segments of a file's roads and ferries, each with its `highway` value."""

    def __init__(self, path: Path) -> None:
        ends, classes = [], []
        for way in osmium.FileProcessor(str(path)).with_locations():
            if way.is_way() and ("highway" in way.tags or way.tags.get("route") == "ferry"):
                places = [(node.lon, node.lat) for node in way.nodes if node.location.valid()]
                ends += pairwise(places)
                classes += [way.tags.get("highway", "ferry")] * (len(places) - 1)
        lonlat = np.array(ends)
        lon, lat = np.median(lonlat[:, 0], axis=0)
        self._to_metres = Transformer.from_crs(
            4326, f"+proj=aeqd +lon_0={lon} +lat_0={lat} +ellps=WGS84", always_xy=True
        )
        self._classes = np.array(classes)
        self._index = shapely.STRtree(shapely.linestrings(self._projected(lonlat)))

    def _projected(self, lonlat: np.ndarray) -> np.ndarray:
        return np.stack(self._to_metres.transform(lonlat[..., 0], lonlat[..., 1]), axis=-1)

    def _drive(self, lonlat: np.ndarray) -> _Drive:
        """Match each straight part of a route to the segment nearest to its middle."""
        xy = self._projected(np.asarray(lonlat))
        middles = shapely.points((xy[:-1] + xy[1:]) / 2)
        return _Drive(self._index.nearest(middles), np.hypot(*np.diff(xy, axis=0).T))

    def _metres_between_main_roads(self, drive: _Drive, classes: list[str]) -> float:
        driven = self._classes[drive.segments]
        main = np.flatnonzero(np.isin(driven, _MAIN))
        if len(main) == 0:
            return 0.0
        between = slice(main[0], main[-1])
        return float(drive.metres[between][np.isin(driven[between], classes)].sum())

    def _difference(self, first: _Drive, second: _Drive) -> float:
        """Return the dissimilarity of Akgün, Erkut and Batta, in percent."""
        metres = [drive.metres_by_segment(len(self._classes)) for drive in (first, second)]
        shared = np.minimum(*metres).sum()
        return float(100 - 50 * shared / metres[0].sum() - 50 * shared / metres[1].sum())

    def judge(self, routes: Sequence[np.ndarray]) -> list[Verdict]:
        """Judge each route but the first. Routes are (n, 2) degrees, cheapest first."""
        drives = [self._drive(route) for route in routes]

        def excess(drive: _Drive, classes: list[str]) -> float:
            allowed = self._metres_between_main_roads(drives[0], classes)
            return self._metres_between_main_roads(drive, classes) - allowed

        return [
            Verdict(
                copy=any(
                    self._difference(drive, cheaper) < _COPY_BELOW for cheaper in drives[:number]
                ),
                rat_run=excess(drive, _MINOR) > _RAT_RUN_METRES,
                through_yard=excess(drive, _YARDS) > _YARD_METRES,
            )
            for number, drive in enumerate(drives[1:], start=1)
        ]
