"""The routes that the user drives today: lines from any source, matched to the roads.

People are counted around the line as it is drawn. Its length, cost, accident rates and road names
come from the roads that it follows. So the noise of a GPS track, which lengthens the line, adds
nothing to them.

*Map matching* finds those roads. It uses some of the line's vertices, the *fixes*, and a *step* is
the part of the line between two of them. A *tip* is an end of one part of a line.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from ..arrays import Floats, Geometries
from ..corridor import Trip
from ..errors import InputError
from ..geometry.geodesy import Crs, distances, geocentric
from ..geometry.linework import simple_parts
from ..messages import metres, named, place
from ..network.graph import Network
from ..options.network import Strategy
from ..progress import Progress
from ..routes.groups import GroupLog
from ..routes.lines import some_of
from .hazard import PER_METRE, Hazard
from .matching import MATCH_RADIUS, Match, Matcher

__all__ = ["CURRENT_LAYER", "CurrentLines", "CurrentRoute", "match_current_routes"]

CURRENT_LAYER = "The layer of current routes"
_SAME_END = 0.05  # of the cheapest route's length: a line that ends this close is of the same trip
_OUT_OF_ORDER = 1.0  # metres by which a part must be nearer, to be taken out of its drawn order
_NOTICEABLE = 1.0  # metres of a line without roads
_ROAD_NAMES = 3  # the most that `main_roads` lists


@dataclass(frozen=True)
class CurrentLines:
    """The user's lines, in the CRS of the roads.

    Attributes:
        parts: For each feature, the vertices (n, 2) of each of its parts.
        ids: What messages call each feature.
    """

    parts: list[list[Floats]]
    ids: list[object]

    @classmethod
    def of(
        cls, shapes: Geometries, crs: Crs, ids: Sequence[object], roads: Crs, progress: Progress
    ) -> CurrentLines:
        """Read and check a layer of lines.

        Args:
            shapes: (features,) one route each.
            crs: Their CRS.
            ids: Their feature ids.
            roads: The CRS of the roads.
            progress: Receives a warning about features that are no lines.

        Returns:
            The features that are lines of some length.

        Raises:
            InputError: There is no such feature, or the coordinates do not fit `crs`.
        """
        parts, owner = simple_parts(shapes)
        is_line = (shapely.get_dimensions(parts) == 1) & (shapely.length(parts) > 0)
        if not is_line.any():
            raise InputError(
                f"{CURRENT_LAYER} has no lines. Give one line for each route. If you have the "
                "points of a GPS track, join them into a line first."
            )
        crs.checked_lonlat(shapely.get_coordinates(parts[is_line]), CURRENT_LAYER)
        of_row: dict[int, list[Floats]] = {}
        for row, part in zip(owner[is_line].tolist(), parts[is_line]):
            of_row.setdefault(row, []).append(crs.into(roads, shapely.get_coordinates(part)))
        if skipped := [name for row, name in enumerate(ids) if row not in of_row]:
            progress.warn(
                f"Features of {named.CURRENT_ROUTES} that are no lines are left out: "
                f"{some_of(skipped)}."
            )
        rows = sorted(of_row)
        return cls([of_row[row] for row in rows], [ids[row] for row in rows])


@dataclass(frozen=True)
class CurrentRoute:
    """One of the user's lines, in driving order.

    Attributes:
        xy: (segments + 1, 2) its vertices, in the CRS of the roads.
        metres: (segments,) the metres of road that each segment stands for.
        accidents: (segments,) the accidents expected on each, per shipment. NaN without rates.
        cost: In the network's unit. NaN if that is not known.
        main_roads: The names of the roads that it drives most, with commas between.
    """

    xy: Floats
    metres: Floats
    accidents: Floats
    cost: float
    main_roads: str | None


def match_current_routes(
    lines: CurrentLines | None, network: Network, trip: Trip, hazard: Hazard, progress: Progress
) -> list[CurrentRoute]:
    """Find the roads that the user's lines follow, and read their costs and accident rates.

    Args:
        lines: The lines, if there are any. They may leave the trip's corridor.
        network: The roads.
        trip: The trip that they are compared with, which gives their direction.
        hazard: The accident rates, if there are any.
        progress: Receives the fraction done and the warnings, and can cancel.

    Returns:
        A route for each line. A stretch without a road takes the highest accident rate.
    """
    if lines is None:
        return []
    matcher = Matcher(network)
    groups = {
        f"Current route {row + 1} (feature {name})": np.array([row])
        for row, name in enumerate(lines.ids)
    }
    routes = []
    with GroupLog(progress) as log:
        for (row,), step in log.each(groups):
            xy = _in_driving_order(lines.parts[row], network.crs, trip, step)
            routes.append(_scored(xy, matcher.match(xy, step), network, hazard, step))
    return routes


def _in_driving_order(parts: list[Floats], crs: Crs, trip: Trip, progress: Progress) -> Floats:
    """Join the parts of a line, from the trip's start, each time taking the nearest one."""
    tips = geocentric(crs.to_lonlat(np.concatenate([part[[0, -1]] for part in parts])))
    start, end = geocentric(np.array([trip.start.lonlat, trip.end.lonlat]))
    waiting = np.ones(len(tips), dtype=bool)
    order: list[int] = []  # the tips by which parts are entered: 2 · part, plus 1 if reversed
    gaps = []
    here = start
    while waiting.any():
        away = np.where(waiting, np.linalg.norm(tips - here, axis=1), math.inf)
        as_drawn = int(waiting.argmax())
        margin = _OUT_OF_ORDER if order else MATCH_RADIUS  # both ends of a round trip are near
        tip = as_drawn if away[as_drawn] <= away.min() + margin else int(away.argmin())
        order.append(tip)
        gaps.append(float(away[tip]))
        waiting[[tip, tip ^ 1]] = False
        here = tips[tip ^ 1]
    if all(tip % 2 for tip in order):
        progress.warn(
            "The line is drawn towards the start of the trip. It is scored in the trip's direction."
        )
    if (gap := max(gaps[1:], default=0)) > MATCH_RADIUS:
        progress.warn(f"Its parts are up to {metres(gap)} apart, and are joined by straight lines.")
    missed = max(gaps[0], float(np.linalg.norm(here - end)))
    if missed > max(_SAME_END * trip.corridor.length_of(trip.corridor.cheapest), MATCH_RADIUS):
        progress.warn(
            f"It starts or ends {metres(missed)} from where the trip does, so its risk cannot be "
            "compared with that of the other routes. Give each whole route as one feature."
        )
    xy = np.concatenate([parts[tip // 2][:: -1 if tip % 2 else 1] for tip in order])
    return np.asarray(xy[np.append(True, np.diff(xy, axis=0).any(axis=1))])


def _scored(
    xy: Floats, match: Match, network: Network, hazard: Hazard, progress: Progress
) -> CurrentRoute:
    """Carry the costs and rates of the matched roads over to the line, and warn of the rest."""
    segments = network.segments
    lonlat = network.crs.to_lonlat(xy)
    length = distances(lonlat[:-1], lonlat[1:])
    step = np.arange(len(match.matched)).repeat(np.diff(match.fixes))  # of the line's segments
    step_length = np.bincount(step, length)
    unmatched = float(step_length[~match.matched].sum())
    driven = match.segment, match.backward

    share = match.metres / np.maximum(segments.length[match.segment], 1e-9)
    cost = float(segments.cost[driven] @ share)
    half = 2 * network.links.link_of(match.segment) + match.backward
    joined = np.diff(match.step) <= 1
    cost += float(network.turn_costs(half[:-1][joined], half[1:][joined]).sum())
    if (on_roads := float(match.metres.sum())) > 0:
        cost *= 1 + unmatched / on_roads
    else:
        cost = unmatched if network.strategy is Strategy.SHORTEST else math.nan

    accidents = np.full(len(length), math.nan)
    consequence = "Its cost there is an estimate."
    if hazard.rates:
        rates = hazard.rates(segments.feature[driven])
        of_steps = np.bincount(match.step, rates * match.metres, len(step_length))
        rate = np.where(match.matched, of_steps / step_length.clip(1e-9), hazard.rates.highest)
        accidents = rate[step] * PER_METRE * length
        consequence = (
            f"There it takes the highest accident rate, {hazard.rates.highest:g}, and its cost is "
            "an estimate."
        )
    if unmatched > _NOTICEABLE:
        longest = int((step_length * ~match.matched).argmax())
        progress.warn(
            f"{metres(unmatched)} of its {metres(unmatched + max(on_roads, 0))} could not be "
            f"matched to the roads, such as from {place(xy[match.fixes[longest]])}. No road within "
            f"{metres(MATCH_RADIUS)} is open to the vehicle in that direction. {consequence}"
        )
    shortening = max(on_roads, 0) / max(length.sum() - unmatched, 1e-9)
    driven_metres = length * np.where(match.matched[step], shortening, 1)
    return CurrentRoute(xy, driven_metres, accidents, cost, _main_roads(match, network))


def _main_roads(match: Match, network: Network) -> str | None:
    """Return the names of the roads that are driven most, in driving order."""
    if "name" not in network.segments.values:
        return None
    name = network.segments.values["name"][match.segment, match.backward]
    names, first, which = np.unique(name, return_index=True, return_inverse=True)
    driven = np.bincount(which, match.metres, len(names)) * (names > 0)
    longest = np.argsort(-driven, kind="stable")[: min(_ROAD_NAMES, int((driven > 0).sum()))]
    return ", ".join(network.names[name[part]] for part in np.sort(first[longest])) or None
