"""Tell from OpenStreetMap's tags whether a way is a toll road, a tunnel, a bridge or unpaved."""

from __future__ import annotations

from collections.abc import Sequence

from ...formats.osm.extract import Tags
from ...options.vehicle import Vehicle
from ..road_classes import RoadClass, RoadKind
from .conditions import SIDES, forms_of, possible_values
from .profiles import PROFILES

__all__ = ["KIND_KEYS", "charged_ways", "kinds_of"]

_UNPAVED = {
    *("unpaved", "compacted", "fine_gravel", "gravel", "pebblestone", "rock", "shells", "dirt"),
    *(
        "earth",
        "ground",
        "soil",
        "clay",
        "grass",
        "sand",
        "mud",
        "woodchips",
        "snow",
        "ice",
        "salt",
    ),
}
_HEAVY_TOLLS = ("toll:N2", "toll:N3")  # by the EU's categories of goods vehicles
_MODES = {mode for profile in PROFILES.values() for mode in profile.modes[1:]}
KIND_KEYS = (
    *("bridge", "tunnel", "surface", "tracktype"),
    *(
        form
        for key in ("toll", *_HEAVY_TOLLS, *(f"toll:{mode}" for mode in sorted(_MODES)))
        for form in forms_of(key)
    ),
)


def kinds_of(tags: Tags, road_class: RoadClass, vehicle: Vehicle) -> RoadKind:
    """Return all kinds of a way of this class. A toll counts if this vehicle may have to pay it."""
    kinds = road_class.implied_kinds
    if tags.get("bridge", "no") != "no":
        kinds |= RoadKind.BRIDGE
    if tags.get("tunnel", "no") not in ("no", "building_passage"):
        kinds |= RoadKind.TUNNEL
    if _is_unpaved(tags, road_class):
        kinds |= RoadKind.UNPAVED
    if any(key.startswith("toll") for key in tags) and _has_toll(tags, vehicle):
        kinds |= RoadKind.TOLL
    return kinds


def charged_ways(node: Tags, ways: Sequence[Tags], vehicle: Vehicle) -> list[bool]:
    """Decide on which ways a toll booth or gantry stands in for a toll tag that they lack.

    It charges motor vehicles, unless its own toll tags say otherwise. Where one of its ways has a
    toll for anyone, that way's tags say who pays, and the node adds nothing.

    Args:
        node: The tags of the booth or gantry.
        ways: Those of each way that it lies on.
        vehicle: Who travels.

    Returns:
        For each way, whether the vehicle pays there because of the node.
    """
    if any(way[key] != "no" for way in ways for key in way if key.partition(":")[0] == "toll"):
        return [False] * len(ways)
    default = {"toll": "yes" if vehicle.is_motor else "no"}
    return [_has_toll({**default, **node, **way}, vehicle) for way in ways]


def _is_unpaved(tags: Tags, road_class: RoadClass) -> bool:
    """Go by the surface. Without one, a track is unpaved unless it is of the best grade."""
    if surface := tags.get("surface", "").lower():
        return any(part.strip() in _UNPAVED for part in surface.replace("/", ";").split(";"))
    if "tracktype" in tags:
        return tags["tracktype"] != "grade1"
    return road_class == RoadClass.TRACK


def _has_toll(tags: Tags, vehicle: Vehicle) -> bool:
    """Return whether the most specific toll tag for the vehicle says anything but no."""
    keys = ["toll", *(f"toll:{mode}" for mode in PROFILES[vehicle.kind].modes[1:])]
    if vehicle.is_truck:
        keys.append(_HEAVY_TOLLS[vehicle.weight > 12])
    values = (value for side in SIDES for value in possible_values(tags, keys, side, vehicle))
    return any(value.text not in ("", "no") for value in values)
