"""Read the routes in a saved JSON response of OSRM, Valhalla or GraphHopper.

Each engine has its own layout, and gives a line as GeoJSON coordinates or as an *encoded
polyline*. That is Google's text format: the differences between consecutive points, in whole
units of 1e-5 or 1e-6 degrees, five bits to a character. The text does not say which unit it uses,
or whether its points have an elevation, so these are inferred where an engine leaves them open.
"""

from __future__ import annotations

import json
import re
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import shapely

from ...arrays import Floats
from ...errors import InputError
from .delimited import Rows

__all__ = ["decoded_polyline", "is_response", "read_response"]

_RESPONSE_KEY = re.compile(rb'"(routes|matchings|trip|paths)"\s*:')
_SAMPLE_BYTES = 1 << 16
_METRES_PER_MILE = 1609.344
_METRES_PER_DEGREE = 111_000  # of latitude, roughly
_CHARACTER_OFFSET = 63  # an encoded polyline adds this to each group of bits, to make it printable
_MORE_FOLLOWS = 32  # the bit that is set in all of a number's groups but the last


class _Route(NamedTuple):
    """One route of a response. The engine may have left out its distance and its duration."""

    metres: float | None
    seconds: float | None
    lonlat: Floats  # (points, 2) degrees


def is_response(path: Path) -> bool:
    """Return whether a JSON file begins like an engine's response, and not like GeoJSON."""
    with path.open("rb") as file:
        start = file.read(_SAMPLE_BYTES).replace(b"\0", b"")
    return bool(_RESPONSE_KEY.search(start)) and not re.search(
        rb'"Feature(Collection)?"|"features"', start
    )


def read_response(path: Path) -> Rows:
    """Read a response as a table of routes.

    Args:
        path: The JSON file. Its keys tell which engine wrote it.

    Returns:
        The header `distance_m`, `duration_s`, `WKT`, and then one row of text per route. The
        lines are in WGS 84.

    Raises:
        InputError: The response has no lines that can be read.
    """
    try:
        answer = json.loads(path.read_bytes())
        if "trip" in answer:
            alternatives = [answer, *answer.get("alternates", ())]
            routes = [_valhalla(alternative["trip"]) for alternative in alternatives]
        elif "paths" in answer:
            routes = list(map(_graphhopper, answer["paths"]))
        else:
            routes = list(map(_osrm, answer.get("routes") or answer["matchings"]))
        rows = [
            [str(metres or ""), str(seconds or ""), shapely.LineString(lonlat).wkt]
            for metres, seconds, lonlat in routes
        ]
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
    """Decode an encoded polyline, without scaling it to degrees.

    Args:
        text: The polyline.
        dimensions: The numbers per point: 2, or 3 with an elevation, which is dropped.

    Returns:
        (points, 2) longitude and latitude, in the polyline's whole units.

    >>> decoded_polyline("_p~iF~ps|U_ulLnnqC").tolist()
    [[-12020000.0, 3850000.0], [-12095000.0, 4070000.0]]
    """
    numbers = []
    value = shift = 0
    for character in text.encode():
        bits = character - _CHARACTER_OFFSET
        value |= (bits % _MORE_FOLLOWS) << shift
        shift += 5
        if bits < _MORE_FOLLOWS:
            numbers.append(~(value >> 1) if value & 1 else value >> 1)  # the lowest bit is the sign
            value = shift = 0
    points: Floats = np.reshape(numbers, (-1, dimensions)).cumsum(axis=0, dtype=float)[:, 1::-1]
    return points


def _valhalla(trip: Any) -> _Route:
    """Join the legs of a Valhalla trip, whose polylines always have six decimals."""
    summaries = [leg.get("summary", {}) for leg in trip["legs"]]
    metres_per_unit = _METRES_PER_MILE if trip.get("units") == "miles" else 1000
    return _Route(
        metres=metres_per_unit * sum(summary.get("length", 0) for summary in summaries),
        seconds=sum(summary.get("time", 0) for summary in summaries),
        lonlat=np.vstack([decoded_polyline(leg["shape"]) for leg in trip["legs"]]) / 1e6,
    )


def _graphhopper(path: Any) -> _Route:
    """Read a GraphHopper path, whose time is in milliseconds."""
    if isinstance(path["points"], str):
        lonlat = _graphhopper_polyline(path)
    else:
        lonlat = np.array(path["points"]["coordinates"])[:, :2]
    return _Route(path.get("distance"), path.get("time", 0) / 1000, lonlat)


def _graphhopper_polyline(path: Any) -> Floats:
    """Decode a path without and with elevations, and return the more plausible line."""
    text = path["points"]
    units_per_degree = path.get("points_encoded_multiplier", 1e5)
    box = path.get("bbox")
    number_count = sum(code - _CHARACTER_OFFSET < _MORE_FOLLOWS for code in text.encode())
    lines: list[Floats] = [
        decoded_polyline(text, dimensions) / units_per_degree
        for dimensions in (2, 3)
        if number_count % dimensions == 0
    ]
    if box:  # the right line has the south-west corner that the response states
        return min(lines, key=lambda line: abs(line.min(axis=0) - box[:2]).sum())
    # The wrong line mixes latitudes, longitudes and elevations, so it spreads much further.
    return min(lines, key=lambda line: np.ptp(line, axis=0).sum())


def _osrm(route: Any) -> _Route:
    """Read an OSRM route, from its steps if it has any: its overview is usually simplified."""
    steps = [step["geometry"] for leg in route.get("legs", ()) for step in leg.get("steps", ())]
    parts = steps or [route["geometry"]]
    if isinstance(parts[0], str):
        lonlat = np.vstack(list(map(decoded_polyline, parts))) / 1e5
        if _is_ten_times_too_large(lonlat, route.get("distance", np.inf)):
            lonlat /= 10
    else:
        lonlat = np.vstack([part["coordinates"] for part in parts])[:, :2]
    return _Route(route.get("distance"), route.get("duration"), lonlat)


def _is_ten_times_too_large(lonlat: Floats, stated_metres: float) -> bool:
    """Return whether a polyline that was read with five decimals really has six."""
    longitude_scale = np.cos(np.radians(lonlat[0, 1] / 10))
    degrees = np.hypot(*(np.diff(lonlat, axis=0) * [longitude_scale, 1]).T).sum()
    return bool(abs(lonlat[:, 1]).max() > 90 or _METRES_PER_DEGREE * degrees > 3 * stated_metres)
