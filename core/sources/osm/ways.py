"""Interpret the tags of one OpenStreetMap way for a vehicle: direction, speed, level and name.

A direction is closed by the access tags or else by a one-way rule. The speed is the mapped limit,
or the usual speed of the road class, capped by what the class and the surface allow.
"""

from __future__ import annotations

import math
import re

from ...formats.osm.extract import CARRIERS, Tags
from ...options.vehicle import Vehicle, VehicleKind
from ..records import ONE_WAY, RoadRules
from ..road_classes import RoadClass
from .access import ACCESS_KEYS, CLASS_KEYS, class_of, way_verdict
from .conditions import SIDES, forms_of, possible_values
from .kinds import KIND_KEYS, kinds_of
from .profiles import ACCESS_VALUES, CLASS_SPEEDS, PROFILES, ROUGH_SPEEDS, Access
from .quantities import kmh

__all__ = ["NAME_KEYS", "ONEWAY_VALUES", "RULE_KEYS", "implied_oneway", "name_of", "road_rules"]

# The sides that each value closes. A reversible road changes its direction by the hour.
ONEWAY_VALUES = {
    **dict.fromkeys(["yes", "true", "1"], ("backward",)),
    **dict.fromkeys(["-1", "reverse"], ("forward",)),
    **dict.fromkeys(["no", "false", "0", "alternating"], ()),
    "reversible": SIDES,
}
_CYCLEWAYS = ("cycleway", "cycleway:left", "cycleway:right", "cycleway:both")
_ZONE_KEYS = ("maxspeed:type", "source:maxspeed", "zone:maxspeed", "zone:traffic")
_MODES = sorted({mode for profile in PROFILES.values() for mode in profile.modes[1:]})
_WALKING = 5.0  # km/h; also of a motor vehicle on a path
_SLOW_ON_FOOT = {"steps": 2.5, "elevator": 2.5}
_LEVEL = re.compile(r"[+-]?\d{1,3}")

NAME_KEYS = ("name", "ref")
# Ways that agree in these keys have the same rules, apart from their names.
RULE_KEYS = frozenset(
    [
        *(form for key in ACCESS_KEYS for form in forms_of(key)),
        *(form for key in ("maxspeed", "oneway") for form in forms_of(key)),
        *(form for mode in _MODES for form in forms_of(f"maxspeed:{mode}")),
        *(f"oneway:{mode}{condition}" for mode in _MODES for condition in ("", ":conditional")),
        *(f"{key}{suffix}" for key in _CYCLEWAYS for suffix in ("", ":oneway")),
        *(*CLASS_KEYS, *KIND_KEYS, *_ZONE_KEYS, *ROUGH_SPEEDS),
        *("junction", "living_street", "layer"),
    ]
)


def road_rules(tags: Tags, vehicle: Vehicle) -> RoadRules:
    """Return what a way's tags mean for a vehicle.

    >>> street = {"highway": "residential", "oneway": "yes", "maxspeed": "DE:zone30"}
    >>> found = road_rules(street, Vehicle.of(VehicleKind.CAR))
    >>> found.closed, found.speed
    (('', 'one-way'), (30.0, 30.0))

    Args:
        tags: The way's tags.
        vehicle: Who travels.

    Returns:
        The reason for any closure and the km/h, each forward and backward; the level and the name.
    """
    verdicts = [way_verdict(tags, side, vehicle) for side in SIDES]
    forward, backward = (
        verdict.reason if verdict.access == Access.CLOSED else _one_way_reason(tags, side, vehicle)
        for verdict, side in zip(verdicts, SIDES)
    )
    usable = [
        verdict for verdict, reason in zip(verdicts, (forward, backward)) if not reason
    ] or verdicts
    level = _level(tags)
    road_class = RoadClass.named(class_of(tags)[1])
    return RoadRules(
        (forward, backward),
        (_speed(tags, "forward", vehicle), _speed(tags, "backward", vehicle)),
        any(verdict.access == Access.ENDS for verdict in usable),
        (level, level),
        name_of(tags),
        all(verdict.is_by_class(tags) for verdict in verdicts),
        road_class,
        int(kinds_of(tags, road_class, vehicle)),
    )


def name_of(tags: Tags) -> str:
    """Return what a driver calls a road: a motorway by its number, and a street by its name."""
    name, ref = tags.get("name", ""), tags.get("ref", "").replace(";", " / ")
    return (ref or name) if tags.get("highway") in ("motorway", "trunk") else (name or ref)


def implied_oneway(tags: Tags) -> bool:
    """Return whether a way is one-way without a tag that says so."""
    return tags.get("highway") == "motorway" or tags.get("junction") in ("roundabout", "circular")


def _one_way_reason(tags: Tags, side: str, vehicle: Vehicle) -> str:
    """Return `ONE_WAY` if a one-way rule closes this direction, and otherwise ""."""
    keys = [f"oneway:{mode}" for mode in PROFILES[vehicle.kind].modes[1:]]
    default: tuple[str, ...] = ()
    if vehicle.kind != VehicleKind.FOOT:
        keys.insert(0, "oneway")
        default = ("backward",) if implied_oneway(tags) else ()
    if vehicle.kind == VehicleKind.BICYCLE and _has_contraflow(tags, side):
        keys = keys[-1:]  # only oneway:bicycle still counts
        default = ()
    values = possible_values(tags, keys, side, vehicle)
    is_closed = any(side in ONEWAY_VALUES.get(value.text, default) for value in values)
    return ONE_WAY if is_closed else ""


def _has_contraflow(tags: Tags, side: str) -> bool:
    """Return whether bicycles may ride in this direction, even against a one-way rule."""
    lane = ("no", "-1") if side == "backward" else ("no", "yes")
    return ACCESS_VALUES.get(tags.get(f"bicycle:{side}", "")) == Access.OPEN or any(
        tags.get(key, "").startswith("opposite")
        or (tags.get(f"{key}:oneway") in lane and tags.get(key) not in ("no", "separate"))
        for key in _CYCLEWAYS
    )


def _speed(tags: Tags, side: str, vehicle: Vehicle) -> float:
    """Return the vehicle's km/h in one direction."""
    road_class = class_of(tags)[1]
    if road_class in CARRIERS:
        return float(CLASS_SPEEDS[road_class][0])
    if vehicle.kind == VehicleKind.FOOT:
        return _SLOW_ON_FOOT.get(road_class, vehicle.top_speed)
    rough = min(caps.get(tags.get(key, ""), math.inf) for key, caps in ROUGH_SPEEDS.items())
    if tags.get("living_street") == "yes":
        road_class = "living_street"
    if vehicle.is_motor:
        usual, most = CLASS_SPEEDS.get(road_class, (_WALKING, _WALKING))
    elif road_class in _SLOW_ON_FOOT or tags.get("bicycle") == "dismount":
        return _SLOW_ON_FOOT.get(road_class, _WALKING)
    else:
        usual = most = vehicle.top_speed
        rough = max(rough / 3, _WALKING)
    return float(min(_limited(tags, side, vehicle, usual), most, rough))


def _limited(tags: Tags, side: str, vehicle: Vehicle, usual: float) -> float:
    """Return the lowest speed limit that can hold, or the `usual` speed where none is mapped."""
    general = [kmh(value.text) for value in possible_values(tags, ["maxspeed"], side, vehicle)]
    keys = [f"maxspeed:{mode}" for mode in PROFILES[vehicle.kind].modes[1:]]
    specific = [
        kmh(value.text) for value in possible_values(tags, keys, side, vehicle) if value.key
    ]
    zones = (kmh(tags[key]) for key in _ZONE_KEYS if key in tags)
    unsigned = next((limit for limit in zones if not math.isnan(limit)), usual)
    limits = [unsigned if math.isnan(limit) else limit for limit in general]
    return min(limits + [limit for limit in specific if not math.isnan(limit)])


def _level(tags: Tags) -> float:
    """Return the `layer`, or else 1 for a bridge, -1 for a tunnel and 0 for the ground."""
    if found := _LEVEL.match(tags.get("layer", "").strip()):
        return float(found[0])
    if tags.get("bridge", "no") != "no":
        return 1.0
    return -1.0 if tags.get("tunnel", "no") not in ("no", "building_passage") else 0.0
