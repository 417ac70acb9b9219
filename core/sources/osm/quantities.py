"""Parse OpenStreetMap's speeds, lengths, weights and durations into metric numbers.

Each function returns NaN for text that it cannot read, and infinity for "no limit".
"""

from __future__ import annotations

import math
import re
from collections.abc import Mapping

__all__ = ["hours", "kmh", "limit_in", "metres", "tonnes"]

_MILE = 1.609344  # km
_FOOT = 0.3048  # metres
_POUND = 0.00045359237  # tonnes
_NUMBER = r"\d{1,9}(?:[.,]\d{1,9})?"
_AMOUNT = re.compile(rf"({_NUMBER}) ?([a-z/]*)\.?")
_THOUSANDS = re.compile(r"(?<=\d),(?=\d{3} ?(?:kg|lb))")
_FEET_AND_INCHES = re.compile(rf"({_NUMBER}) ?(?:['’′]|ft) ?(?:({_NUMBER}) ?(?:[\"”″]|''|in)?)?")
_SPEED_UNITS = {"": 1, "km/h": 1, "kmh": 1, "kph": 1, "mph": _MILE, "knots": 1.852}
_LENGTH_UNITS = {"": 1, "m": 1, "meters": 1, "metres": 1, "cm": 0.01, "feet": _FOOT}
_WEIGHT_UNITS = {
    "": 1,
    "t": 1,
    "kg": 0.001,
    "lb": _POUND,
    "lbs": _POUND,
    "lt": 2240 * _POUND,
    **dict.fromkeys(["st", "ton", "tons"], 2000 * _POUND),
}
_NO_LIMIT = ("none", "no", "default", "unsigned", "no_sign", "no_indications", "unknown")

# A code such as DE:rural stands for the limit that the country's law sets on such roads.
_CODE = re.compile(r"([a-z]{2})(-[a-z]{1,3})?:([a-z_:]*)(\d{1,3})?")
_IN_MILES = ("gb", "uk", "us")
_USUAL_LIMITS = {
    "urban": 50,
    "rural": 90,
    "trunk": 100,
    "motorroad": 100,
    "expressway": 110,
    "motorway": 130,
    "living_street": 20,
    "bicycle_road": 30,
    "cyclestreet": 30,
    "nsl_single": 60 * _MILE,
    "nsl_dual": 70 * _MILE,
    "nsl_restricted": 30 * _MILE,
}
# By type of road: each km/h that differs from the usual, with the countries that have it.
_OTHER_LIMITS: Mapping[str, Mapping[float, str]] = {
    "urban": {30: "be-bru", 60: "by ru za", 70: "uz", 30 * _MILE: "gb uk"},
    "rural": {
        70: "be-bru be-vlg se",
        80: "ch dk fi fr nl no rs",
        100: "at de uz za",
        60 * _MILE: "gb uk",
    },
    "motorway": {
        110: "by no ru se uz",
        120: "be ch es fi pt za",
        140: "bg pl",
        70 * _MILE: "gb uk",
        math.inf: "de",
    },
    "living_street": {7: "at de"},
}
_SPEED_WORDS = {"none": math.inf, "walk": 7.0}
_CLOCK = re.compile(r"(\d{1,4})(?::(\d\d)(?::(\d\d))?)?")
_ISO_DURATION = re.compile(r"pt(?:(\d{1,4})h)?(?:(\d{1,4})m)?(?:(\d{1,5})s)?")


def _number(text: str) -> float:
    return float(text.replace(",", "."))


def _amount(text: str, units: Mapping[str, float]) -> float:
    """Return a positive number with one of these units, converted; or NaN."""
    found = _AMOUNT.fullmatch(text)
    value = _number(found[1]) * units.get(found[2], math.nan) if found else math.nan
    return value if value > 0 else math.nan


def _least(values: list[float]) -> float:
    return min((value for value in values if not math.isnan(value)), default=math.nan)


def _parts(text: str) -> list[str]:
    """Split a value that lists the limits of several signs or lanes."""
    return [part.strip() for part in re.split("[;|]", text.lower())]


def _coded(text: str) -> float:
    """Return the km/h of a code such as de:rural or de:zone30; or NaN."""
    found = _CODE.fullmatch(text)
    if not found:
        return math.nan
    country, region, road_type, zone = found.groups("")
    if zone:
        return int(zone) * (_MILE if country in _IN_MILES else 1) or math.nan
    for limit, places in _OTHER_LIMITS.get(road_type, {}).items():
        if {country, country + region} & set(places.split()):
            return limit
    return _USUAL_LIMITS.get(road_type, math.nan)


def kmh(text: str) -> float:
    """Return a speed limit; of several, the lowest.

    >>> [round(kmh(text)) for text in ("30 mph", "RU:urban", "DE:zone:30", "walk", "90;70")]
    [48, 60, 30, 7, 70]
    """
    return _least(
        [
            _SPEED_WORDS.get(part) or _least([_amount(part, _SPEED_UNITS), _coded(part)])
            for part in _parts(text)
        ]
    )


def metres(text: str) -> float:
    r"""Return a limit on height, width or length.

    >>> metres("3,5 m"), round(metres("13'8\""), 2), metres("default")
    (3.5, 4.17, inf)
    """

    def read(part: str) -> float:
        if found := _FEET_AND_INCHES.fullmatch(part):
            return (_number(found[1]) + _number(found[2] or "0") / 12) * _FOOT
        return math.inf if part in _NO_LIMIT else _amount(part, _LENGTH_UNITS)

    return _least(list(map(read, _parts(text))))


def tonnes(text: str) -> float:
    """Return a limit on weight.

    >>> tonnes("7.5"), tonnes("3500 kg"), round(tonnes("10,000 lbs"), 2)
    (7.5, 3.5, 4.54)
    """
    parts = _parts(_THOUSANDS.sub("", text))
    return _least(
        [math.inf if part in _NO_LIMIT else _amount(part, _WEIGHT_UNITS) for part in parts]
    )


def limit_in(unit: str, text: str) -> float:
    """Return a limit in the unit of one of a vehicle's `DIMENSIONS`. A count is a plain number."""
    return tonnes(text) if unit == "t" else metres(text)


def hours(text: str) -> float:
    """Return a ferry's `duration`: minutes, hh:mm, hh:mm:ss or ISO 8601.

    >>> hours("45"), hours("01:30"), hours("PT2H15M")
    (0.75, 1.5, 2.25)
    """
    text = text.strip().lower()
    found = _CLOCK.fullmatch(text) or _ISO_DURATION.fullmatch(text)
    if not found:
        return math.nan
    value = sum(int(part) / 60**power for power, part in enumerate(found.groups("0")))
    return (value / 60 if found[0].isdigit() else value) or math.nan
