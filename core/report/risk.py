"""The reports on the safest routes and on a plan of shipments."""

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
_LIMITS = (
    "This is a planning aid, and shows no compliance with any regulation. People are counted where "
    "they live, at any hour, and the zone is the same width everywhere."
)


def _risk_unit(hazard: Hazard) -> tuple[str, float]:
    """Return what risk is called, and its factor for showing."""
    if hazard.rates:
        return "People reached per million shipments", 1e6
    return (
        "People" if hazard.zones.population or hazard.sites else "Land (km²)"
    ) + " in the zone", 1


def _meaning(hazard: Hazard) -> str:
    near = f"within {hazard.zones.buffer:,g}\u00a0m of"
    if hazard.rates:
        return f"Risk is the chance of an accident at each place, times the people {near} it."
    return f"A route’s zone is all {near} it."


def safest_report(found: RiskyRoutes, cost: CostUnit, about: About, progress: Progress) -> str:
    """Return the report on the trade-off between cost and risk."""
    columns, (name, factor) = found.columns(), _risk_unit(found.hazard)
    detour, risk = (
        [0 if math.isnan(it) else it for it in columns["detour_pct"]],
        columns["risk"] * factor,
    )
    saved = 100 * (1 - columns["risk"][-1] / found.cheapest_risk) if found.cheapest_risk else 0.0
    lead = f"The safest route has {percent(saved)} less risk than the cheapest, "
    lead += f"for a detour of {percent(detour[-1])}."
    points = list(zip(detour, risk.tolist()))
    series = [Series(name, points, "#9aa3ab")]
    series += [
        Series(f"Route {at + 1}", [it], route_colour(at), width=0, callout=str(at + 1))
        for at, it in enumerate(points)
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
        section("The routes", _table(columns, found.hazard, cost), note(_LIMITS)),
        section(
            "What a detour buys",
            _narrow(curve, "No route that was found is both cheaper and safer than one of these."),
        ),
    ]
    lead = lead if saved else "The cheapest route is also the safest that was found."
    return page(
        "From the cheapest route to the safest", f"{lead} {_meaning(found.hazard)}", content, about
    )


def plan_report(plan: ShipmentPlan, cost: CostUnit, about: About, progress: Progress) -> str:
    """Return the report on a plan of shipments."""
    found, values, total = plan.routes, plan.values, int(plan.shipments.sum())
    columns, (name, factor) = plan.columns(), _risk_unit(found.hazard)
    peak, mean = (
        values["PEAK_EXPOSURE"] or 0,
        float(columns["risk"] @ plan.shipments) / total * factor,
    )
    cheapest = values["SHORTEST_PEAK_EXPOSURE"] or 0, found.cheapest_risk * factor
    series = [
        Series("Least possible", [(x, y * factor) for x, y in plan.curve], "#9aa3ab"),
        Series("All on the cheapest route", [cheapest], _INK, 1, 0, "All on the cheapest"),
        Series("This plan", [(peak, mean)], route_colour(1), 2, 0, "This plan"),
    ]
    up = Axis.covering(f"{name}, per shipment", [0, *(y for it in series for _, y in it.points)])
    curve = chart(series, Axis.covering("Most shipments past one place", [0, total]), up)
    unit = "People" if found.hazard.zones.population or found.hazard.sites else "km²"
    bare = replace(found.routes, zones=None)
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
            bare,
            0,
            found.corridor,
            about.background,
            progress,
            names=columns["main_roads"],
            shares=plan.shipments / total,
        ),
        section("The routes", _table(columns, found.hazard, cost), note(_LIMITS)),
        section(
            "What fairness costs",
            _narrow(
                curve,
                "The line is the least that the routes weighed for this plan allow under each "
                "peak, if shipments could be divided at will.",
            ),
        ),
    ]
    lead = f"The ends aside, no inhabited place that can be avoided sees more than {peak:,}."
    title = f"{counted(total, 'shipment')} on {counted(len(plan.shipments), 'route')}"
    return page(title, f"{lead} {_meaning(found.hazard)}", content, about)


def _narrow(picture: Markup, caption: str) -> Markup:
    return tag("div", figure(picture, caption=caption), class_="pair")


def _table(values: Mapping[str, Floats | Ints], hazard: Hazard, cost: CostUnit) -> Markup:
    name, factor = _risk_unit(hazard)
    columns = {"Route": [joined(route_swatch(it - 1), f"Route {it}") for it in values["route"]]}
    texts: dict[str, list[str]] = {}
    if "shipments" in values:
        texts["Shipments"] = [f"{it:,}" for it in values["shipments"]]
    texts[cost.name] = [cost.shown(it, values["cost"].min()) for it in values["cost"]]
    texts["Detour"] = [percent(it, sign="+") for it in values["detour_pct"]]
    texts[name] = [f"{it * factor:,.0f}" for it in values["risk"]]
    texts["Times safer"] = ["–" if math.isnan(it) else f"{it:,.2f}" for it in values["risk_ratio"]]
    if hazard.zones.population:
        for key, title in (("rural_km", "Rural"), ("suburb_km", "Suburb"), ("urban_km", "Urban")):
            texts[f"{title} km"] = [f"{it:,.1f}" for it in values[key]]
    for key, title in (("main_roads", "By"), ("sites", "Sites passed")):
        if any(values[key]):
            texts[tag("span", title, class_="words")] = [
                tag("span", it or "–", class_="words") for it in values[key]
            ]
    return table([*columns, *texts], zip(*columns.values(), *texts.values()))
