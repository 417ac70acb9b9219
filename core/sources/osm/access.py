"""Decide from OpenStreetMap's tags whether a vehicle may use a way or pass a node.

The road class, or a node's `barrier`, gives a default. The access tags overrule it, the specific
(`hgv`) before the general (`access`). Limits on size, weight and dangerous goods apply
whatever those say. The strictest result is the verdict: open, closed, or open only to leave the
start or to reach the end of the trip.

A *side* is a direction of travel, forward or backward. A *mode* is the access key of a kind of
traffic, and a *profile* is the table of one vehicle's modes and defaults.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple

from ...formats.osm.extract import CARRIERS, Tags
from ...options.vehicle import DIMENSIONS, TUNNEL_CATEGORIES, Vehicle, VehicleKind
from .conditions import SIDES, Value, possible_values
from .profiles import ACCESS_VALUES, ARTICULATED, PROFILES, Access, modes_of
from .quantities import limit_in

__all__ = ["ACCESS_KEYS", "CLASS_KEYS", "Verdict", "class_of", "node_verdict", "way_verdict"]

_LOADS = ("hazmat", "hazmat:water", "hazmat:explosive", "hazmat:A")  # the last is Finland's
_TUNNEL_KEYS = ("hazmat:adr_tunnel_cat", "hazmat:tunnel_cat")
_NO_ROAD = "not a road"
_LANES = ":lanes"
_OWN_PREMISES = ("parking_aisle", "driveway", "drive-through")  # values of `service`
_ROUGHEST_TRACKS = ("grade4", "grade5")
# On these nodes, an access tag speaks of the crossing or the stop, and not of the road.
_ROADSIDE_KEYS = ("highway", "crossing", "railway", "public_transport")
_MODES = {
    mode for profile in PROFILES.values() for mode in (*profile.modes, *profile.related_modes)
} | {ARTICULATED, "trailer"}

# The keys read here: those that have forms by direction and condition, and those that have none.
ACCESS_KEYS = (
    *(key + lanes for key in (*sorted(_MODES), *_LOADS) for lanes in ("", _LANES)),
    *(
        key + mode + lanes
        for dimension in DIMENSIONS.values()
        for key in dimension.limits
        for mode in ("", ":vehicle", ":motor_vehicle", ":motorcar", ":hgv", f":{ARTICULATED}")
        for lanes in ("", _LANES)
    ),
    *(f"hazmat:{category}" for category in TUNNEL_CATEGORIES[1:]),
)
CLASS_KEYS = (
    *("highway", "route", "ferry", "motorroad", "tracktype", *_TUNNEL_KEYS),
    *sorted({key for profile in PROFILES.values() for key in profile.unfit}),
)


class Verdict(NamedTuple):
    """Whether the vehicle may pass, and the tag that decides it."""

    access: Access
    reason: str = ""

    def is_by_class(self, tags: Tags) -> bool:
        """Return whether the way is closed because of its road class, as steps are to a car."""
        names_class = self.reason in (_NO_ROAD, "=".join(class_of(tags)))
        return names_class and self.access == Access.CLOSED


_OPEN = Verdict(Access.OPEN)


def class_of(tags: Tags) -> tuple[str, str]:
    """Return the tag that says what a way is. Its value is empty if the way is no road."""
    if tags.get("route") in CARRIERS:
        return "route", tags["route"]
    return "highway", tags.get("highway", "").strip().lower()


def way_verdict(tags: Tags, side: str, vehicle: Vehicle) -> Verdict:
    """Return the vehicle's access to a way, "forward" or "backward". One-way tags do not count."""
    profile = PROFILES[vehicle.kind]
    key, road_class = class_of(tags)
    if road_class not in profile.classes:
        return Verdict(Access.CLOSED, f"{key}={road_class[:40]}" if road_class else _NO_ROAD)
    for unfit, values in profile.unfit.items():
        if tags.get(unfit) in values:
            return Verdict(Access.CLOSED, f"{unfit}={tags[unfit]}")

    default = Verdict(profile.classes[road_class], f"{key}={road_class}")
    if not vehicle.is_motor:
        if tags.get("motorroad") == "yes":
            default = Verdict(Access.CLOSED, "motorroad=yes")
    elif road_class == "track" and tags.get("tracktype") in _ROUGHEST_TRACKS:
        default = Verdict(Access.CLOSED, f"tracktype={tags['tracktype']}")
    elif road_class == "ferry" and profile.classes.get(tags.get("ferry", "")) == Access.OPEN:
        default = _OPEN  # as in ferry=primary: the ferry is part of a road
    class_limit = (
        Verdict(Access.ENDS, default.reason) if road_class in profile.never_through else _OPEN
    )
    if vehicle.is_motor and road_class == "service" and tags.get("service") in _OWN_PREMISES:
        class_limit = Verdict(Access.ENDS, f"service={tags['service']}")
    return _strictest(
        [_permission(tags, side, vehicle, default), class_limit, *_bans(tags, side, vehicle)]
    )


def node_verdict(tags: Tags, vehicle: Vehicle) -> Verdict:
    """Return the vehicle's access to a node: the stricter of that in its two directions."""
    default = _OPEN
    if barrier := tags.get("barrier", "").strip().lower():
        known = PROFILES[vehicle.kind].barriers
        access = max(known.get(value.strip(), Access.CLOSED) for value in barrier.split(";"))
        default = Verdict(access, f"barrier={barrier[:40]}")
    verdicts = [verdict for side in SIDES for verdict in _bans(tags, side, vehicle)]
    if barrier or not any(key in tags for key in _ROADSIDE_KEYS):
        verdicts += [_permission(tags, side, vehicle, default) for side in SIDES]
    if tags.get("locked") == "yes":
        verdicts.append(Verdict(Access.ENDS, "locked=yes"))
    return _strictest(verdicts)


def _strictest(verdicts: list[Verdict]) -> Verdict:
    return max([_OPEN, *verdicts], key=lambda verdict: verdict.access)


def _verdict(value: Value, access: Access) -> Verdict:
    """Return the verdict of a tag, which closes nothing to traffic that it exempts."""
    return Verdict(min(access, Access.ENDS) if value.ends_exempt else access, value.tag)


def _granted(value: Value) -> Verdict:
    """Return the access that a value gives. Of a list (`forestry;destination`), the freest."""
    words = value.text.split(";")
    return _verdict(value, min(ACCESS_VALUES.get(word.strip(), Access.ENDS) for word in words))


def _tagged_verdicts(tags: Tags, key: str, side: str, vehicle: Vehicle) -> list[Verdict]:
    """Return the verdict of each value that one access key can have; none if it is not tagged."""
    return [_granted(value) for value in possible_values(tags, [key], side, vehicle) if value.key]


def _permission(tags: Tags, side: str, vehicle: Vehicle, default: Verdict) -> Verdict:
    """Return what the most specific access tag says, or else the default."""
    profile = PROFILES[vehicle.kind]
    values = possible_values(tags, modes_of(vehicle), side, vehicle)
    verdicts = []
    for value in values:
        # `access=yes` on a footway admits all who use footways, and no car.
        too_general = value.key.partition(":")[0] == "access" and default.access == Access.CLOSED
        if value.key and not too_general:
            verdicts.append(_granted(value))
        else:
            verdicts.append(Verdict(_verdict(value, default.access).access, default.reason))
    if not all(value.key.startswith(profile.modes[-1]) for value in values):
        for mode in profile.related_modes:
            verdicts += _tagged_verdicts(tags, mode, side, vehicle)
    return _strictest(verdicts)


def _bans(tags: Tags, side: str, vehicle: Vehicle) -> Iterator[Verdict]:
    """Yield the limits on size and load. No permission lifts them."""
    if vehicle.is_motor:
        yield from _size_bans(tags, side, vehicle)
    if vehicle.is_motor and any(_LANES in key for key in tags):
        yield from _lane_bans(tags, modes_of(vehicle), side, vehicle)
        for load in _LOADS if vehicle.kind == VehicleKind.HAZMAT else ():
            yield from _lane_bans(tags, [load], side, vehicle)
    if vehicle.is_articulated:
        yield from _tagged_verdicts(tags, "trailer", side, vehicle)
    keys = [
        f"hazmat:{category}"
        for category in TUNNEL_CATEGORIES[1:]
        if not vehicle.may_use_tunnel(category)
    ]
    for key in (*_LOADS, *keys) if vehicle.kind == VehicleKind.HAZMAT else keys:
        yield from _tagged_verdicts(tags, key, side, vehicle)
    for key in _TUNNEL_KEYS:
        category = tags.get(key, "").strip().upper()
        if category and not vehicle.may_use_tunnel(category):
            yield Verdict(Access.CLOSED, f"ADR tunnel category {category[:40]}")


def _size_bans(tags: Tags, side: str, vehicle: Vehicle) -> Iterator[Verdict]:
    """Yield the limits that the vehicle exceeds. An unreadable limit stops a truck."""
    tagged = {key.partition(":")[0] for key in tags}
    modes = [f":{mode}" for mode in modes_of(vehicle)[1:]]
    for name, dimension in DIMENSIONS.items():
        limits = [key for key in dimension.limits if key.partition(":")[0] in tagged]
        for key, suffix in product(limits, ("", _LANES)):
            keys = [f"{key}{mode}{suffix}" for mode in ("", *modes)]
            for value in possible_values(tags, keys, side, vehicle):
                # The vehicle needs one lane, and a lane without a value has no limit.
                lanes = value.text.split("|") if suffix else [value.text]
                allowed = [limit_in(dimension.unit, lane) if lane else math.inf for lane in lanes]
                limit = max(filter(lambda size: size > 0, allowed), default=math.nan)
                if vehicle.size(name) > limit + 1e-9:
                    yield Verdict(_verdict(value, Access.CLOSED).access, f"{value.key} exceeded")
                elif math.isnan(limit) and vehicle.is_truck:  # as `below_default`
                    yield _verdict(value, Access.CLOSED)


def _lane_bans(tags: Tags, keys: Sequence[str], side: str, vehicle: Vehicle) -> Iterator[Verdict]:
    """Yield the access to the freest lane, by the most specific of these keys."""
    for value in possible_values(tags, [key + _LANES for key in keys], side, vehicle):
        lanes = [lane.strip() or "yes" for lane in value.text.split("|")]
        yield _verdict(value, _granted(value._replace(text=";".join(lanes))).access)
