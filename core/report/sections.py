"""What a report and the panel say of sections: the worst few by name, and their marks on a map."""

from __future__ import annotations

import math

from ..backup.sections import Sections, WeakPoint
from .figures import LENGTH, TIME, CostUnit, amount, percent
from .legend import COMMON_COLOUR, CUT_COLOUR
from .markup import Markup, tag
from .page import note, section, table
from .route_map import Highlight

__all__ = [
    "dependence",
    "distance_in_words",
    "extra_in_words",
    "section_highlights",
    "weak_point_in_words",
    "weak_points_part",
]

_MOST_WEAK_POINTS = 6
_HIGHLIGHT_WIDTHS = (14.0, 18.0, 23.0, 28.0, 32.0)  # pixels, under a bundle of 1, 2, … routes


def distance_in_words(metres: float) -> str:
    """Return a distance as one would say it.

    >>> distance_in_words(2140), distance_in_words(87.4), distance_in_words(0.2)
    ('2.1 km', '87 m', 'under 1 m')
    """
    if metres < 999.5:
        return f"{metres:.0f} m" if metres >= 1 else "under 1 m"
    return f"{metres / 1000:,.{1 if metres < 99_950 else 0}f} km"


def extra_in_words(extra: float, cost: CostUnit) -> str:
    """Return a difference in cost as one would say it.

    >>> extra_in_words(0.1, TIME), extra_in_words(0.005, TIME), extra_in_words(2.5, TIME)
    ('6 minutes', '18 seconds', '2.5 hours')
    """
    if cost == LENGTH:
        return distance_in_words(extra)
    if cost != TIME:
        return amount(extra)
    seconds = 3600 * extra
    if seconds < 90:
        return f"{seconds:.0f} seconds" if seconds >= 1.5 else "about a second"
    return f"{seconds / 60:.0f} minutes" if extra < 2 else f"{extra:,.1f} hours"


def _road_name(point: WeakPoint) -> str:
    """Return a road's name or, if it has none, where it lies."""
    if point.from_start < 1:
        return point.name or "The road at the start"
    return point.name or f"The road {distance_in_words(point.from_start)} from the start"


def weak_point_in_words(point: WeakPoint, cost: CostUnit) -> str:
    """Return a road with what its closure does.

    >>> weak_point_in_words(WeakPoint("Landstrasse", 2100, 0, 0.1, 5), TIME)
    'Landstrasse, 2.1 km: 6 minutes more if closed'
    """
    is_cut = math.isinf(point.delay)
    effect = "no way remains" if is_cut else f"{extra_in_words(point.delay, cost)} more"
    return f"{_road_name(point)}, {distance_in_words(point.length)}: {effect} if closed"


def dependence(sections: Sections) -> str:
    """Return the sentences that say what all the routes use, and what no way avoids."""
    count = sections.users.shape[1]
    common = distance_in_words(sections.common_length)
    everyone = "Both routes" if count == 2 else f"All {count:,} routes"
    if sections.unavoidable_length:
        unavoidable = distance_in_words(sections.unavoidable_length)
        shared = f"{everyone} use the same {common} of road. " if count > 1 else ""
        return f"{shared}No way at all avoids {unavoidable}: a closure there cuts the trip."
    if count == 1:
        return "No single closure cuts the trip."
    if sections.common_length:
        return f"{everyone} use the same {common} of road, but other ways avoid each part of it."
    return "No road is on all the routes, so one of them survives the closure of any one road."


def weak_points_part(sections: Sections, cost: CostUnit, *, level: int = 2) -> Markup:
    """Return the part of a report that lists the roads whose closure costs most."""
    count = sections.users.shape[1]
    rows = [
        (
            tag("span", weak_point_in_words(point, cost), class_="words"),
            f"{point.routes} of {count}",
            "–"
            if math.isinf(point.delay)
            else percent(100 * point.delay / (sections.cheapest or math.nan), sign="+"),
        )
        for point in sections.weak_points(_MOST_WEAK_POINTS)
    ]
    head = "Road", "Routes on it", "Detour if closed"
    about = (
        f"These closures cost most. Each figure is for the {cost.cheapest} way that is left, "
        "however long, when one piece of that road is closed in both directions."
    )
    listing = [table(head, rows), note(about)] if rows else []
    return section(
        "What the trip depends on", tag("p", dependence(sections)), *listing, level=level
    )


def section_highlights(sections: Sections) -> list[Highlight]:
    """Return the marks under a map's routes: what all of them use, and what no way avoids."""
    common = sections.users.all(axis=1) & ~sections.cuts & (sections.users.shape[1] > 1)
    width = _HIGHLIGHT_WIDTHS[: sections.users.shape[1]][-1]
    kinds = [
        (common, COMMON_COLOUR, "All the routes use it"),
        (sections.cuts, CUT_COLOUR, "No way avoids it"),
    ]
    return [
        Highlight(sections.lines[chosen], colour, width, label)
        for chosen, colour, label in kinds
        if chosen.any()
    ]
