"""The routes in what a routing engine answered: OSRM, Valhalla or GraphHopper."""

from __future__ import annotations

import json
import re
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from ...arrays import Floats
from ...errors import InputError
from .delimited import Rows

__all__ = ["decoded_polyline", "is_response", "read_response"]

_SIGN = re.compile(rb'"(routes|matchings|trip|paths)"\s*:')
_GLANCE = 1 << 16  # bytes


def is_response(path: Path) -> bool:
    """Return whether a file begins like such an answer, and not like GeoJSON's features."""
    with path.open("rb") as file:
        start = file.read(_GLANCE).replace(b"\0", b"")
    return bool(_SIGN.search(start)) and not re.search(rb'"Feature(Collection)?"|"features"', start)


def read_response(path: Path) -> Rows:
    """Return each route's `distance_m`, `duration_s` and line, in WGS 84."""
    try:
        answer = json.loads(path.read_bytes())
        if "trip" in answer:
            routes = [_valhalla(it["trip"]) for it in (answer, *answer.get("alternates", ()))]
        elif "paths" in answer:
            routes = list(map(_graphhopper, answer["paths"]))
        else:
            routes = list(map(_osrm, answer.get("routes") or answer["matchings"]))
        rows = [[str(a or ""), str(b or ""), shapely.LineString(xy).wkt] for a, b, xy in routes]
    except (
        LookupError,
        RecursionError,
        TypeError,
        ValueError,
        AttributeError,
        shapely.errors.GEOSException,
    ) as error:
        raise InputError(
            f"'{path.name}' looks like an answer of OSRM, Valhalla or GraphHopper, but has no "
            f"lines that can be read ({type(error).__name__}: {error}). Ask the engine for full "
            "geometry."
        ) from None
    return [["distance_m", "duration_s", "WKT"], *rows]


def decoded_polyline(text: str, dimensions: int = 2) -> Floats:
    """Return the whole numbers (points, 2) of an encoded polyline, longitude first.

    >>> decoded_polyline("_p~iF~ps|U_ulLnnqC").tolist()
    [[-12020000.0, 3850000.0], [-12095000.0, 4070000.0]]
    """
    numbers, value, shift = [], 0, 0
    for code in text.encode():
        value, shift = value | ((code - 63) & 31) << shift, shift + 5
        if code - 63 < 32:
            numbers.append(~(value >> 1) if value & 1 else value >> 1)
            value = shift = 0
    points: Floats = np.reshape(numbers, (-1, dimensions)).cumsum(axis=0, dtype=float)[:, 1::-1]
    return points


def _valhalla(trip: Any) -> tuple[Any, Any, Floats]:
    summaries = [leg.get("summary", {}) for leg in trip["legs"]]
    unit = 1609.344 if trip.get("units") == "miles" else 1000
    metres, seconds = (sum(it.get(key, 0) for it in summaries) for key in ("length", "time"))
    return (
        unit * metres,
        seconds,
        np.vstack([decoded_polyline(it["shape"]) for it in trip["legs"]]) / 1e6,
    )


def _graphhopper(path: Any) -> tuple[Any, Any, Floats]:
    points = path["points"]
    if isinstance(points, str):  # with elevation, only the box shows how many numbers a point has
        scale, box = path.get("points_encoded_multiplier", 1e5), path.get("bbox")
        count = sum(code - 63 < 32 for code in points.encode())
        ways = [decoded_polyline(points, size) / scale for size in (2, 3) if count % size == 0]
        xy = min(
            ways,
            key=lambda it: abs(it.min(axis=0) - box[:2]).sum() if box else np.ptp(it, axis=0).sum(),
        )
    else:
        xy = np.array(points["coordinates"])[:, :2]
    return path.get("distance"), path.get("time", 0) / 1000, xy


def _osrm(route: Any) -> tuple[Any, Any, Floats]:
    steps = [step["geometry"] for leg in route.get("legs", ()) for step in leg.get("steps", ())]
    parts = steps or [route["geometry"]]  # the overview is simplified unless asked otherwise
    if not isinstance(parts[0], str):
        xy = np.vstack([part["coordinates"] for part in parts])[:, :2]
        return route.get("distance"), route.get("duration"), xy
    xy = np.vstack(list(map(decoded_polyline, parts))) / 1e5
    east = np.cos(np.radians(xy[0, 1] / 10))
    metres = 111_000 * np.hypot(*(np.diff(xy, axis=0) * [east, 1]).T).sum()
    six_digits = abs(xy[:, 1]).max() > 90 or metres > 3 * route.get("distance", np.inf)
    return route.get("distance"), route.get("duration"), xy / 10 if six_digits else xy
