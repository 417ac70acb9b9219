"""The report of "Assign demand under capacities": the loads, the bottlenecks and the convergence.

On the map each direction of a road is a band on its right. The band is as wide as its flow, and
its colour shows the flow as a share of the capacity (*volume over capacity*).

A *bottleneck* is a road that holds the traffic up. Its `harm` is the total delay on it or, under
hard capacities, what one more unit of capacity would gain. The *relative gap* says how far the
flows are from the best, and a *round* is one search for new routes.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
import shapely

from ..arrays import Floats, Geometries
from ..assignment.results import Bottleneck, Flows
from ..messages import counted, named, round_step
from ..options.assignment import Model
from ..progress import Progress
from ..similarity.plane import Plane
from ..workflows.assign_demand import Assignment
from .chart import Axis, Series, chart, legend, swatch
from .figures import LENGTH, TIME, CostUnit, amount, rounded_percent
from .label_space import LabelSpace
from .legend import LOAD_CLASSES, NO_LIMIT_COLOUR, route_colour
from .map_marks import closure_marks, town_labels
from .markup import Markup, joined, svg, tag
from .page import About, credit_in_words, figure, key_figures, note, page, section, table
from .route_map import scale_bar
from .sheet import WIDTH, Sheet, line_backdrop, outline, picture_backdrop

__all__ = ["assignment_report"]

_MOST_BOTTLENECKS = 10
_MOST_BANDS = 15_000  # about 400 kB of SVG
_SMALLEST_GAP = 1e-12  # that the chart shows
# Sizes in pixels.
_WIDEST_BAND = 7.0
_THINNEST_BAND = 0.75
_BADGE_RADIUS = 9.0
_BADGE_DISTANCE = 24.0
_INK = "#1d2630"


def assignment_report(result: Assignment, cost: CostUnit, about: About, progress: Progress) -> str:
    """Write the report on an assignment.

    Args:
        result: The flows, and the gap of each round.
        cost: What the cost is, and its units.
        about: The run: its settings, its warnings and any title.
        progress: Takes the progress of drawing the map.

    Returns:
        The whole HTML file.
    """
    values = result.values
    carried = values["DEMAND_ROUTED"]
    mean_cost = values["TOTAL_COST"] / carried if carried else 0.0
    bottlenecks = result.flows.bottlenecks(_MOST_BOTTLENECKS)
    figures = [
        (_flow(carried), "Demand carried"),
        (_flow(values["UNMET"]), "Demand not carried"),
        (cost.shown(mean_cost, mean_cost), cost.mean),
        (f"{values['FOUND']:,}", "Routes in use"),
    ]
    content = [
        key_figures(figures),
        _load_map(result.flows, bottlenecks, about, progress),
        section("The worst bottlenecks", *_bottleneck_table(result, bottlenecks, cost)),
    ]
    details = [section("Convergence", _convergence(result), level=3)]
    answer = [("Worst road", _worst_in_words(bottlenecks[0]))] if bottlenecks else []
    return page(*_heading(result, cost), content, about, answer=answer, details=details)


def _worst_in_words(road: Bottleneck) -> str:
    """Return the sentence that names the worst bottleneck."""
    return (
        f"{road.name or 'A road without a name'}, marked 1 on the map. In one direction it carries "
        f"{_flow(road.flow)}, with a capacity of {_flow(road.capacity)}."
    )


def _flow(value: float) -> str:
    """Return a flow, without decimals if it is whole."""
    return f"{value:,.0f}" if abs(value - round(value)) < 1e-6 * value else amount(value)


def _heading(result: Assignment, cost: CostUnit) -> tuple[str, str]:
    """Return the title, and the paragraph under it."""
    values = result.values
    pairs = counted(int(values["PAIRS_ROUTED"] + values["PAIRS_FAILED"]), "pair")
    if result.options.model is Model.CAPACITY:
        total = values["DEMAND_ROUTED"] + values["UNMET"]
        title = "The roads carry all of the demand"
        if values["UNMET"]:
            title = f"The roads carry {_flow(values['DEMAND_ROUTED'])} of {_flow(total)} trips"
        return title, (
            f"The demand of {pairs} is routed so that no road carries more than its capacity. As "
            "much as fits is carried, at the least total cost."
        )
    flows = result.flows
    free = float(flows.solution.flow @ flows.solution.pool.costs(flows.spans.free_cost))
    added = 100 * (values["TOTAL_COST"] / free - 1) if free else 0.0
    what = "travel time" if cost == TIME else "cost of travel"
    return f"Congestion adds {rounded_percent(added)} to the {what}", (
        f"This is the traffic of {pairs} of places, if each driver looks for the {cost.cheapest} "
        "way through it. The comparison is with the same routes on empty roads."
    )


def _bottleneck_table(
    result: Assignment, bottlenecks: Sequence[Bottleneck], cost: CostUnit
) -> list[Markup]:
    """Return the table of bottlenecks, and what its last column means."""
    if not bottlenecks:
        return [tag("p", "No road holds the traffic up.")]
    harms = [cost.shown(road.harm, bottlenecks[0].harm) for road in bottlenecks]
    series = " It holds if the whole stretch is widened a little, and until another road is full."
    if result.options.model is Model.CONGESTION:
        heading = "Total delay"
        meaning = "The total delay is the flow times the cost that congestion adds on this road."
    elif result.flows.solution.unmet.any():
        heading = "Price: more demand carried"
        harms = [f"{road.harm:.2f}" for road in bottlenecks]
        meaning = f"The price is the demand that one more unit of capacity would carry.{series}"
    else:
        heading = "Price: cost saved"
        meaning = f"The price is the cost that one more unit of capacity would save.{series}"
    longest = max(road.length for road in bottlenecks)
    rows = [
        (
            f"{number}. {road.name}".rstrip(),
            LENGTH.shown(road.length, longest),
            _flow(road.flow),
            _flow(road.capacity),
            rounded_percent(100 * road.flow / road.capacity) if road.capacity else "–",
            harm,
            _features(road),
        )
        for number, (road, harm) in enumerate(zip(bottlenecks, harms), 1)
    ]
    head = "Road", "Length", "Flow", "Capacity", "Capacity used", heading, "Features"
    return [table(head, rows), note(f"{meaning} The direction ab is as the feature is drawn.")]


def _features(road: Bottleneck) -> str:
    """Return the busiest feature of a bottleneck with its direction, and how many others it has."""
    direction = "ab" if road.is_as_drawn else "ba"
    others = f" and {road.feature_count - 1:,} more" if road.feature_count > 1 else ""
    return f"{named.feature(road.feature)} ({direction}){others}"


def _convergence(result: Assignment) -> Markup:
    """Return the chart of the gap in each round."""
    powers = [math.log10(max(gap, _SMALLEST_GAP)) for gap in result.gaps]
    target = math.log10(max(result.options.gap, _SMALLEST_GAP))
    last = max(len(powers) - 1, 1)
    series = [
        Series("Target", [(0, target), (last, target)], "#9aa3ab", 1, 1.2),
        Series("Gap", list(enumerate(powers)), route_colour(0)),
    ]
    rounds = Axis.covering("Round of adding routes", [0, last], finest=1)
    gaps = Axis.covering("Relative gap, as a power of 10", [0, target, *powers], finest=1)
    gap = np.format_float_positional(result.values["RELATIVE_GAP"], 2, fractional=False, trim="-")
    caption = (
        f"The run ended at a relative gap of {gap}. "
        "The gap compares the flows with all routes of the network, and not only with those that "
        "were tried. The grey line is the gap at which the run may stop. −4 stands for 0.0001."
    )
    if result.options.model is Model.CAPACITY:
        caption += (
            " Until the most demand is carried, the gap is a share of that; then of the cost."
        )
    return tag("div", figure(chart(series, rounds, gaps), caption=caption), class_="pair")


def _load_map(
    flows: Flows,
    bottlenecks: Sequence[Bottleneck],
    about: About,
    progress: Progress,
) -> Markup:
    """Return the map of the loads, with its legend."""
    columns, lines = flows.roads
    crs = flows.spans.network.crs
    loaded = lines[columns["flow"] > 0] if columns["flow"].any() else lines
    lonlat = crs.to_lonlat(shapely.get_coordinates(loaded))
    plane = Plane.around(lonlat)
    sheet = Sheet.around(plane, plane.crs.from_lonlat(lonlat), 0)
    caption = "Each direction is a band on the right of its road. Numbers mark the bottlenecks."

    flow = np.append(columns["flow_ab"], columns["flow_ba"])
    ratio = np.append(columns["vc_ab"], columns["vc_ba"])
    shown = np.argsort(-flow, kind="stable")[: min(np.count_nonzero(flow), _MOST_BANDS)]
    if len(shown) < np.count_nonzero(flow):
        caption += f" Only the {_MOST_BANDS:,} busiest stretches have a band."
    driven = np.append(lines, shapely.reverse(lines))[shown]
    most = float(flow.max()) or 1.0
    bands, entries = _bands(sheet.take(driven, crs), flow[shown] / most, ratio[shown], progress)
    sample = round_step(most, 3)
    band = tag("path", d="M3 6H24", stroke=_INK, stroke_width=_WIDEST_BAND * sample / most)
    entries.append(joined(swatch(band), f"A flow of {sample:,.10g}"))
    worst = sheet.take(np.array([road.line for road in bottlenecks], dtype=object), crs)
    space = LabelSpace(sheet)
    closures, closure_key = closure_marks(about.closures, sheet, space)
    numbers = _badges(worst, space)
    towns = Markup()
    if about.background is None:
        backdrop = line_backdrop(lines, crs, sheet, progress.part(0, 0.5))
        towns = town_labels(about.settlements, sheet, worst, space)
    else:
        jpeg, credit = about.background(sheet, space.used())
        backdrop = picture_backdrop(jpeg, sheet)
        caption += f" {credit}"
    layers = backdrop, *bands, towns, closures, *numbers, scale_bar(sheet)
    picture = svg(WIDTH, sheet.height, "Map of the loads", *layers, kind="map")
    return figure(
        picture,
        legend([*entries, *closure_key]),
        caption=f"{caption} {credit_in_words(about.credits)}".strip(),
    )


def _bands(
    lines: Geometries, share: Floats, ratio: Floats, progress: Progress
) -> tuple[list[Markup], list[Markup]]:
    """Return the bands beside lines in pixels, the fullest on top, and their legend.

    `share` (lines,) is each one's flow over the highest, and `ratio` its flow over its capacity.
    """
    width = np.maximum((4 * _WIDEST_BAND * share).round() / 4, _THINNEST_BAND)
    simple = shapely.simplify(lines, 0.3, preserve_topology=False)
    beside = shapely.offset_curve(simple, width / 2, quad_segs=2)  # to the right, as y runs down
    lowest = [least for least, _, _ in LOAD_CLASSES]
    kind = np.where(np.isnan(ratio), 0, np.searchsorted(lowest, ratio, side="right"))
    looks = [(NO_LIMIT_COLOUR, "No limit"), *((colour, label) for _, colour, label in LOAD_CLASSES)]
    bands = []
    entries = []
    for number in np.unique(kind).tolist():
        colour, label = looks[number]
        for size in np.unique(width[kind == number]).tolist():
            progress.check()
            parts = shapely.get_parts(beside[(kind == number) & (width == size)])
            path = outline(parts[~shapely.is_empty(parts)])
            bands.append(tag("path", d=path, fill="none", stroke=colour, stroke_width=size))
        sample = swatch(tag("path", d="M3 6H24", stroke=colour, stroke_width=4))
        entries.append(joined(sample, label))
    return bands, entries


def _badges(lines: Geometries, space: LabelSpace) -> list[Markup]:
    """Return the numbers of the bottlenecks, each beside the middle of its line in pixels."""
    middles = shapely.get_coordinates(shapely.shortest_line(lines, shapely.centroid(lines)))[::2]
    # Try 12 directions at two distances, and take the first that is clear of other marks.
    angles = np.arange(12) * math.pi / 6 - math.pi / 3
    around = _BADGE_DISTANCE * np.column_stack([np.cos(angles), np.sin(angles)])
    around = np.vstack([around, 1.8 * around])
    taken = middles
    leaders = []
    badges = []
    for number, middle in enumerate(middles, 1):
        room = np.linalg.norm((middle + around)[:, None] - taken, axis=2).min(axis=1)
        x, y = (middle + around[np.minimum(room, 2.2 * _BADGE_RADIUS).argmax()]).tolist()
        taken = np.vstack([taken, [x, y]])
        space.add_symbol(taken[-1])
        leaders.append(tag("line", x1=middle[0], y1=middle[1], x2=x, y2=y, stroke=_INK))
        ring = tag("circle", cx=x, cy=y, r=_BADGE_RADIUS, fill="#fff", stroke=_INK)
        text = tag("text", str(number), x=x, y=y + 4.2, text_anchor="middle", class_="strong")
        badges.append(tag("g", ring, text))
    return leaders + badges
