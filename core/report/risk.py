"""The reports of "Find the safest routes" and "Plan fair and safe shipments".

A route's risk is the people in its zone, which is the ground within a set distance of it. With
accident rates, it is the expected number of people that an accident affects. The peak exposure of a
plan is the most shipments that pass one inhabited place that they could avoid.

A `Hazard` holds the zones' width, the people and any accident rates. A *strip* is a small chart of
the risk along one route. A *current* route is one that the user drives today.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from ..hazmat.hazard import Hazard
from ..hazmat.plan import ShipmentPlan
from ..hazmat.risky_routes import RiskyRoutes
from ..hazmat.wording import against_current, peak_sentences, worst_case_remark
from ..messages import counted
from ..options.report import StopNames
from ..progress import Progress
from ..routes.route_set import with_minutes
from ..selectors.problem import NOISE
from .advice import closures_in_words, route_in_words
from .chart import Axis, Series, chart
from .figures import CostUnit, amount, rounded_percent
from .itinerary import itineraries
from .legend import CURRENT_COLOUR, risk_label, route_colour, route_label, trip_label
from .markup import Markup, joined, tag
from .page import About, figure, key_figures, note, page, section, table
from .risk_map import DrawnRoute, risk_map, risk_strips
from .route_map import line_swatch
from .sections import difference_in_words
from .stops import trip_in_words

__all__ = ["plan_report", "safest_report"]

_INK = "#1d2630"
_MOST_IN_ANSWER = 6  # routes of a plan
_MOST_STRIPS = 12
_MOST_LISTED_TRIPS = 10  # whose routes are listed road by road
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
        return "People near the route", 1
    return "Land (km²) near the route", 1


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
        (rounded_percent(detour[safest], sign="+"), "Detour of the safest"),
        (_risk_shown(found.cheapest_risk * factor), f"{name}: {cost.cheapest} route"),
    ]
    if len(current := risk[found.found :]) == 1:
        figures.append((_risk_shown(current[0]), f"{name}: your current route"))
    stops = about.stops_on(found.corridor)
    content = [
        risk_map(drawn, "The wider a line, the safer the route.", about, progress),
        section("The routes", _table(columns, drawn, cost), note(_DISCLAIMER)),
        _strips_section(drawn[-_MOST_STRIPS:]),
        itineraries(found.corridor, found.arcs[::-1], _headings(drawn[safest::-1]), stops),
    ]
    caption = "No route that was found has less risk and less detour than those on the line."
    details = [
        key_figures(figures),
        section("Risk against detour", _half_width_figure(curve, caption), level=3),
    ]
    title = f"From the {cost.cheapest} route to the safest"
    if trip_in_words(stops):
        title = f"{counted(found.found, 'route')} found"
    lead = f"{_risk_in_words(found.hazard)} {closures_in_words(about)}".strip()
    answer = _safest_answer(found, cost)
    return page(title, lead, content, about, stops=stops, answer=answer, details=details)


def _safest_answer(found: RiskyRoutes, cost: CostUnit) -> list[tuple[str, str]]:
    """Return the lines that name the safest route, and compare it with the others."""
    routes = found.routes
    risk = found.figures["risk"]
    roads = found.figures["main_roads"]
    safest = found.found - 1
    gain = f" The {cost.cheapest} route is also the safest that was found."
    if risk[safest] < found.cheapest_risk:
        saved = rounded_percent(100 * (1 - risk[safest] / found.cheapest_risk))
        extra = difference_in_words(routes.cost[safest], routes.cheapest, cost)
        gain = (
            f" This is the safest route found. It has {saved} less risk than the {cost.cheapest}, "
            f"and needs {extra} more."
        )
    answer = [("Safest", joined(route_in_words(routes, safest, cost, roads[safest]), gain))]
    if safest and routes.cost[0] <= routes.cheapest * (1 + NOISE):
        answer.append((cost.cheapest.capitalize(), route_in_words(routes, 0, cost, roads[0])))
    today = " ".join(against_current(found)[:3])
    return [*answer, ("Today", today), ("Worst case", worst_case_remark(found))]


def _headings(drawn: Sequence[DrawnRoute]) -> list[Markup]:
    """Return the heading of each route's road-by-road list."""
    return [joined(line_swatch(route.colour), route.label) for route in drawn]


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
    on_cheapest = f"All on the {cost.cheapest}"
    series = [
        Series("The candidates", [(x, y * factor) for x, y in plan.curve], "#9aa3ab"),
        Series(f"{on_cheapest} route", [cheapest], _INK, 1, 0, on_cheapest),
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
    figures = [
        (f"{peak:,} of {total:,}", "Most shipments past a place that can be avoided"),
        (f"{plan.always:,.0f}", f"{unit} beyond the ends that see {whose}"),
        (_risk_shown(mean), f"{name}: mean of this plan"),
        (_risk_shown(cheapest[1]), f"{name}: all on the {cost.cheapest} route"),
    ]
    content = [
        risk_map(drawn, "The wider a line, the more shipments it carries.", about, progress),
        section("The routes", _table(columns, drawn, cost), note(_DISCLAIMER)),
        _strips_section([drawn[row] for row in busiest]) if hazard.has_people else Markup(),
        *_plan_itineraries(plan, drawn, about),
    ]
    caption = (
        "The line shows the lowest risk that this plan’s candidate routes allow at each "
        "peak, on any number of them, and if a shipment could be divided."
    )
    details = [
        key_figures(figures),
        section("Risk against peak exposure", _half_width_figure(curve, caption), level=3),
    ]
    title = f"{counted(total, 'shipment')} on {counted(len(drawn), 'route')}"
    title += f" of {len(plan.trips):,} trips" if len(plan.trips) > 1 else ""
    is_joint = len(plan.trips) > 1
    stops = [] if is_joint else about.stops_on(plan.trips[0].routes.corridor)
    lead = f"{_risk_in_words(hazard)} {closures_in_words(about)}".strip()
    answer = _plan_answer(plan, cost)
    return page(title, lead, content, about, stops=stops, answer=answer, details=details)


def _plan_answer(plan: ShipmentPlan, cost: CostUnit) -> list[tuple[str, str]]:
    """Return the lines that say how to split the shipments, and what that does."""
    split = [("Send", "The shipments as the table of routes shows.")]
    if len(plan.trips) == 1 and len((trip := plan.trips[0]).shipments) <= _MOST_IN_ANSWER:
        roads = trip.routes.figures["main_roads"]
        split = [
            (f"Send {count:,}", route_in_words(trip.routes.routes, row, cost, roads[row]))
            for row, count in enumerate(trip.shipments.tolist())
        ]
    risk = ""
    if plan.cheapest_risk > 0:
        change = 100 * (plan.risk / plan.cheapest_risk - 1)
        amount_of = f"{rounded_percent(abs(change))} {'more' if change > 0 else 'less'} than"
        compared = amount_of if abs(change) >= 0.05 else "The same as"
        risk = f"{compared} if every shipment took the {cost.cheapest} route."
    return [
        *split,
        ("Busiest place", " ".join(peak_sentences(plan))),
        ("Total risk", risk),
    ]


def _plan_itineraries(
    plan: ShipmentPlan, drawn: Sequence[DrawnRoute], about: About
) -> list[Markup]:
    """Return the road-by-road lists of the first trips of a plan."""
    is_joint = len(plan.trips) > 1
    parts: list[Markup] = []
    for trip in plan.trips[:_MOST_LISTED_TRIPS]:
        found = trip.routes
        if parts and not any(found.corridor.names):
            break  # one note says that the roads have no names
        of_trip = [route for route in drawn if route.routes is found]
        headings = _headings(of_trip)
        title = "Road by road"
        if is_joint:
            title += f": trip {trip.demand.number} of {len(plan.trips):,}"
            headings = [
                joined(f"{route.name}: {counted(count, 'shipment')}")
                for route, count in zip(of_trip, trip.shipments.tolist())
            ]
        stops = (replace(about, stop_names=StopNames()) if is_joint else about).stops_on(
            found.corridor
        )
        parts.append(itineraries(found.corridor, found.arcs, headings, stops, title))
    return parts


def _risk_shown(risk: float) -> str:
    """Return a risk, in the report's unit, as a whole number unless it is small."""
    return f"{risk:,.0f}" if risk >= 100 or risk == round(risk) else amount(risk, most_decimals=3)


def _drawn_by_risk(found: RiskyRoutes) -> list[DrawnRoute]:
    """Return the routes from narrow to wide as they get safer, and the current ones dashed."""
    columns = with_minutes(found.columns(), found.routes.strategy)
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
        columns = with_minutes(trip.columns(), trip.routes.routes.strategy)
        for row, shipments in enumerate(trip.shipments.tolist()):
            number: int | None = row + 1
            name = f"Route {number}"
            label = route_label({name: column[row] for name, column in columns.items()})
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


def _strips_section(drawn: Sequence[DrawnRoute]) -> Markup:
    """Return the section that shows where along each route its risk lies."""
    hazard = drawn[0].routes.hazard
    height = f"the people within {hazard.zones.buffer:,g}\u00a0m of that point"
    if hazard.rates:
        height = "the people reached per million shipments on one kilometre there"
    caption = f"Each route runs from its start, on the left, to its end. The height is {height}."
    return section("Where the risk lies", risk_strips(drawn, caption))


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
    if any(values["main_roads"]):
        texts[tag("span", "By", class_="words")] = _in_words(values["main_roads"])
    if "shipments" in values:
        texts["Shipments"] = [f"{value:,}" for value in values["shipments"]]
    texts[cost.name] = [
        "–" if math.isnan(value) else cost.shown(value, values["cost"][0])
        for value in values["cost"]
    ]
    texts["Detour"] = [rounded_percent(value, sign="+") for value in values["detour_pct"]]
    texts[name] = [_risk_shown(value * factor) for value in values["risk"]]
    texts["Times safer"] = [
        "–" if math.isnan(value) else f"{value:,.1f}" for value in values["risk_ratio"]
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
    if any(values["sites"]):
        texts[tag("span", "Sites passed", class_="words")] = _in_words(values["sites"])
    return table(list(texts), zip(*texts.values()))


def _in_words(texts: Sequence[str | None]) -> list[str]:
    """Return the cells of a column of texts."""
    return [tag("span", text or "–", class_="words") for text in texts]
