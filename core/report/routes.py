"""The report on dissimilar routes that were found, selected or measured.

Each trip gets a map and a table of its routes and, among the details, the measures and two charts
of their dissimilarity. A search also says which route to take, and lists the roads of each route.
A layer with several trips gets an overview.

A *copy* is a route that differs from another of its set by less than the least difference; the
others are *distinct*. A route's *zone* is all the ground within the buffer distance of it. A *weak
point* is a road whose closure delays or cuts the trip. The *next route* is the distinct one that a
higher detour limit would add.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..backup.sections import Sections
from ..corridor import Corridor
from ..errors import InputError
from ..messages import counted
from ..options.network import Strategy
from ..options.search import SearchOptions
from ..options.similarity import Similarity
from ..progress import SILENT, Progress
from ..routes.description import main_roads
from ..routes.lines import taken
from ..routes.route_set import RouteSet
from ..search.found import Found, NextRoute
from ..selectors.problem import NOISE
from .advice import advice, cheapest_and_other, closures_in_words
from .detour_charts import detour_chart
from .figures import LENGTH, TIME, CostUnit, amount, measure_in_words, percent, rounded_percent
from .heat_map import heat_map
from .itinerary import itineraries, route_headings
from .markup import Markup, joined, tag
from .page import About, figure, key_figures, note, page, section, table
from .route_map import MOST_IN_COLOUR, route_map, route_swatch
from .sections import section_highlights, weak_points_part
from .stops import TripStop
from .wording import trip_name_in_words

__all__ = ["bar", "found_report", "given_report", "trip_parts"]

_MOST_ROUTES = 200  # of one trip on the map, in the table and in the heat map
_MOST_TRIPS = 10  # shown in full
_MOST_LISTED = 200  # trips in the overview


def found_report(
    found: Found,
    options: SearchOptions,
    cost: CostUnit,
    about: About,
    progress: Progress = SILENT,
    *,
    sections: Sections,
) -> str:
    """Write the report of "Find dissimilar routes".

    Args:
        found: The routes, and the roads that they could use.
        options: How routes were compared, and any target for their dissimilarity.
        cost: What the cost is, and its units.
        about: The run: its settings, its warnings and any title.
        progress: Takes the progress of drawing the map.
        sections: The routes' roads, with the delay if each closes.

    Returns:
        The whole HTML file.
    """
    routes = found.routes
    stops = about.stops_on(found.corridor)
    trip = _TripSections(
        routes,
        options.similarity,
        cost,
        options.selection.target,
        stops=stops,
        sections=sections,
        next_route=found.next_route,
    )
    content = trip.content(about, progress, found.corridor)
    content.append(itineraries(found.corridor, found.arcs, route_headings(routes), stops))
    title = counted(routes.distinct, "different route") if routes.distinct > 1 else "One route"
    if copies := len(routes) - routes.distinct:
        title += " and a copy" if copies == 1 else f" and {copies:,} copies"
    answer = advice(routes, cost, main_roads(found.corridor, found.arcs), sections)
    lead = closures_in_words(about)
    return page(title, lead, content, about, stops=stops, answer=answer, details=trip.details())


def given_report(
    trips: Mapping[str, RouteSet],
    similarity: Similarity,
    cost: CostUnit,
    about: About,
    *,
    done: str,
    target: float | None = None,
    hours_per_cost: float | None = None,
    progress: Progress = SILENT,
) -> str:
    """Write the report on routes that the user gave as a layer.

    Args:
        trips: The routes of each trip, by its name. A layer that is one trip has the name "".
        similarity: How routes were compared.
        cost: What the cost is, and its units.
        about: The run: its settings, its warnings and any title.
        done: "selected" or "measured", for the title.
        target: The dissimilarity in percent that the selection had to reach, if any.
        hours_per_cost: The hours in one unit of cost, if the layer shows that its cost is a time.
        progress: Takes the progress of drawing the map.

    Returns:
        The whole HTML file.
    """
    if hours_per_cost is not None:
        cost = TIME
        trips = {
            name: replace(
                routes,
                cost=routes.cost * hours_per_cost,
                cheapest=routes.cheapest * hours_per_cost,
                strategy=Strategy.FASTEST,
            )
            for name, routes in trips.items()
        }
    title = f"{counted(sum(map(len, trips.values())), 'route')} {done}"
    if list(trips) == [""]:
        trip = _TripSections(trips[""], similarity, cost, target)
        content = trip.content(about, progress)
        answer = cheapest_and_other(trips[""], cost, "of these")
        return page(title, trip.lead(), content, about, answer=answer, details=trip.details())
    shown = list(trips.items())[:_MOST_TRIPS]
    content = [_overview(trips, cost)]
    for index, (name, routes) in enumerate(shown):
        step = progress.part(index / len(shown), (index + 1) / len(shown))
        trip = _TripSections(routes, similarity, cost, target, level=3)
        parts = [*trip.content(about, step), *trip.details()]
        content.append(tag("section", tag("h2", trip_name_in_words(name)), *parts, class_="trip"))
    title += f" for {counted(len(trips), 'trip')}"
    return page(title, measure_in_words(similarity), content, about)


def trip_parts(
    routes: RouteSet,
    similarity: Similarity,
    stops: Sequence[TripStop],
    about: About,
    progress: Progress,
) -> tuple[list[Markup], list[Markup]]:
    """Describe routes that were found from a start to an end without roads, for another report.

    Returns:
        The map with the table, and the details.
    """
    trip = _TripSections(routes, similarity, CostUnit("Cost"), None, stops=stops)
    return trip.content(about, progress), trip.details()


def bar(value: float, *, is_rounded: bool = False) -> Markup:
    """Return a percentage with a bar of its length."""
    fill = tag("i", style=f"width:{value:.0f}%")
    return joined(
        rounded_percent(value) if is_rounded else percent(value), tag("span", fill, class_="bar")
    )


def _overview(trips: Mapping[str, RouteSet], cost: CostUnit) -> Markup:
    """Return the table with one row per trip."""
    listed = [(name, routes.summary()) for name, routes in list(trips.items())[:_MOST_LISTED]]
    typical = float(np.median([values["MEAN_COST"] or 0 for _, values in listed]))
    rows = [
        (
            trip_name_in_words(name),
            f"{values['FOUND']:,}",
            cost.shown(values["MEAN_COST"] or 0, typical),
            *(
                "–" if (value := values[key]) is None else percent(value)
                for key in ("MEAN_DISSIMILARITY", "MIN_DISSIMILARITY")
            ),
        )
        for name, values in listed
    ]
    head = ("Trip", "Routes", cost.mean, "Mean dissimilarity", "Least dissimilarity")
    omitted = ""
    if len(trips) > _MOST_TRIPS:
        also = f"{_MOST_LISTED} are listed and the first " if len(trips) > _MOST_LISTED else ""
        omitted = note(
            f"Of the {len(trips):,} trips, the first {also}{_MOST_TRIPS} are shown below. The "
            "output layer has them all."
        )
    return section("Trips", table(head, rows, kind="trips"), omitted)


@dataclass(frozen=True)
class _TripSections:
    """The parts of a report that describe one measured set of routes."""

    routes: RouteSet
    similarity: Similarity
    cost: CostUnit
    target: float | None
    level: int = 2  # of its headings
    stops: Sequence[TripStop] = ()  # none for routes from a layer
    sections: Sections | None = None
    next_route: NextRoute | None = None

    def lead(self) -> str:
        """Return the paragraph under the report's heading."""
        if len(self.routes) == 1:
            return "With a single route, there is nothing to compare."
        least = rounded_percent(float(self.routes.columns()["dissim_pct"].min()))
        distinct = self.routes.distinct
        copies = ""
        if distinct < len(self.routes):
            verb = "is" if distinct == 1 else "are"
            copies = f"Only {distinct:,} {verb} distinct: the table marks the others as copies. "
        return f"{copies}The two most alike differ by {least}. {measure_in_words(self.similarity)}"

    def content(
        self, about: About, progress: Progress, corridor: Corridor | None = None
    ) -> list[Markup]:
        """Return the map, the table and any weak points."""
        routes = self.routes
        parts = [self._map(corridor, about, progress)]
        parts.append(
            section(
                "The routes",
                self._table(),
                self._note_on_detours(),
                self._note_on_next_route(),
                level=self.level,
            )
        )
        if self.sections is not None:
            parts.append(weak_points_part(self.sections, self.cost, level=self.level))
        if len(routes) > _MOST_ROUTES:
            omitted = (
                f"The pictures and the table show the first {_MOST_ROUTES} of {len(routes):,} "
                "routes. The measures below and the output layer cover all routes."
            )
            parts.insert(1, tag("p", omitted))
        return parts

    def details(self) -> list[Markup]:
        """Return the measures of the set, what is known of its selection, and the charts."""
        routes = self.routes
        if len(routes) == 1 or routes.dissimilarity is None:
            return []
        heat = figure(
            heat_map(routes.dissimilarity[:_MOST_ROUTES, :_MOST_ROUTES]),
            caption="The dissimilarity of every two routes, in percent.",
        )
        pair = [section("How much they differ", heat, level=3)]
        if picture := detour_chart(routes, _MOST_ROUTES):
            pair.append(section("Dissimilarity against detour", picture, level=3))
        meaning = note(f"{measure_in_words(self.similarity)} {self._selection_in_words()}".strip())
        return [self._key_figures(), meaning, tag("div", *pair, class_="pair")]

    def _key_figures(self) -> Markup:
        """Return the measures of Akgün, Erkut and Batta, and the longest detour."""
        routes = self.routes
        cost = self.cost
        values = routes.summary()
        least = float(routes.cost.min())
        return key_figures(
            [
                (percent(values["MIN_DISSIMILARITY"] or 0), "Least dissimilarity (MiDi)"),
                (percent(values["MEAN_DISSIMILARITY"] or 0), "Mean dissimilarity (AvDi)"),
                (cost.shown(values["MEAN_COST"] or 0, least), f"{cost.mean} (AvLe)"),
                (percent(float(routes.columns()["detour_pct"].max()), sign="+"), "Longest detour"),
            ]
        )

    def _map(self, corridor: Corridor | None, about: About, progress: Progress) -> Markup:
        """Return the map, or a note if the routes do not fit on one."""
        routes = self.routes
        zones = routes.zones
        first = np.arange(min(len(routes), _MOST_ROUTES))
        zones = zones and replace(zones, polygons=zones.polygons[first])
        shown = replace(taken(routes, first), zones=zones)
        try:
            return route_map(
                shown,
                self.similarity.buffer,
                corridor,
                about,
                progress,
                stops=self.stops,
                names=routes.columns().get("main_roads", ()),
                highlights=section_highlights(self.sections) if self.sections else (),
            )
        except InputError:
            return note("These routes lie too far around the globe to fit on one map.")

    def _table(self) -> Markup:
        """Return the table with one row per route."""
        routes = self.routes
        values = {name: column[:_MOST_ROUTES].tolist() for name, column in routes.columns().items()}
        coloured = len(routes) <= MOST_IN_COLOUR
        columns: dict[str, list[str]] = {
            "Route": [
                joined(route_swatch(number - 1) if coloured else "", f"Route {number}")
                for number in values["route"]
            ]
        }
        if any(values.get("main_roads", ())):
            columns[tag("span", "By", class_="words")] = [
                tag("span", roads or "–", class_="words") for roads in values["main_roads"]
            ]
        for unit, name in {LENGTH: "length_m", self.cost: "cost"}.items():
            typical = min(filter(None, values[name]), default=0)
            columns[unit.name] = [unit.shown(value, typical) for value in values[name]]
        columns["Detour"] = [rounded_percent(value, sign="+") for value in values["detour_pct"]]
        if "zone_km2" in values:
            typical = min(values["zone_km2"])
            columns["Zone"] = [f"{amount(value, typical)}\u00a0km²" for value in values["zone_km2"]]
        if "population" in values:
            columns["People in zone"] = [f"{value:,.0f}" for value in values["population"]]
        if len(routes) > 1 and routes.dissimilarity is not None:
            dissimilarity = routes.dissimilarity[:_MOST_ROUTES].copy()
            np.fill_diagonal(dissimilarity, np.inf)
            columns["Most like"] = [
                f"Route\u00a0{index + 1}" for index in dissimilarity.argmin(axis=1)
            ]
            columns["Differs from it by"] = [
                bar(value, is_rounded=True) for value in values["dissim_pct"]
            ]
        if routes.distinct < len(routes):
            columns["Copy of"] = [
                "–" if np.isnan(number) else f"Route\u00a0{number:.0f}"
                for number in values["copy_of"]
            ]
        return table(list(columns), zip(*columns.values()))

    def _note_on_next_route(self) -> str:
        """Return what a higher detour limit would add, if anything."""
        if self.next_route is None:
            return ""
        route = self.next_route.route
        roads = f", by {self.next_route.roads}," if self.next_route.roads else ""
        cost = self.cost.shown(float(route.cost[0]), route.cheapest)
        limit = f"{self.next_route.max_detour:g}\u00a0%"
        return note(
            f"The next real alternative{roads} comes to {cost}. "
            f"It is left out, because it needs a detour limit of {limit}."
        )

    def _note_on_detours(self) -> Markup:
        """Return what detours are measured from."""
        routes = self.routes
        base = self.cost.shown(routes.cheapest, routes.cheapest)
        absent = routes.cost.min() > routes.cheapest * (1 + NOISE)
        if len(routes) == 1 and not absent:
            return Markup()
        ending = ", which is not among these." if absent else "."
        return note(f"Detours are measured from the {self.cost.cheapest} route, at {base}{ending}")

    def _selection_in_words(self) -> str:
        """Return what is known of the selection, if the routes were selected."""
        selection = self.routes.selection
        if selection is None:
            return ""
        if self.target is not None and selection.min_dissimilarity >= self.target:
            known = "is the" if selection.proven else "is, as far as the search went, the"
            return (
                f"Of the candidates’ sets that differ by {self.target:g}\u00a0% or more, this "
                f"{known} {self.cost.cheapest}."
            )
        if selection.proven:
            return "No other set of the candidates considered differs more."
        bound = percent(float(np.ceil(10 * selection.upper_bound) / 10))
        return (
            "This set is the best found. No set of the candidates considered has a least "
            f"dissimilarity above {bound}."
        )
