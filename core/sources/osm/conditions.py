"""Resolve the directional and conditional forms of an OpenStreetMap key for a vehicle.

A key such as `hgv` is overruled by `hgv:forward`, and both by a conditional tag such as
`hgv:conditional = no @ (22:00-06:00)`. A condition on the vehicle's size can be decided, and so can
a period that has ended. One on the hour or the weather cannot, since a trip has no date. So the
result is a list of all values that may hold, of which the caller takes the strictest.

A *side* is a direction of travel: forward as the way is drawn, or backward.
"""

from __future__ import annotations

import math
import operator
import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from ...formats.osm.extract import Tags
from ...options.vehicle import DIMENSIONS, Vehicle, VehicleKind
from .dates import has_ended
from .profiles import ARTICULATED, modes_of
from .quantities import limit_in

__all__ = ["SIDES", "Value", "forms_of", "possible_values"]

SIDES = ("forward", "backward")

_COMPARISON = re.compile(r"(?:max)?([a-z]+) ?(<=|>=|<|>|=) ?(.+)")
_DIMENSION_OF = {
    key.removeprefix("max"): name
    for name, dimension in DIMENSIONS.items()
    for key in dimension.limits
}
_OPERATORS = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "=": operator.eq,
}
# Conditions that mean traffic which starts or ends on the road.
_PURPOSES = {"destination", "delivery", "customers", "customer", "private", "residents", "permit"}
_OTHER_USERS = {"agricultural", "forestry", "emergency", "psv", "bus", "taxi", "hgv", "hazmat"}
_LONGEST = 1024  # characters read of a value; OpenStreetMap allows 255


class Value(NamedTuple):
    """A value that can hold, with the key that gives it."""

    key: str  # empty for the default, which holds where no tag does
    text: str
    ends_exempt: bool = False  # it does not apply to traffic that starts or ends there

    @property
    def tag(self) -> str:
        """The tag, as the reason for a closure."""
        return f"{self.key}={self.text[:40]}"


def forms_of(key: str) -> list[str]:
    """Return every key that `possible_values` looks at for this one."""
    sides = ("", ":forward", ":backward")
    return [key + side + condition for side in sides for condition in ("", ":conditional")]


def possible_values(tags: Tags, keys: Iterable[str], side: str, vehicle: Vehicle) -> list[Value]:
    """Return the values that can hold on one of the `SIDES`. Later keys overrule earlier ones.

    >>> tags = {"access": "yes", "hgv:conditional": "no @ (22:00-06:00); private @ (weight>50)"}
    >>> truck = Vehicle.of(VehicleKind.TRUCK)
    >>> [value.tag for value in possible_values(tags, ["access", "hgv"], "forward", truck)]
    ['access=yes', 'hgv:conditional=no']

    Args:
        tags: The tags of a way, a node or a relation.
        keys: The keys to look at, from the most general to the most specific.
        side: "forward" or "backward".
        vehicle: Decides the conditions on size and on the kind of user.

    Returns:
        At least one value. One with an empty key means that the default may hold.
    """
    values = [Value("", "")]
    for general in keys:
        for key in (general, f"{general}:{side}"):
            if text := tags.get(key, "").strip():
                values = [Value(key, text[:_LONGEST].lower())]
            if clauses := tags.get(conditional := f"{key}:conditional"):
                for text, condition in _clauses(clauses[:_LONGEST].lower()):
                    values = _apply_clause(condition, Value(conditional, text), values, vehicle)
    return values


def _clauses(text: str) -> Iterator[tuple[str, str]]:
    """Yield each value and its condition. A semicolon also separates the hours of one condition."""
    chunks = text.split("@")
    value = chunks[0]
    for number, chunk in enumerate(chunks[1:], 2):
        condition = chunk
        following = ""
        if number < len(chunks):
            condition, _, following = chunk.rpartition(";" if ";" in chunk else ",")
        yield value.strip(), condition
        value = following


def _apply_clause(
    condition: str, value: Value, others: list[Value], vehicle: Vehicle
) -> list[Value]:
    """Return the values that may hold, if `value` replaces the `others` under a condition."""
    terms = [term.strip(" ();") for term in condition.split(" and ")]
    purposes = [term for term in terms if _PURPOSES & set(re.split("[;, ]+", term))]
    truths = [_holds(term, vehicle) for term in terms if term not in purposes]
    if False in truths:
        return others
    if None in truths:
        return [*others, value]
    if purposes:
        return [*(other._replace(ends_exempt=True) for other in others), value]
    return [value]


def _holds(term: str, vehicle: Vehicle) -> bool | None:
    """Return whether one term of a condition holds, or `None` if that cannot be known."""
    if " or " in term:
        truths = {_holds(part.strip(" ()"), vehicle) for part in term.split(" or ")}
        return True if True in truths else None if None in truths else False
    found = _COMPARISON.fullmatch(term)
    if found and (name := _DIMENSION_OF.get(found[1])):
        bound = limit_in(DIMENSIONS[name].unit, found[3])
        return None if math.isnan(bound) else bool(_OPERATORS[found[2]](vehicle.size(name), bound))
    if term in modes_of(vehicle) or term == "24/7":
        return True
    if term == "hazmat" and vehicle.kind == VehicleKind.HAZMAT:
        return True
    return False if term in _OTHER_USERS or term == ARTICULATED or has_ended(term) else None
