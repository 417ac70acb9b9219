"""The report on routes that were found, selected or measured."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from ..corridor import Corridor
from ..errors import InputError
from ..messages import counted
from ..options.search import SearchOptions
from ..options.similarity import Similarity
from ..progress import SILENT, Progress
from ..routes.lines import taken
from ..routes.route_set import RouteSet
from ..search.found import Found
from ..selectors.problem import NOISE
from .detour_charts import route_by_route
from .figures import LENGTH, CostUnit, amount, measure_in_words, percent
from .heat_map import heat_map
from .markup import Markup, joined, tag
from .page import About, figure, key_figures, note, page, section, table
from .route_map import MOST_IN_COLOUR, route_map, route_swatch

__all__ = ["bar", "found_report", "given_report"]

_MOST_ROUTES = 200  # of one trip on the map, in the table and in the heat map
_MOST_TRIPS = 10  # shown in full
_MOST_LISTED = 200  # trips in the overview


def found_report(
    found: Found,
    options: SearchOptions,
    cost: CostUnit,
    about: About,
    progress: Progress = SILENT,
) -> str:
    """Return the report on a search."""
    routes = found.routes
    trip = _Trip(routes, options.similarity, cost, options.selection.target)
    content = trip.content(about, progress, found.corridor)
    title = counted(len(routes), "dissimilar route") if len(routes) > 1 else "One route"
    return page(title, trip.lead(), content, about)


def given_report(
    trips: Mapping[str, RouteSet],
    similarity: Similarity,
    cost: CostUnit,
    about: About,
    *,
    done: str,
    target: float | None = None,
    progress: Progress = SILENT,
) -> str:
    """Return the report on the named trips of a route layer. `done` is "selected" or "measured"."""
    title = f"{counted(sum(map(len, trips.values())), 'route')} {done}"
    if list(trips) == [""]:
        trip = _Trip(trips[""], similarity, cost, target)
        return page(title, trip.lead(), trip.content(about, progress), about)
    shown = list(trips.items())[:_MOST_TRIPS]
    content = [_overview(trips, cost)]
    for index, (name, routes) in enumerate(shown):
        step = progress.part(index / len(shown), (index + 1) / len(shown))
        parts = _Trip(routes, similarity, cost, target, level=3).content(about, step)
        content.append(tag("section", tag("h2", name), *parts, class_="trip"))
    title += f" for {counted(len(trips), 'trip')}"
    return page(title, measure_in_words(similarity), content, about)


def bar(value: float) -> Markup:
    """Return a percentage with a bar of its length."""
    fill = tag("i", style=f"width:{value:.0f}%")
    return joined(percent(value), tag("span", fill, class_="bar"))


def _overview(trips: Mapping[str, RouteSet], cost: CostUnit) -> Markup:
    listed = [(name, routes.summary()) for name, routes in list(trips.items())[:_MOST_LISTED]]
    like = float(np.median([values["MEAN_COST"] or 0 for _, values in listed]))
    rows = [
        (
            name,
            f"{values['FOUND']:,}",
            cost.shown(values["MEAN_COST"] or 0, like),
            *(
                "–" if (value := values[key]) is None else percent(value)
                for key in ("MEAN_DISSIMILARITY", "MIN_DISSIMILARITY")
            ),
        )
        for name, values in listed
    ]
    head = ("Trip", "Routes", cost.mean, "Mean dissimilarity", "Least dissimilarity")
    cut = ""
    if len(trips) > _MOST_TRIPS:
        also = f"{_MOST_LISTED} are listed and the first " if len(trips) > _MOST_LISTED else ""
        cut = note(
            f"Of the {len(trips):,} trips, the first {also}{_MOST_TRIPS} are shown below. The "
            "output layer has them all."
        )
    return section("Trips", table(head, rows, kind="trips"), cut)


@dataclass(frozen=True)
class _Trip:
    """The parts of a report that describe one measured set of routes."""

    routes: RouteSet
    similarity: Similarity
    cost: CostUnit
    target: float | None
    level: int = 2  # of its headings

    def lead(self) -> str:
        if len(self.routes) == 1:
            return "With a single route, there is nothing to compare."
        least = percent(float(self.routes.columns()["dissim_pct"].min()))
        return f"The two most alike differ by {least}. {measure_in_words(self.similarity)}"

    def content(
        self, about: About, progress: Progress, corridor: Corridor | None = None
    ) -> list[Markup]:
        routes = self.routes
        parts = [self._key_figures(), self._map(corridor, about, progress)]
        parts.append(section("The routes", self._table(), self._proof(), level=self.level))
        if len(routes) > 1 and routes.dissimilarity is not None:
            heat = figure(
                heat_map(routes.dissimilarity[:_MOST_ROUTES, :_MOST_ROUTES]),
                caption="The dissimilarity of every two routes, in percent.",
            )
            pair = [section("How much they differ", heat, level=self.level)]
            if picture := route_by_route(routes, _MOST_ROUTES):
                pair.append(section("What a detour buys", picture, level=self.level))
            parts.append(tag("div", *pair, class_="pair"))
        if len(routes) > _MOST_ROUTES:
            cut = (
                f"The pictures and the table show the first {_MOST_ROUTES} of {len(routes):,} "
                "routes. The figures above are of all, and the output layer has them all."
            )
            parts.insert(1, tag("p", cut))
        return parts

    def _key_figures(self) -> Markup:
        routes, cost = self.routes, self.cost
        values, least = routes.summary(), float(routes.cost.min())
        if len(routes) == 1:
            both = {LENGTH: float(routes.length[0]), cost: least}
            return key_figures(
                (unit.shown(value, value), unit.name) for unit, value in both.items()
            )
        return key_figures(
            [
                (percent(values["MIN_DISSIMILARITY"] or 0), "Least dissimilarity (MiDi)"),
                (percent(values["MEAN_DISSIMILARITY"] or 0), "Mean dissimilarity (AvDi)"),
                (cost.shown(values["MEAN_COST"] or 0, least), f"{cost.mean} (AvLe)"),
                (percent(float(routes.columns()["detour_pct"].max()), sign="+"), "Longest detour"),
            ]
        )

    def _map(self, corridor: Corridor | None, about: About, progress: Progress) -> Markup:
        routes, zones = self.routes, self.routes.zones
        first = np.arange(min(len(routes), _MOST_ROUTES))
        zones = zones and replace(zones, polygons=zones.polygons[first])
        shown = replace(taken(routes, first), zones=zones)
        try:
            return route_map(
                shown,
                self.similarity.buffer,
                corridor,
                about.background,
                progress,
                names=routes.columns().get("main_roads", ()),
            )
        except InputError:
            return note("These routes lie too far around the globe to fit on one map.")

    def _table(self) -> Markup:
        routes = self.routes
        values = {name: it[:_MOST_ROUTES].tolist() for name, it in routes.columns().items()}
        coloured = len(routes) <= MOST_IN_COLOUR
        columns: dict[str, list[str]] = {
            "Route": [
                joined(route_swatch(number - 1) if coloured else "", f"Route {number}")
                for number in values["route"]
            ]
        }
        if any(values.get("main_roads", ())):
            columns[tag("span", "By", class_="words")] = [
                tag("span", it or "–", class_="words") for it in values["main_roads"]
            ]
        for unit, name in {LENGTH: "length_m", self.cost: "cost"}.items():
            like = min(filter(None, values[name]), default=0)
            columns[unit.name] = [unit.shown(value, like) for value in values[name]]
        columns["Detour"] = [percent(value, sign="+") for value in values["detour_pct"]]
        if "zone_km2" in values:
            like = min(values["zone_km2"])
            columns["Zone"] = [f"{amount(value, like)}\u00a0km²" for value in values["zone_km2"]]
        if "population" in values:
            columns["People in zone"] = [f"{value:,.0f}" for value in values["population"]]
        if len(routes) > 1 and routes.dissimilarity is not None:
            apart = routes.dissimilarity[:_MOST_ROUTES].copy()
            np.fill_diagonal(apart, np.inf)
            columns["Most like"] = [f"Route\u00a0{index + 1}" for index in apart.argmin(axis=1)]
            columns["Differs from it by"] = [bar(value) for value in values["dissim_pct"]]
        return table(list(columns), zip(*columns.values()))

    def _proof(self) -> Markup:
        """Return what detours are measured from, and what is known of the selection."""
        routes, cost, selection = self.routes, self.cost, self.routes.selection
        base = cost.shown(routes.cheapest, routes.cheapest)
        absent = routes.cost.min() > routes.cheapest * (1 + NOISE)
        ending = ", which is not among these." if absent else "."
        words = [f"Detours are measured from the {cost.cheapest} route, at {base}{ending}"]
        if selection is None or len(routes) == 1:
            return note(*words)
        if self.target is not None and selection.min_dissimilarity >= self.target:
            known = "is the" if selection.proven else "is, as far as the search went, the"
            words.append(
                f" Of the candidates’ sets that differ by {self.target:g}\u00a0% or more, this "
                f"{known} {cost.cheapest}."
            )
        elif selection.proven:
            words.append(" No other set of the candidates considered differs more.")
        else:
            bound = percent(float(np.ceil(10 * selection.upper_bound) / 10))
            words.append(
                " This set is the best found. No set of the candidates considered has a least "
                f"dissimilarity above {bound}."
            )
        return note(*words)
