"""The vehicle profiles: tables of what OpenStreetMap's tags mean for each vehicle.

A profile lists the road classes and barriers that a vehicle may use by default, and the access keys
that can overrule this. The speed tables, in km/h, are shared by all motor vehicles.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from enum import IntEnum

from ...options.vehicle import Vehicle, VehicleKind

__all__ = [
    "ACCESS_VALUES",
    "ARTICULATED",
    "CLASS_SPEEDS",
    "PROFILES",
    "ROUGH_SPEEDS",
    "Access",
    "VehicleProfile",
    "modes_of",
]

ARTICULATED = "hgv_articulated"


class Access(IntEnum):
    """Whether a vehicle may use a way or pass a node, from the freest to the strictest."""

    OPEN = 0
    ENDS = 1  # only to leave the start or to reach the end
    CLOSED = 2


def _each(access: Access, words: str) -> dict[str, Access]:
    """Give each of the words, which are separated by spaces, the same access."""
    return dict.fromkeys(words.split(), access)


# Any other value names who may pass, as private, destination, delivery and customers do.
ACCESS_VALUES = {
    **_each(Access.OPEN, "yes true 1 designated official permissive public discouraged unknown"),
    **_each(Access.OPEN, "dismount optional_sidepath"),
    **_each(Access.CLOSED, "no false 0 use_sidepath agricultural forestry emergency military"),
    **_each(Access.CLOSED, "psv bus taxi hov foot bicycle"),
}


@dataclass(frozen=True)
class VehicleProfile:
    """One vehicle's defaults, and the keys that overrule them."""

    modes: tuple[str, ...]  # its access keys, from the general to the specific
    classes: Mapping[str, Access]  # by `highway` or `route`; a class not listed is never open
    barriers: Mapping[str, Access]  # by `barrier`; one not listed is closed
    unfit: Mapping[str, tuple[str, ...]]  # tags that close a way, whatever it permits
    never_through: tuple[str, ...] = ()  # classes closed to through traffic, whatever the tags
    related_modes: tuple[str, ...] = ()  # keys whose bans apply too, unless its own is tagged


_MOTORWAYS = "motorway motorway_link"
_STREETS = (
    "trunk trunk_link primary primary_link secondary secondary_link tertiary tertiary_link "
    "unclassified residential living_street service road"
)
_PATHS = "path footway cycleway bridleway"
_GATES = (
    "no gate lift_gate swing_gate sliding_gate sliding_beam bump_gate hampshire_gate entrance "
    "toll_booth border_control checkpoint cattle_grid sally_port height_restrictor arch kerb"
)
_MOTOR_BARRIERS = (
    "bollard block chain rope bar planter cycle_barrier motorcycle_barrier chicane bus_trap "
    "sump_buster jersey_barrier wicket_gate log yes"
)

_CAR = VehicleProfile(
    modes=("access", "vehicle", "motor_vehicle", "motorcar"),
    classes={
        **_each(Access.OPEN, f"{_MOTORWAYS} {_STREETS} shuttle_train"),
        "track": Access.ENDS,
        **_each(Access.CLOSED, f"{_PATHS} pedestrian busway ferry"),
    },
    barriers=_each(Access.OPEN, _GATES),
    unfit={
        "area": ("yes",),
        "impassable": ("yes",),
        "smoothness": ("very_horrible", "impassable"),
        "service": ("emergency_access",),
    },
    never_through=tuple(_PATHS.split()),
)
_TRUCK = replace(
    _CAR,
    modes=("access", "vehicle", "motor_vehicle", "hgv"),
    related_modes=("motorcar", "goods"),
)
_BICYCLE = VehicleProfile(
    modes=("access", "vehicle", "bicycle"),
    classes={
        **_each(Access.OPEN, f"{_STREETS} track path cycleway ferry"),
        **_each(Access.CLOSED, f"{_MOTORWAYS} footway bridleway pedestrian busway shuttle_train"),
        **_each(Access.CLOSED, "steps corridor platform elevator"),
    },
    barriers=_each(Access.OPEN, f"{_GATES} {_MOTOR_BARRIERS}"),
    unfit={"impassable": ("yes",), "smoothness": ("impassable",)},
)
_FOOT = VehicleProfile(
    modes=("access", "foot"),
    classes={
        **_each(Access.OPEN, f"{_STREETS} {_PATHS} track pedestrian ferry"),
        **_each(Access.OPEN, "steps corridor platform elevator crossing"),
        **_each(Access.CLOSED, f"{_MOTORWAYS} busway shuttle_train"),
    },
    barriers=_each(
        Access.OPEN,
        f"{_GATES} {_MOTOR_BARRIERS} stile horse_stile kissing_gate turnstile "
        "full-height_turnstile door debris",
    ),
    unfit={
        "impassable": ("yes",),
        "sac_scale": ("demanding_alpine_hiking", "difficult_alpine_hiking"),  # climbing
    },
)

PROFILES = {
    VehicleKind.CAR: _CAR,
    VehicleKind.TRUCK: _TRUCK,
    VehicleKind.HAZMAT: _TRUCK,
    VehicleKind.BICYCLE: _BICYCLE,
    VehicleKind.FOOT: _FOOT,
}


def modes_of(vehicle: Vehicle) -> tuple[str, ...]:
    """Return a vehicle's access keys, from the general to the specific."""
    modes = PROFILES[vehicle.kind].modes
    return (*modes, ARTICULATED) if vehicle.is_articulated else modes


# The speed where no limit is mapped, and the most that such a road allows under any limit. These
# are round figures between town and country, set by judgement.
CLASS_SPEEDS = {
    "motorway": (110, 130),
    "trunk": (85, 120),
    "primary": (65, 110),
    "secondary": (55, 100),
    "tertiary": (45, 80),
    "unclassified": (35, 70),
    "residential": (25, 50),
    "motorway_link": (60, 100),
    "trunk_link": (50, 80),
    "primary_link": (45, 70),
    "secondary_link": (40, 60),
    "tertiary_link": (35, 50),
    "road": (25, 50),
    "busway": (25, 50),
    "living_street": (10, 20),
    "service": (20, 30),
    "track": (10, 30),
    "ferry": (15, 15),
    "shuttle_train": (40, 40),
}
# The top speed of a motor vehicle on rough roads. That of a bicycle is a third of it.
ROUGH_SPEEDS: Mapping[str, Mapping[str, float]] = {
    "surface": {
        **dict.fromkeys(["compacted", "fine_gravel"], 60),
        **dict.fromkeys(["gravel", "unpaved", "sett", "cobblestone", "pebblestone"], 40),
        **dict.fromkeys(["dirt", "earth", "ground", "unhewn_cobblestone"], 30),
        **dict.fromkeys(["grass", "sand", "mud"], 15),
    },
    "tracktype": {"grade2": 40, "grade3": 30, "grade4": 20, "grade5": 15},
    "smoothness": {"bad": 40, "very_bad": 20, "horrible": 10, "very_horrible": 10},
}
