"""The reports of "Find the safest routes" and "Plan fair and safe shipments".

A route's risk is the people in its zone, which is the ground within a set distance of it. With
accident rates, it is the expected number of people that an accident affects. The peak exposure of a
plan is the most shipments that pass one inhabited place that they could avoid.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any

from ..hazmat.hazard import Hazard
from ..hazmat.plan import ShipmentPlan
from ..hazmat.risky_routes import RiskyRoutes
from ..hazmat.wording import against_current, peak_sentences, worst_case_remark
from ..messages import counted
from ..progress import Progress
from .chart import Axis, Series, chart
from .figures import CostUnit, amount, percent
from .legend import CURRENT_COLOUR, risk_label, route_colour, route_label, trip_label
from .markup import Markup, joined, tag
from .page import About, figure, key_figures, note, page, section, table
from .risk_map import DrawnRoute, risk_map, risk_strips
from .route_map import line_swatch

__all__ = ["plan_report", "safest_report"]

_INK = "#1d2630"
_MOST_STRIPS = 12
# The widths of lines, in pixels.
_WIDEST = 9.0
_NARROWEST = 1.8
_DISCLAIMER = (
    "This is a planning aid. It does not show that a route complies with any regulation. People "
    "are counted where they live, at any hour, and the zone has the same width everywhere."
)


def _risk_unit(hazard: Hazard) -> tuple[str, float]:
    """Return the heading for values of risk, and the factor to print them with."""
    if hazard.rates:
        return "People reached per million shipments", 1e6
    if hazard.has_people:
        return "People in the zone", 1
    return "Land (km²) in the zone", 1


def _risk_in_words(hazard: Hazard) -> str:
    """Return the sentence that tells the reader what risk means in this run."""
    near = f"within {hazard.zones.buffer:,g}\u00a0m of"
    if hazard.rates:
        return f"Risk is the chance of an accident at each place, times the people {near} it."
    return f"A route’s risk is the {'people' if hazard.has_people else 'land'} {near} it."


def safest_report(found: RiskyRoutes, cost: CostUnit, about: About, progress: Progress) -> str:
    """Write the report on the trade-off between cost and risk.

    Args:
        found: The routes from the cheapest to the safest, with their risk.
        cost: What the cost is, and its units.
        about: The run: its settings, its warnings and any title.
        progress: Takes the progress of drawing the map.

    Returns:
        The whole HTML file.
    """
    columns = found.columns()
    name, factor = _risk_unit(found.hazard)
    # The first `found.found` rows run from cheapest to safest. The user's current routes follow.
    safest = found.found - 1
    detour = [0 if math.isnan(value) else value for value in columns["detour_pct"]]
    risk = columns["risk"] * factor
    drawn = _drawn_by_risk(found)
    points = list(zip(detour, risk.tolist()))
    series = [Series(name, points[: found.found], "#9aa3ab")]
    series += [
        Series(route.name, [point], route.colour, 2 * route.is_dashed, 0, str(route.number))
        for route, point in zip(drawn, points)
    ]
    curve = chart(
        series, Axis.covering("Detour (%)", [0, max(*detour, 1)]), Axis.covering(name, [0, *risk])
    )
    figures = [
        (_risk_shown(risk[safest]), f"{name}: safest route"),
        (percent(detour[safest], sign="+"), "Detour of the safest"),
        (_risk_shown(found.cheapest_risk * factor), f"{name}: cheapest route"),
    ]
    if len(current := risk[found.found :]) == 1:
        figures.append((_risk_shown(current[0]), f"{name}: your current route"))
    content = [
        key_figures(figures),
        risk_map(drawn, "The wider a line, the safer the route.", about.background, progress),
        section("The routes", _table(columns, drawn, cost), note(_DISCLAIMER)),
        _strips_section(drawn[-_MOST_STRIPS:], worst_case_remark(found)),
        section(
            "Risk against detour",
            _half_width_figure(
                curve, "No route that was found is both cheaper and safer than those on the line."
            ),
        ),
    ]
    lead = "The cheapest route is also the safest that was found."
    if risk[safest] < found.cheapest_risk * factor:
        saved = 100 * (1 - columns["risk"][safest] / found.cheapest_risk)
        lead = (
            f"The safest route found has {percent(saved)} less risk than the cheapest, for a "
            f"detour of {percent(detour[safest])}."
        )
    sentences = [lead, *against_current(found)[:3], _risk_in_words(found.hazard)]
    return page("From the cheapest route to the safest", " ".join(sentences), content, about)


def plan_report(plan: ShipmentPlan, cost: CostUnit, about: About, progress: Progress) -> str:
    """Write the report on a plan of shipments.

    Args:
        plan: The routes, and the shipments on each.
        cost: What the cost is, and its units.
        about: The run: its settings, its warnings and any title.
        progress: Takes the progress of drawing the map.

    Returns:
        The whole HTML file.
    """
    hazard = plan.hazard
    name, factor = _risk_unit(hazard)
    total = plan.shipments
    peak = plan.peak or 0
    mean = plan.risk / total * factor
    # The peak and the risk per shipment, if all shipments took the cheapest route.
    cheapest = plan.cheapest_peak or 0, plan.cheapest_risk / total * factor
    series = [
        Series("The candidates", [(x, y * factor) for x, y in plan.curve], "#9aa3ab"),
        Series("All on the cheapest route", [cheapest], _INK, 1, 0, "All on the cheapest"),
        Series("This plan", [(peak, mean)], route_colour(1), 2, 0, "This plan"),
    ]
    peaks, risks = zip(*(point for line in series for point in line.points))
    curve = chart(
        series,
        Axis.covering("Most shipments past one place", [0, 1, *peaks]),
        Axis.covering(name if hazard.rates else f"{name}, per shipment", [0, *risks]),
    )
    drawn = _drawn_by_shipments(plan)
    columns = plan.columns()
    busiest = sorted(columns["shipments"].argsort(kind="stable")[::-1][:_MOST_STRIPS])
    unit = "People" if hazard.has_people else "km²"
    whose = "all shipments" if len(plan.trips) == 1 else "all shipments of a trip"
    content = [
        key_figures(
            [
                (f"{peak:,} of {total:,}", "Most shipments past a place that can be avoided"),
                (f"{plan.always:,.0f}", f"{unit} beyond the ends that see {whose}"),
                (_risk_shown(mean), f"{name}: mean of this plan"),
                (_risk_shown(cheapest[1]), f"{name}: all on the cheapest route"),
            ]
        ),
        risk_map(
            drawn, "The wider a line, the more shipments it carries.", about.background, progress
        ),
        section("The routes", _table(columns, drawn, cost), note(_DISCLAIMER)),
        _strips_section([drawn[row] for row in busiest], "") if hazard.has_people else Markup(),
        section(
            "Risk against peak exposure",
            _half_width_figure(
                curve,
                "The line shows the lowest risk that this plan’s candidate routes allow at each "
                "peak, on any number of them, and if a shipment could be divided.",
            ),
        ),
    ]
    title = f"{counted(total, 'shipment')} on {counted(len(drawn), 'route')}"
    title += f" of {len(plan.trips):,} trips" if len(plan.trips) > 1 else ""
    return page(title, " ".join([*peak_sentences(plan), _risk_in_words(hazard)]), content, about)


def _risk_shown(risk: float) -> str:
    """Return a risk, in the report's unit, as a whole number unless it is small."""
    return f"{risk:,.0f}" if risk >= 100 or risk == round(risk) else amount(risk, most_decimals=3)


def _drawn_by_risk(found: RiskyRoutes) -> list[DrawnRoute]:
    """Return the routes from narrow to wide as they get safer, and the current ones dashed."""
    columns = found.columns()
    safest = found.found - 1
    drawn = []
    for row in range(len(found.routes)):
        is_current = row > safest
        fields = {name: column[row] for name, column in columns.items()}
        width = _WIDEST if row == safest else 2.2 + 4 * row / max(safest, 1)
        role = " (current)" if is_current else " (safest)" if row == safest else ""
        drawn.append(
            DrawnRoute(
                found,
                row,
                f"Route {row + 1}{role}",
                risk_label(fields, is_safest=row == safest),
                CURRENT_COLOUR if is_current else route_colour(row),
                _NARROWEST if is_current else width,
                row + 1,
                is_dashed=is_current,
                marks_worst=row == 0 or row >= safest,
            )
        )
    return drawn


def _drawn_by_shipments(plan: ShipmentPlan) -> list[DrawnRoute]:
    """Return the routes as wide as their shipments. Of several trips, each has one colour."""
    most = max(int(trip.shipments.max()) for trip in plan.trips)
    is_joint = len(plan.trips) > 1
    drawn = []
    for index, trip in enumerate(plan.trips):
        demand = trip.demand
        columns = trip.columns()
        for row, shipments in enumerate(trip.shipments.tolist()):
            number: int | None = row + 1
            name = f"Route {number}"
            label = route_label(row + 1, columns["length_m"][row], columns["detour_pct"][row])
            label += f"; {counted(shipments, 'shipment')}"
            if is_joint:
                name = f"Trip {demand.number}, route {number}"
                label = trip_label(
                    demand.number, demand.shipments, len(trip.shipments), demand.ends
                )
                number = demand.number if row == trip.shipments.argmax() else None
            colour = route_colour(index if is_joint else row)
            width = 1 + (_WIDEST - 1) * shipments / most
            is_worst = row == columns["worst"].argmax()
            drawn.append(
                DrawnRoute(
                    trip.routes, row, name, label, colour, width, number, marks_worst=is_worst
                )
            )
    return drawn


def _strips_section(drawn: Sequence[DrawnRoute], remark: str) -> Markup:
    """Return the section that shows where along each route its risk lies."""
    hazard = drawn[0].routes.hazard
    height = f"the people within {hazard.zones.buffer:,g}\u00a0m of that point"
    if hazard.rates:
        height = "the people reached per million shipments on one kilometre there"
    caption = f"Each route runs from its start, on the left, to its end. The height is {height}."
    return section(
        "Where the risk lies", tag("p", remark) if remark else "", risk_strips(drawn, caption)
    )


def _half_width_figure(picture: Markup, caption: str) -> Markup:
    """Return a chart with its caption, half as wide as the page."""
    return tag("div", figure(picture, caption=caption), class_="pair")


def _table(values: Mapping[str, Any], drawn: Sequence[DrawnRoute], cost: CostUnit) -> Markup:
    """Return the table of routes, from their output fields."""
    hazard = drawn[0].routes.hazard
    name, factor = _risk_unit(hazard)
    texts: dict[str, list[str]] = {
        "Route": [
            joined(line_swatch(route.colour, "5 7" if route.is_dashed else None), route.name)
            for route in drawn
        ]
    }
    if "shipments" in values:
        texts["Shipments"] = [f"{value:,}" for value in values["shipments"]]
    texts[cost.name] = [
        "–" if math.isnan(value) else cost.shown(value, values["cost"][0])
        for value in values["cost"]
    ]
    texts["Detour"] = [percent(value, sign="+") for value in values["detour_pct"]]
    texts[name] = [_risk_shown(value * factor) for value in values["risk"]]
    texts["Times safer"] = [
        "–" if math.isnan(value) else f"{value:,.2f}" for value in values["risk_ratio"]
    ]
    if hazard.has_people:
        texts["People at the worst place"] = [f"{value:,.0f}" for value in values["worst"]]
    if hazard.rates:
        texts["Chance of an accident"] = [
            f"1\u00a0in\u00a0{1 / value:,.0f}" if value else "0" for value in values["accident"]
        ]
    if hazard.zones.population:
        for key, title in (("rural_km", "Rural"), ("suburb_km", "Suburb"), ("urban_km", "Urban")):
            texts[f"{title} km"] = [f"{value:,.1f}" for value in values[key]]
    for key, title in (("main_roads", "By"), ("sites", "Sites passed")):
        if any(values[key]):
            texts[tag("span", title, class_="words")] = [
                tag("span", value or "–", class_="words") for value in values[key]
            ]
    return table(list(texts), zip(*texts.values()))
