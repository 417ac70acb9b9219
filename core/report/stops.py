"""What a report and a GPX file call the stops of a trip: its start, its via points and its end.

A *corridor* is the part of the network that a route within the trip's detour limit can use. A route
in it is an array of *arcs*, each a road between two junctions, driven one way. A *leg* runs from
one stop to the next.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints
from ..corridor import Corridor
from ..corridor.geometry import driven_segments
from ..geometry.geodesy import Crs
from ..messages import counted
from ..options.report import StopNames
from ..sources.gazetteer import Settlements

__all__ = ["LONGEST_HEADING", "TripStop", "stop_roles", "stops_at", "stops_on", "trip_in_words"]

LONGEST_HEADING = 48  # letters that fit on one line of a report's heading
_NEAR = 400.0  # metres along the route within which a road gives a stop its name
_MOST_VIA_NAMED = 3  # in a heading


class TripStop(NamedTuple):
    """A stop of a trip.

    Attributes:
        role: "Start", "Via 1", "Via 2" and so on, or "End".
        name: The user's name for it, or else its road and town; empty if none is known.
        lon: Degrees east.
        lat: Degrees north.
    """

    role: str
    name: str
    lon: float
    lat: float

    @property
    def label(self) -> str:
        """Its role with any name, such as "Start: Vaduz"."""
        return f"{self.role}: {self.name}" if self.name else self.role

    @property
    def position(self) -> str:
        """Its degrees, to about 10 m."""
        lon = (self.lon + 180) % 360 - 180
        north = f"{abs(self.lat):.4f}°\u00a0{'S' if self.lat < 0 else 'N'}"
        return f"{north}, {abs(lon):.4f}°\u00a0{'W' if lon < 0 else 'E'}"


def stop_roles(count: int) -> list[str]:
    """Return the role of each stop of a trip that has so many."""
    return ["Start", *(f"Via {number}" for number in range(1, count - 1)), "End"]


def stops_at(points: Floats, crs: Crs, names: StopNames) -> list[TripStop]:
    """Give the points of a trip their roles, and the names that the user typed.

    Args:
        points: (stops, 2) The start, any via points and the end.
        crs: Their CRS.
        names: The user's names. Via points beyond the last of them get none.

    Returns:
        The stops in order.
    """
    count = len(points) - 2
    via_names = [*names.via_names.split(";"), *[""] * count][:count]
    typed = [names.start_name, *via_names, names.end_name]
    return [
        TripStop(role, name.strip(), *lonlat)
        for role, name, lonlat in zip(
            stop_roles(len(points)), typed, crs.to_lonlat(points).tolist()
        )
    ]


def stops_on(corridor: Corridor, names: StopNames, places: Settlements | None) -> list[TripStop]:
    """Name the stops of a trip on roads.

    Args:
        corridor: The trip's roads and stops.
        names: The user's names. A stop without one is called as in "Landstrasse, Vaduz".
        places: The towns and villages, if the road data has any.

    Returns:
        The stops in order.
    """
    stops = stops_at(np.array([stop.xy for stop in corridor.stops]), corridor.crs, names)
    roads = _road_names(corridor) if corridor.names else [""] * len(stops)
    lonlat = np.array([(stop.lon, stop.lat) for stop in stops])
    towns = places.name_near(lonlat) if places else [""] * len(stops)
    return [
        stop._replace(name=stop.name or _address(road, town))
        for stop, road, town in zip(stops, roads, towns)
    ]


def _address(road: str, town: str) -> str:
    """Return where a stop lies, from what is known of it.

    >>> _address("Rietle", "Vaduz"), _address("", "Vaduz"), _address("Steg", "Steg")
    ('Rietle, Vaduz', 'near Vaduz', 'Steg')
    """
    if town in ("", road):
        return road
    return f"{road}, {town}" if road else f"near {town}"


def _road_names(corridor: Corridor) -> list[str]:
    """Return the road from each stop onward, and that from the end backward."""
    route = corridor.cheapest
    legs = corridor.leg[route]
    onward = [_road_name(corridor, route[legs >= leg], 1) for leg in range(len(corridor.stops) - 1)]
    return [*onward, _road_name(corridor, route, -1)]


def _road_name(corridor: Corridor, arcs: Ints, order: int) -> str:
    """Return the first road name near the beginning of some arcs, or with order -1 their end."""
    segment, backward = driven_segments(corridor, corridor.link[arcs], corridor.backward[arcs])
    name = corridor.segments.values["name"][segment, backward][::order]
    length = corridor.segments.length[segment][::order]
    named = np.flatnonzero((name > 0) & (length.cumsum() - length <= _NEAR))
    if len(named) == 0:
        return ""
    return ("near " if named[0] else "") + corridor.names[int(name[named[0]])]


def trip_in_words(stops: Sequence[TripStop]) -> list[str]:
    """Return a heading that says where a trip goes, and any line that did not fit into it.

    There is no heading unless both ends have names.

    >>> trip_in_words([TripStop("Start", "Vaduz", 0, 0), TripStop("End", "Ruggell", 0, 1)])
    ['From Vaduz to Ruggell']
    """
    start, *via, end = stops
    if not (start.name and end.name):
        return []
    ends = f"From {start.name} to {end.name}"
    if not via:
        return [ends]
    between = f"with {counted(len(via), 'stop')} on the way"
    if len(via) <= _MOST_VIA_NAMED and all(stop.name for stop in via):
        between = f"via {' and '.join(stop.name for stop in via)}"
    if len(whole := f"{ends}, {between}") <= LONGEST_HEADING:
        return [whole]
    return [ends, between[0].upper() + between[1:]]
