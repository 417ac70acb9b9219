"""What a report and the panel say of sections: the worst few by name, and their marks on a map.

A *section* is a run of road along which the routes that use it, its name and the cost of its
closure stay the same. `users` (sections, routes) says which routes use each. Its *delay* is what
the cheapest way costs more if it is closed, and it *cuts* the trip if no way remains. A *weak
point* is a road whose closure delays or cuts the trip.
"""

from __future__ import annotations

import math
from collections import Counter

import numpy as np

from ..arrays import Bools
from ..backup.sections import Sections, WeakPoint
from .figures import LENGTH, TIME, CostUnit, amount, distance_in_words, rounded_percent
from .legend import COMMON_COLOUR, CUT_COLOUR
from .markup import Markup, tag
from .page import note, section, table
from .route_map import Highlight

__all__ = [
    "dependence",
    "difference_in_words",
    "end_steps",
    "extra_in_words",
    "section_highlights",
    "weak_point_in_words",
    "weak_points_part",
]

_MOST_WEAK_POINTS = 6
_STEP = 1.0  # metres at an end of the trip that are not worth a word
_NEAR_END = 300.0  # metres along the first route
_MOST_NAMED = 3  # roads in a sentence
_HIGHLIGHT_WIDTHS = (14.0, 18.0, 23.0, 28.0, 32.0)  # pixels, under a bundle of 1, 2, … routes


def extra_in_words(extra: float, cost: CostUnit) -> str:
    """Return a difference in cost as one would say it.

    >>> extra_in_words(0.1, TIME), extra_in_words(0.005, TIME), extra_in_words(2.5, TIME)
    ('6 minutes', '18 seconds', '2.5 hours')
    """
    if cost == LENGTH:
        return distance_in_words(extra)
    if cost != TIME:
        return f"{amount(extra)} units of cost"
    seconds = 3600 * extra
    if seconds < 90:
        return f"{seconds:.0f} seconds" if seconds >= 1.5 else "about a second"
    return f"{seconds / 60:.0f} minutes" if extra < 2 else f"{extra:,.1f} hours"


def difference_in_words(higher: float, lower: float, cost: CostUnit) -> str:
    """Return how much two costs differ. Minutes agree with the rounded times beside them.

    >>> difference_in_words(37.4 / 60, 28.6 / 60, TIME)
    '8 minutes'
    """
    minutes = round(60 * higher) - round(60 * lower)
    if cost == TIME and 60 * lower >= 10 and minutes >= 2:
        return extra_in_words(minutes / 60, cost)
    return extra_in_words(higher - lower, cost)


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
    is_road = ~end_steps(sections)
    is_common = sections.users.all(axis=1) & is_road
    common = _stretch_in_words(sections, is_common)
    everyone = "Both routes" if count == 2 else f"All {count:,} routes"
    if (cuts := sections.cuts & is_road).any():
        unavoidable = _stretch_in_words(sections, cuts)
        cut = f"No way at all avoids {unavoidable}: a closure there cuts the trip."
        return cut if count == 1 or common == unavoidable else f"{everyone} share {common}. {cut}"
    if count == 1:
        return "No single closure cuts the trip."
    if is_common.any():
        return f"{everyone} share {common}, but other ways avoid each part of it."
    return "No road is on all the routes, so one of them survives the closure of any one road."


def end_steps(sections: Sections) -> Bools:
    """Return which sections are only the step from an end of the trip to its junction."""
    finish = sections.from_start + sections.length
    total = finish[sections.users[:, 0]].max(initial=0)
    is_at_end = sections.users[:, 0] & (sections.from_start > total - _STEP)
    return np.asarray((finish < _STEP) | is_at_end)


def _stretch_in_words(sections: Sections, chosen: Bools) -> str:
    """Return the length of some sections, with the names of the longest roads among them."""
    metres: Counter[str | None] = Counter()
    for name, length in zip(sections.names[chosen], sections.length[chosen]):
        metres[name] += length
    names = [name for name, _ in metres.most_common() if name][:_MOST_NAMED]
    words = f"{distance_in_words(float(sections.length[chosen].sum()))} of road"
    words += _near_which_end(sections, chosen)
    if not names:
        return words
    return f"{words} ({'including ' if len(names) < len(metres) else ''}{', '.join(names)})"


def _near_which_end(sections: Sections, chosen: Bools) -> str:
    """Return words such as " near the start", if some sections all lie at the trip's ends."""
    finish = sections.from_start + sections.length
    total = finish[sections.users[:, 0]].max()
    is_early = finish[chosen] <= _NEAR_END
    is_late = sections.from_start[chosen] >= total - _NEAR_END
    if total < 4 * _NEAR_END or not (is_early | is_late).all():
        return ""
    ends = ["the start"] * bool(is_early.any()) + ["the end"] * bool(is_late.any())
    return f" near {' and '.join(ends)}"


def weak_points_part(sections: Sections, cost: CostUnit, *, level: int = 2) -> Markup:
    """Return the part of a report that lists the roads whose closure costs most."""
    count = sections.users.shape[1]
    is_cut = (sections.cuts & ~end_steps(sections)).any()
    rows = [
        (
            tag("span", weak_point_in_words(point, cost), class_="words"),
            f"{point.routes} of {count}",
            "No way"
            if math.isinf(point.delay)
            else rounded_percent(100 * point.delay / (sections.cheapest or math.nan), sign="+"),
        )
        for point in sections.weak_points(_MOST_WEAK_POINTS)
        if point.length >= _STEP or (math.isinf(point.delay) and is_cut)
    ]
    head = "Road", "Routes on it", "Detour if closed"
    about = (
        f"These closures cost most. Each figure is for the {cost.cheapest} way that is left, "
        "however long, when one piece of that road is closed in both directions. Ways beyond "
        "the edge of the road data are not known."
    )
    if not rows:
        return Markup()
    return section("What the trip depends on", table(head, rows), note(about), level=level)


def section_highlights(sections: Sections) -> list[Highlight]:
    """Return the marks under a map's routes: what all of them use, and what no way avoids."""
    is_road = ~end_steps(sections)
    common = sections.users.all(axis=1) & is_road & ~sections.cuts & (sections.users.shape[1] > 1)
    width = _HIGHLIGHT_WIDTHS[: sections.users.shape[1]][-1]
    kinds = [
        (common, COMMON_COLOUR, "All the routes use it"),
        (sections.cuts & is_road, CUT_COLOUR, "No way avoids it"),
    ]
    return [
        Highlight(sections.lines[chosen], colour, width, label)
        for chosen, colour, label in kinds
        if chosen.any()
    ]
