"""Valhalla on an OpenStreetMap file: its routes, and its time for anyone's route."""

from __future__ import annotations

import json
import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from dissimilar_routes.core.formats.tables.responses import decoded_polyline

# The truck is as high and as heavy as ours.
_COSTING = {
    "car": {"costing": "auto"},
    "truck": {"costing": "truck", "costing_options": {"truck": {"height": 4, "weight": 40}}},
}


def build_tiles(path: Path, folder: Path) -> dict:
    """Build the file's tiles in the folder, on one core, and return their configuration."""
    from valhalla import get_config

    config = get_config(tile_dir=str(folder), tile_extract="", verbose=False)
    config["mjolnir"]["concurrency"] = 1
    config["service_limits"]["max_alternates"] = 4
    (folder / "config.json").write_text(json.dumps(config))
    builder = Path(sys.executable).with_name("valhalla_build_tiles")
    subprocess.run([builder, "-c", folder / "config.json", path], check=True, capture_output=True)
    return config


class Valhalla:
    """Asks Valhalla about one file. Places and routes are longitudes and latitudes."""

    def __init__(self, config: dict) -> None:
        from valhalla import Actor

        self._actor = Actor(config)

    def routes(self, ends: Sequence[Sequence[float]], vehicle: str) -> list[np.ndarray]:
        """Return its best route and up to four alternatives, or nothing where it finds no route."""
        request = {"locations": _places(ends), "alternates": 4, **_COSTING[vehicle]}
        try:
            answer = self._actor.route(request)
        except RuntimeError:
            return []
        trips = [answer["trip"], *(other["trip"] for other in answer.get("alternates", []))]
        return [decoded_polyline(trip["legs"][0]["shape"]) / 1e6 for trip in trips]

    def seconds(self, route: np.ndarray, vehicle: str) -> float:
        """Return its time for this very route, or NaN where it cannot follow the route."""
        request = {"shape": _places(route), "shape_match": "walk_or_snap", **_COSTING[vehicle]}
        try:
            answer = self._actor.trace_route(request)
        except RuntimeError:
            return np.nan
        summary = answer["trip"]["summary"]
        whole = abs(1000 * summary["length"] / _metres(route) - 1) < 0.02
        return summary["time"] if whole else np.nan


@contextmanager
def valhalla_on(path: Path) -> Iterator[Valhalla]:
    """Yield Valhalla, with tiles that are deleted afterwards."""
    with TemporaryDirectory() as folder:
        yield Valhalla(build_tiles(path, Path(folder)))


def _places(lonlat: Sequence[Sequence[float]]) -> list[dict[str, float]]:
    return [{"lon": float(lon), "lat": float(lat)} for lon, lat in lonlat]


def _metres(route: np.ndarray) -> float:
    from pyproj import Geod

    return Geod(ellps="WGS84").line_length(*np.transpose(route))
