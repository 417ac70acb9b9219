"""Interpret the rules of an Overture Maps segment for a vehicle.

Fields such as `access_restrictions` and `speed_limits` hold lists of rules. A rule's `when` limits
it to a heading, a travel mode, a vehicle size or certain hours. Of the rules that match, the last
decides. The outcome is translated into OpenStreetMap's tags, which give the defaults of each class.

Here a *segment* is one of Overture's features, a whole line. A *heading* is a direction of travel:
forward as the line is drawn, or backward.
"""

from __future__ import annotations

import json
import operator
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...errors import InputError
from ...options.vehicle import DIMENSIONS, Vehicle, VehicleKind
from .. import osm
from ..records import ONE_WAY, RoadRules

__all__ = ["HEADINGS", "Rule", "applies_to", "as_json", "parsed", "road_rules", "scope"]

Rule = Mapping[str, Any]
HEADINGS = ("forward", "backward")

_MOTOR = ("vehicle", "motor_vehicle")
# Overture's modes for each vehicle, and its key in OpenStreetMap.
_MODES = {
    VehicleKind.CAR: ({*_MOTOR, "car"}, "motorcar"),
    VehicleKind.TRUCK: ({*_MOTOR, "truck", "hgv"}, "hgv"),
    VehicleKind.HAZMAT: ({*_MOTOR, "truck", "hgv"}, "hgv"),
    VehicleKind.BICYCLE: ({"vehicle", "bicycle"}, "bicycle"),
    VehicleKind.FOOT: ({"foot"}, "foot"),
}
_UNITS = {  # in metres or tonnes
    "m": 1.0,
    "cm": 0.01,
    "km": 1000.0,
    "in": 0.0254,
    "ft": 0.3048,
    "yd": 0.9144,
    "mi": 1609.344,
    "t": 1.0,
    "kg": 1e-3,
    "g": 1e-6,
    "oz": 0.45359237e-3 / 16,
    "lb": 0.45359237e-3,
    "st": 0.90718474,
    "lt": 1.0160469,
}
_COMPARISONS = {
    "greater_than": operator.gt,
    "greater_than_equal": operator.ge,
    "equal": operator.eq,
    "less_than": operator.lt,
    "less_than_equal": operator.le,
}
_CLASSES = {  # those that are not OpenStreetMap's own
    **dict.fromkeys(["parking_aisle", "driveway", "alley"], "service"),
    **dict.fromkeys(["sidewalk", "crosswalk"], "footway"),
    **dict.fromkeys(["unknown", ""], "road"),
}


def as_json(value: object) -> str:
    """Return a nested value as JSON text, whether it came as text, lists or arrays."""
    if value is None or isinstance(value, (str, float)):
        return value.strip() if isinstance(value, str) else ""
    return json.dumps(
        value, default=lambda part: part.tolist() if isinstance(part, np.ndarray) else None
    )


def parsed(text: str, field: str) -> list[Rule]:
    """Return the rules in one value of a field."""
    try:
        rules = json.loads(text or "null") or []
    except (RecursionError, ValueError):
        rules = None
    rules = [rules] if isinstance(rules, dict) else rules
    if not isinstance(rules, list) or not all(isinstance(rule, dict) for rule in rules):
        raise InputError(
            f"The field '{field}' holds '{text[:60]}', which is not a list of Overture's rules. "
            "A shapefile cuts them short: keep the layer as GeoParquet, GeoJSON or GeoPackage."
        )
    return rules


def scope(rule: Rule, key: str) -> Any:
    """Return one of a rule's conditions, or `None`."""
    return (rule.get("when") or {}).get(key) or None


def applies_to(rule: Rule, vehicle: Vehicle) -> bool:
    """Return whether a rule applies to this vehicle, by its mode, its size and the date."""
    modes = scope(rule, "mode")
    if modes and not _MODES[vehicle.kind][0].intersection(modes):
        return False
    if osm.has_ended(scope(rule, "during") or ""):
        return False
    return all(
        size["dimension"] in DIMENSIONS
        and vehicle.is_motor
        and _COMPARISONS[size["comparison"]](
            vehicle.size(size["dimension"]), size["value"] * _UNITS.get(size.get("unit"), 1.0)
        )
        for size in scope(rule, "vehicle") or ()
    )


def road_rules(
    subtype: str,
    road_class: str,
    subclass: str,
    rules: Mapping[str, Sequence[Rule]],
    vehicle: Vehicle,
) -> RoadRules:
    """Work out the access, speed and level of a stretch on which no rule begins or ends.

    Args:
        subtype: The segment's subtype, such as "road" or "water".
        road_class: Its class, such as "primary".
        subclass: Its subclass, such as "parking_aisle", if that holds for the whole segment.
        rules: The rules that cover the stretch, by field name.
        vehicle: Who travels.

    Returns:
        What holds for the vehicle, forward and backward.
    """
    flags = {flag for rule in rules["road_flags"] for flag in rule.get("values") or ()}
    subclass = next((rule["value"] for rule in rules["subclass_rules"]), subclass)
    tags = {"highway": _CLASSES.get(road_class, road_class), "service": subclass or road_class}
    if ("is_link" in flags or subclass == "link") and road_class in (
        "motorway",
        "trunk",
        "primary",
        "secondary",
        "tertiary",
    ):
        tags = {"highway": f"{road_class}_link"}
    if flags & {"is_under_construction", "is_abandoned"}:
        tags = {"highway": "construction"}
    if subtype not in ("road", ""):
        tags = {"route": "ferry"} if subtype == "water" else {}
    tags.update({key: "yes" for key in ("bridge", "tunnel") if f"is_{key}" in flags})
    if rules["road_surface"]:
        tags["surface"] = rules["road_surface"][-1].get("value") or ""

    access = [rule for rule in rules["access_restrictions"] if applies_to(rule, vehicle)]
    limits = [rule for rule in rules["speed_limits"] if applies_to(rule, vehicle)]
    general = _verdict([rule for rule in access if not scope(rule, "heading")])
    # A permission that names no mode is `access=yes`, which opens no footway to a car.
    names_mode = any(scope(rule, "mode") for rule in access if rule["access_type"] != "denied")
    access_key = _MODES[vehicle.kind][1] if names_mode else "access"
    closed = []
    speeds = []
    ends_only = False
    for side, heading in enumerate(HEADINGS):
        directional = _verdict([rule for rule in access if _is_for_heading(rule, heading, vehicle)])
        is_exception = directional in ("yes", "destination") and general == "no"
        rule_tags = {
            access_key: directional if is_exception else general,
            "maxspeed": _limit(limits, heading),
        }
        rule_tags = {key: value for key, value in rule_tags.items() if value}
        found = osm.road_rules({**tags, **rule_tags, "oneway": "no"}, vehicle)
        closed.append(found.closed[side] or (ONE_WAY if directional == "no" else ""))
        speeds.append(found.speed[side])
        ends_only |= found.ends_only or directional == "destination"
    level = float(next((rule["value"] for rule in reversed(rules["level_rules"])), 0))
    result = RoadRules(
        (closed[0], closed[1]),
        (speeds[0], speeds[1]),
        ends_only,
        (level, level),
        no_road=found.no_road,
        road_class=found.road_class,
        kinds=found.kinds,
    )
    return replace(result, closed=("denied both ways",) * 2) if set(closed) == {ONE_WAY} else result


def _is_for_heading(rule: Rule, heading: str, vehicle: Vehicle) -> bool:
    """Return whether a rule is for this heading. One that names no mode exempts pedestrians."""
    exempt = vehicle.kind == VehicleKind.FOOT and not scope(rule, "mode")
    return scope(rule, "heading") == heading and not exempt


def _verdict(rules: Sequence[Rule]) -> str:
    """Return "yes", "no", "destination", or nothing. A ban at some hours holds at all hours."""
    verdict = ""
    for rule in rules:
        for_some_users = scope(rule, "using") or scope(rule, "recognized")
        if rule["access_type"] == "denied":
            verdict = verdict if for_some_users else "no"
        elif not scope(rule, "during"):
            verdict = "destination" if for_some_users else "yes"
    return verdict


def _limit(rules: Sequence[Rule], heading: str) -> str:
    """Return the speed limit that holds at all hours, as `maxspeed` spells it."""
    for rule in reversed(rules):
        limit = rule.get("max_speed")
        if limit and not scope(rule, "during") and scope(rule, "heading") in (heading, None):
            return f"{limit['value']:g}{' mph' if limit.get('unit') == 'mph' else ''}"
    return ""
