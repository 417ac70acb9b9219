"""The road-by-road list of each route, for the driver.

A *stage* is the run of a route on one road name, between two stops. A short piece without a name,
such as a roundabout, counts with the road before it.

A *leg* runs from one stop to the next. A *corridor* is the part of the network that a route within
the trip's detour limit can use. A route in it is an array of *arcs*: links (roads between
junctions), each driven one way. A link consists of straight *segments*.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints, offsets_of
from ..corridor import Corridor, Route
from ..corridor.geometry import driven_segments
from ..geometry.geodesy import geocentric
from ..network.path_set import run_starts
from ..options.network import Strategy
from ..routes.route_set import RouteSet, with_minutes
from ..sources.road_classes import RoadClass
from .figures import TIME, distance_in_words
from .legend import route_label
from .markup import Markup, joined, tag
from .page import note, table
from .route_map import MOST_IN_COLOUR, route_swatch
from .stops import TripStop

__all__ = ["itineraries", "route_headings"]

_MOST_ROUTES = 20
_MOST_STAGES = 500  # of one route
_SHORT = 80.0  # metres; an unnamed piece that is shorter gets no line of its own
_TINY = 15.0  # the same for a piece with a name
_SIGHT = 30.0  # metres before and after a change of road, over which the turn is measured
# The words for a turn of less than so many degrees.
_TURNS = ((30, "Continue"), (60, "Bear {side}"), (160, "Turn {side}"), (181, "Turn back"))
_COMPASS = "north north-east east south-east south south-west west north-west"
_UNNAMED = {
    RoadClass.MOTORWAY: "a motorway or slip road",
    RoadClass.SERVICE: "a service road",
    RoadClass.TRACK: "a track",
    RoadClass.PATH: "a path",
    RoadClass.FERRY: "a ferry",
}


class _RoadStage(NamedTuple):
    """A line of the list: its leg, its words, and the metres and cost from the start to it."""

    leg: int
    action: str
    road: str
    metres: float
    cost: float


def route_headings(routes: RouteSet) -> list[Markup]:
    """Return each route's label, with a sample of its line on the map."""
    fields = with_minutes(routes.columns(), routes.strategy)
    return [
        joined(
            route_swatch(index) if len(routes) <= MOST_IN_COLOUR else "",
            route_label(dict(zip(fields, row))),
        )
        for index, row in enumerate(zip(*fields.values()))
    ]


def itineraries(
    corridor: Corridor,
    routes: Sequence[Route],
    headings: Sequence[str],
    stops: Sequence[TripStop],
    title: str = "Road by road",
) -> Markup:
    """List the roads of each route in driving order.

    Args:
        corridor: The trip's roads, with their names.
        routes: The arcs of each route. Only the first 20 are listed.
        headings: The heading of each route's list.
        stops: The trip's stops.
        title: The section's heading.

    Returns:
        A section; or a note if the roads have no names.
    """
    if not any(corridor.names):
        return note("The roads have no names. Choose their name field to get a road-by-road list.")
    lists = [
        tag("section", _stage_table(corridor, route, stops, heading), class_="itinerary")
        for route, heading in zip(routes[:_MOST_ROUTES], headings)
    ]
    omitted = f" Only the first {len(lists)} routes are listed." if len(lists) < len(routes) else ""
    return tag(
        "section",
        tag("h2", title),
        note(
            "Each line is a change of road. A road can turn at a junction and keep its name, so "
            f"use the map too. Signs on the road come first.{omitted}"
        ),
        tag("div", *lists, class_="itineraries"),
        class_="part",
    )


def _stage_table(
    corridor: Corridor, route: Route, stops: Sequence[TripStop], heading: str
) -> Markup:
    """Return the table of one route, with a line for each stage and each stop."""
    stages = _stages(corridor, route)
    total = corridor.cost_of(route)
    end = _RoadStage(len(stops) - 1, "", "", corridor.length_of(route), total)
    is_timed = corridor.strategy is Strategy.FASTEST

    def row(stage: _RoadStage, words: str, distance: str) -> list[str]:
        time = [TIME.shown(stage.cost, total)] if is_timed else []
        return [f"{stage.metres / 1000:,.1f}", words, distance, *time]

    rows = []
    leg = -1
    for stage, following in zip([*stages, end], [*stages[1:], end, None]):
        rows += [row(stage, tag("b", stop.label), "") for stop in stops[leg + 1 : stage.leg + 1]]
        leg = stage.leg
        if following is not None:
            words = joined(tag("span", stage.action, class_="action"), " ", stage.road)
            rows.append(row(stage, words, distance_in_words(following.metres - stage.metres)))
    head = ["At km", "Road", "For", *(["Time"] if is_timed else [])]
    omitted = note(f"The first {_MOST_STAGES} of {len(rows):,} lines.")
    listing = table(head, rows[:_MOST_STAGES], kind="stages", title=heading)
    return joined(listing, omitted if len(rows) > _MOST_STAGES else "")


def _stages(corridor: Corridor, route: Route) -> list[_RoadStage]:
    """Split a route where its road's name changes, and at its via points."""
    segments = corridor.segments
    link = corridor.link[route]
    segment, backward = driven_segments(corridor, link, corridor.backward[route])
    counts = np.diff(corridor.links.offsets)[link]
    leg = corridor.leg[route].repeat(counts)
    name = segments.values["name"][segment, backward]
    road_class = segments.road_class[segment, backward]
    kind = np.where((name == 0) & np.isin(road_class, list(_UNNAMED)), road_class, 0)
    metres = np.append(0, segments.length[segment].cumsum())
    step_cost = segments.cost[segment, backward]
    turns = corridor.cost[route] - corridor.links.cost[link, corridor.backward[route]]
    step_cost[offsets_of(counts)[:-1]] += np.maximum(turns, 0)
    cost = np.append(0, step_cost.cumsum())

    # Find the runs on one road. Drop the short ones, but keep ferries and one run of each leg.
    starts = run_starts(leg, name, kind)
    bounds = np.append(starts, len(segment))
    lengths = np.diff(metres[bounds])
    is_kept = lengths >= np.where(name[starts] > 0, _TINY, _SHORT)
    is_kept |= kind[starts] == RoadClass.FERRY
    is_kept |= np.isin(starts, run_starts(leg)) & ~np.isin(leg[starts], leg[starts[is_kept]])
    kept = np.flatnonzero(is_kept)
    left_at = bounds[np.roll(kept, 1) + 1]  # where the road before each one ends
    # Merge the runs of one road that only a dropped run kept apart.
    is_new = run_starts(*(column[starts[kept]] for column in (leg, name, kind)))
    kept = kept[is_new]
    first = starts[kept]
    begins_leg = np.isin(np.arange(len(first)), run_starts(leg[first]))
    begin = np.where(begins_leg, leg.searchsorted(leg[first]), first)  # with any piece before it

    ends = segments.ends
    vertices = np.append(ends[segment, backward], ends[segment[-1], 1 - backward[-1]])
    lonlat = corridor.crs.to_lonlat(segments.xy[vertices])
    before = _bearings(lonlat, metres, left_at[is_new], -_SIGHT)
    after = _bearings(lonlat, metres, first, _SIGHT)
    return [
        _RoadStage(
            int(leg[row]),
            _action(None if is_first else bearing_in, bearing_out),
            corridor.names[name[row]] or _UNNAMED.get(kind[row], "a road without a name"),
            float(metres[at]),
            float(cost[at]),
        )
        for row, at, is_first, bearing_in, bearing_out in zip(
            first, begin, begins_leg, before, after
        )
    ]


def _bearings(lonlat: Floats, metres: Floats, vertices: Ints, reach: float) -> Floats:
    """Return a line's degrees from north, over `reach` metres from some of its vertices."""
    points = geocentric(lonlat)
    other = np.column_stack([np.interp(metres[vertices] + reach, metres, at) for at in points.T])
    x, y, z = (np.sign(reach) * (other - points[vertices])).T
    lon, lat = np.radians(lonlat[vertices]).T
    east = y * np.cos(lon) - x * np.sin(lon)
    north = z * np.cos(lat) - (x * np.cos(lon) + y * np.sin(lon)) * np.sin(lat)
    return np.asarray(np.degrees(np.arctan2(east, north)))


def _action(before: float | None, after: float) -> str:
    """Return what the driver does between two bearings. At a stop there is none before.

    >>> _action(None, 92), _action(350, 5), _action(350, 80)
    ('Head east on', 'Continue on', 'Turn right on')
    """
    if before is None:
        return f"Head {_COMPASS.split()[round(after / 45) % 8]} on"
    turn = (after - before + 180) % 360 - 180
    words = next(words for below, words in _TURNS if abs(turn) < below)
    return f"{words.format(side='right' if turn > 0 else 'left')} on"
