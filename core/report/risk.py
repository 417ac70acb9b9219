"""The reports of "Find the safest routes" and "Plan fair and safe shipments".

A route's risk is the people in its zone, which is the ground within a set distance of it. With
accident rates, it is the expected number of people that an accident affects. The peak exposure of a
plan is the most shipments that pass one inhabited place that some route avoids.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace

from ..arrays import Floats, Ints
from ..hazmat.hazard import Hazard
from ..hazmat.plan import ShipmentPlan
from ..hazmat.risky_routes import RiskyRoutes
from ..messages import counted
from ..progress import Progress
from .chart import Axis, Series, chart
from .figures import CostUnit, percent
from .legend import route_colour
from .markup import Markup, joined, tag
from .page import About, figure, key_figures, note, page, section, table
from .route_map import route_map, route_swatch

__all__ = ["plan_report", "safest_report"]

_INK = "#1d2630"
_DISCLAIMER = (
    "This is a planning aid. It does not show that a route complies with any regulation. People "
    "are counted where they live, at any hour, and the zone has the same width everywhere."
)


def _risk_unit(hazard: Hazard) -> tuple[str, float]:
    """Return the heading for values of risk, and the factor to print them with."""
    if hazard.rates:
        return "People reached per million shipments", 1e6
    if hazard.zones.population or hazard.sites:
        return "People in the zone", 1
    return "Land (km²) in the zone", 1


def _risk_in_words(hazard: Hazard) -> str:
    """Return the sentence that tells the reader what risk means in this run."""
    near = f"within {hazard.zones.buffer:,g}\u00a0m of"
    if hazard.rates:
        return f"Risk is the chance of an accident at each place, times the people {near} it."
    return f"A route’s zone is all the ground {near} it."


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
    detour = [0 if math.isnan(value) else value for value in columns["detour_pct"]]
    risk = columns["risk"] * factor
    saved = 100 * (1 - columns["risk"][-1] / found.cheapest_risk) if found.cheapest_risk else 0.0
    lead = f"The safest route has {percent(saved)} less risk than the cheapest, "
    lead += f"for a detour of {percent(detour[-1])}."
    points = list(zip(detour, risk.tolist()))
    series = [Series(name, points, "#9aa3ab")]
    series += [
        Series(f"Route {index + 1}", [point], route_colour(index), width=0, callout=str(index + 1))
        for index, point in enumerate(points)
    ]
    curve = chart(
        series, Axis.covering("Detour (%)", [0, max(*detour, 1)]), Axis.covering(name, [0, *risk])
    )
    content = [
        key_figures(
            [
                (f"{found.cheapest_risk * factor:,.0f}", f"{name}: cheapest route"),
                (f"{risk[-1]:,.0f}", f"{name}: safest route"),
                (percent(detour[-1], sign="+"), "Detour of the safest"),
            ]
        ),
        route_map(
            found.routes,
            found.hazard.zones.buffer,
            found.corridor,
            about.background,
            progress,
            names=columns["main_roads"],
        ),
        section("The routes", _table(columns, found.hazard, cost), note(_DISCLAIMER)),
        section(
            "Risk against detour",
            _half_width_figure(
                curve, "No route that was found is both cheaper and safer than one of these."
            ),
        ),
    ]
    lead = lead if saved else "The cheapest route is also the safest that was found."
    return page(
        "From the cheapest route to the safest",
        f"{lead} {_risk_in_words(found.hazard)}",
        content,
        about,
    )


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
    found = plan.routes
    values = plan.values
    total = int(plan.shipments.sum())
    columns = plan.columns()
    name, factor = _risk_unit(found.hazard)
    peak = values["PEAK_EXPOSURE"] or 0
    mean = float(columns["risk"] @ plan.shipments) / total * factor
    cheapest = values["SHORTEST_PEAK_EXPOSURE"] or 0, found.cheapest_risk * factor
    series = [
        Series("Least possible", [(x, y * factor) for x, y in plan.curve], "#9aa3ab"),
        Series("All on the cheapest route", [cheapest], _INK, 1, 0, "All on the cheapest"),
        Series("This plan", [(peak, mean)], route_colour(1), 2, 0, "This plan"),
    ]
    y_axis = Axis.covering(
        f"{name}, per shipment", [0, *(y for line in series for _, y in line.points)]
    )
    curve = chart(series, Axis.covering("Most shipments past one place", [0, total]), y_axis)
    unit = "People" if found.hazard.zones.population or found.hazard.sites else "km²"
    without_zones = replace(found.routes, zones=None)
    content = [
        key_figures(
            [
                (f"{peak:,} of {total:,}", "Most shipments past a place that can be avoided"),
                (
                    f"{values['ALWAYS_EXPOSED']:,.0f}",
                    f"{unit} beyond the ends that see all shipments",
                ),
                (f"{mean:,.0f}", f"{name}: mean of this plan"),
                (f"{cheapest[1]:,.0f}", f"{name}: cheapest route"),
            ]
        ),
        route_map(
            without_zones,
            0,
            found.corridor,
            about.background,
            progress,
            names=columns["main_roads"],
            shares=plan.shipments / total,
        ),
        section("The routes", _table(columns, found.hazard, cost), note(_DISCLAIMER)),
        section(
            "Risk against peak exposure",
            _half_width_figure(
                curve,
                "The line shows the lowest risk that this plan’s candidate routes allow at each "
                "peak, if a shipment could be split between routes.",
            ),
        ),
    ]
    lead = (
        "Away from the start and the end, an inhabited place that can be avoided is passed by at "
        f"most {counted(int(peak), 'shipment')}."
    )
    title = f"{counted(total, 'shipment')} on {counted(len(plan.shipments), 'route')}"
    return page(title, f"{lead} {_risk_in_words(found.hazard)}", content, about)


def _half_width_figure(picture: Markup, caption: str) -> Markup:
    """Return a chart with its caption, half as wide as the page."""
    return tag("div", figure(picture, caption=caption), class_="pair")


def _table(values: Mapping[str, Floats | Ints], hazard: Hazard, cost: CostUnit) -> Markup:
    """Return the table of routes, from their output fields."""
    name, factor = _risk_unit(hazard)
    columns = {
        "Route": [joined(route_swatch(number - 1), f"Route {number}") for number in values["route"]]
    }
    texts: dict[str, list[str]] = {}
    if "shipments" in values:
        texts["Shipments"] = [f"{value:,}" for value in values["shipments"]]
    texts[cost.name] = [cost.shown(value, values["cost"].min()) for value in values["cost"]]
    texts["Detour"] = [percent(value, sign="+") for value in values["detour_pct"]]
    texts[name] = [f"{value * factor:,.0f}" for value in values["risk"]]
    texts["Times safer"] = [
        "–" if math.isnan(value) else f"{value:,.2f}" for value in values["risk_ratio"]
    ]
    if hazard.zones.population:
        for key, title in (("rural_km", "Rural"), ("suburb_km", "Suburb"), ("urban_km", "Urban")):
            texts[f"{title} km"] = [f"{value:,.1f}" for value in values[key]]
    for key, title in (("main_roads", "By"), ("sites", "Sites passed")):
        if any(values[key]):
            texts[tag("span", title, class_="words")] = [
                tag("span", value or "–", class_="words") for value in values[key]
            ]
    return table([*columns, *texts], zip(*columns.values(), *texts.values()))
