"""The reports on backup routes and on disjoint routes. Each opens with its answer in words.

A *scenario* is a set of closures that happen together. Routes survive it if one of them stays open.
*Disjoint* routes share no road, or no junction but their ends. A *section* is a run of road along
which the routes that use it, its name and the cost of its closure stay the same.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from ..backup.route_sets import BackupPlan, DisjointPlan, SectionedRoutes
from ..backup.scenarios import listed
from ..backup.survival import Outcome
from ..errors import InputError
from ..messages import counted
from ..options.backup import Disjoint
from ..progress import Progress
from .advice import closures_in_words, route_in_words, take_in_words
from .figures import LENGTH, CostUnit, distance_in_words, rounded_percent
from .itinerary import itineraries, route_headings
from .markup import Markup, joined, tag
from .page import About, key_figures, note, page, section, table
from .route_map import MOST_IN_COLOUR, Highlight, route_map, route_swatch
from .sections import (
    dependence,
    difference_in_words,
    section_highlights,
    weak_points_part,
)

__all__ = ["backup_answer", "backup_report", "disjoint_answer", "disjoint_report"]

_MOST_BACKUPS = 4  # in the answer
_MOST_SCENARIOS = 200  # in the table
_CLOSED_COLOUR = "#3d0a4f"
_CLOSED_WIDTH = 1.8  # pixels
_FEW_CLOSURES = 200  # stretches; so few are drawn wider, as each may be a mere point


def backup_answer(found: BackupPlan, cost: CostUnit) -> str:
    """Return the sentences that say what the routes survive, and what they do not."""
    survival = found.survival
    total = len(survival.names)
    direct = len(survival.named(Outcome.BEST_OPEN))

    def share(count: int) -> str:
        if total == 1:
            return f"'{survival.names[0]}'"
        return f"all {total:,} scenarios" if count == total else f"{count:,} of {total:,} scenarios"

    best = f"The {cost.cheapest} route"
    words = [
        f"{best} stays open in {share(direct)}."
        if direct
        else f"{best} is closed in {share(total)}."
    ]
    if backups := len(found.routes) - 1:
        extra = difference_in_words(found.routes.cost.max(), found.routes.cheapest, cost)
        words.append(
            f"A backup stays open, and needs {extra} more."
            if total == 1
            else f"With {counted(backups, 'backup')}, a route stays open in "
            f"{share(survival.survived)}, for at most {extra} more."
        )
    rest = {
        Outcome.TOO_FEW_ROUTES: "More routes would be needed for {}.",
        Outcome.LONGER_WAY: "Only a way beyond the detour limit is left in {}.",
        Outcome.CUT_OFF: "The trip is cut off in {}.",
        Outcome.END_CLOSED: "An end of the trip is itself closed in {}.",
    }
    for outcome, sentence in rest.items():
        if names := survival.named(outcome):
            words.append(sentence.format(listed(names)))
    return " ".join(words)


def backup_report(found: BackupPlan, cost: CostUnit, about: About, progress: Progress) -> str:
    """Write the report of "Backup routes".

    Args:
        found: The routes, their sections and the outcome of each scenario.
        cost: What the cost is, and its units.
        about: The run: its settings, its warnings and any title.
        progress: Takes the progress of drawing the map.

    Returns:
        The whole HTML file.
    """
    survival = found.survival
    total = len(survival.names)
    figures = [
        (f"{len(found.routes):,}", "Routes in all"),
        (f"{survival.survived:,} of {total:,}", "Scenarios that they survive"),
        (f"{survival.survivable:,} of {total:,}", "Scenarios with a way within the detour limit"),
        (f"{int(np.isinf(survival.best_costs).sum()):,}", "Scenarios with no way at all"),
    ]
    closed = found.closed_lines()
    width = _CLOSED_WIDTH * (1 if len(closed) > _FEW_CLOSURES else 5)
    marks = (
        [Highlight(closed, _CLOSED_COLOUR, width, "Closed in some scenario", on_top=True)]
        if len(closed)
        else []
    )
    proof = (
        "No smaller set of routes survives as much, and none of this size costs less."
        if found.proven
        else "This is the best set found. A smaller or cheaper one may exist."
    )
    survives = [f"{count:,} of {total:,}" for count in survival.is_open.sum(axis=1).tolist()]
    content = [
        _map(found, [*section_highlights(found.sections), *marks], about, progress),
        section("The routes", _route_table(found, cost, {"Open in": survives}), note(proof)),
        _scenario_table(found, cost),
        weak_points_part(found.sections, cost),
    ]
    backups = len(found.routes) - 1
    title = f"{counted(backups, 'backup route')} for {counted(total, 'scenario')}"
    if not backups:
        title = "No backup is needed" if survival.survived == total else "No backup was found"
    roads = found.columns()["main_roads"].tolist()
    answer = [
        ("Take", take_in_words(found.routes, cost, roads)),
        *_backups(found, cost),
        ("If roads close", backup_answer(found, cost)),
        ("Weak points", dependence(found.sections)),
    ]
    return _page(found, title, answer, content, key_figures(figures), about)


def disjoint_answer(found: DisjointPlan, cost: CostUnit) -> str:
    """Return the sentences that say whether disjoint routes exist, and what they cost."""
    shared = found.found
    by_junctions = found.options.disjoint is Disjoint.JUNCTIONS
    wanted = f"{len(shared.routes):,} routes that share no {'junction' if by_junctions else 'road'}"
    if len(shared.routes) == 1:
        return f"This is the {cost.cheapest} route. {dependence(found.sections)}"
    if shared.shared_length or (by_junctions and shared.shared_junctions):
        what = counted(shared.shared_junctions, "junction")
        if shared.shared_length:
            what = f"{distance_in_words(shared.shared_length)} of road"
        is_certain = found.proven or found.sections.unavoidable_length
        verdict = "The roads do not allow" if is_certain else "The search did not find"
        return f"{verdict} {wanted}. These share {what}. {dependence(found.sections)}"
    extra = difference_in_words(found.routes.cost.max(), found.routes.cheapest, cost)
    price = f"The last of them needs {extra} more than the {cost.cheapest} route."
    return f"There are {wanted}, so no single closure of a road stops them all. {price}"


def disjoint_report(found: DisjointPlan, cost: CostUnit, about: About, progress: Progress) -> str:
    """Write the report of "Disjoint routes".

    Args:
        found: The routes and their sections.
        cost: What the cost is, and its units.
        about: The run: its settings, its warnings and any title.
        progress: Takes the progress of drawing the map.

    Returns:
        The whole HTML file.
    """
    routes = found.routes
    shared = found.found.shared_length
    unavoidable = found.sections.unavoidable_length
    figures = [
        (distance_in_words(shared) if shared else "None", "Road on more than one route"),
        (distance_in_words(unavoidable) if unavoidable else "None", "Road that no way avoids"),
        (cost.shown(float(routes.cost.mean()), routes.cheapest), cost.mean),
        (rounded_percent(float(routes.columns()["detour_pct"].max()), sign="+"), "Longest detour"),
    ]
    proof = (
        "No other set shares less, or as little at a lower total cost."
        if found.proven
        else "Because of turn bans, a set that shares less, or costs less, may exist."
    )
    base = cost.shown(routes.cheapest, routes.cheapest)
    detours = f" Detours are measured from the {cost.cheapest} route of all, at {base}."
    content = [
        _map(found, section_highlights(found.sections), about, progress),
        section("The routes", _route_table(found, cost, {}), note(proof, detours)),
        weak_points_part(found.sections, cost),
    ]
    title = counted(len(routes), "route")
    if len(routes) > 1:
        title += " that share as little as was possible" if shared else " that share no road"
    answer = [
        ("Take", take_in_words(routes, cost, found.columns()["main_roads"].tolist())),
        *_backups(found, cost),
        ("Weak points", disjoint_answer(found, cost)),
    ]
    return _page(found, title, answer, content, key_figures(figures), about)


def _backups(found: SectionedRoutes, cost: CostUnit) -> list[tuple[str, str]]:
    """Return a line of the answer for each route after the first, or one line for many."""
    count = len(found.routes)
    if count - 1 > _MOST_BACKUPS:
        return [("Backups", f"Routes 2 to {count:,}, which the table lists.")]
    roads = found.columns()["main_roads"]
    return [
        ("Backup", route_in_words(found.routes, row, cost, roads[row])) for row in range(1, count)
    ]


def _page(
    found: SectionedRoutes,
    title: str,
    answer: Sequence[tuple[str, str]],
    content: Sequence[Markup],
    figures: Markup,
    about: About,
) -> str:
    """Put a report together, with the trip's stops and the roads of each route."""
    stops = about.stops_on(found.corridor)
    lists = itineraries(found.corridor, found.arcs, route_headings(found.routes), stops)
    lead = closures_in_words(about)
    return page(
        title, lead, [*content, lists], about, stops=stops, answer=answer, details=[figures]
    )


def _map(
    found: SectionedRoutes, highlights: Sequence[Highlight], about: About, progress: Progress
) -> Markup:
    """Return the map, or a note if the routes do not fit on one."""
    try:
        return route_map(
            found.routes,
            0,
            found.corridor,
            about,
            progress,
            stops=about.stops_on(found.corridor),
            names=found.columns()["main_roads"],
            highlights=highlights,
        )
    except InputError:
        return note("These routes lie too far around the globe to fit on one map.")


def _route_name(number: int, count: int) -> Markup:
    """Return a route's number, from 1, with a sample of its line on the map."""
    return joined(route_swatch(number - 1) if count <= MOST_IN_COLOUR else "", f"Route {number}")


def _route_table(found: SectionedRoutes, cost: CostUnit, more: Mapping[str, list[str]]) -> Markup:
    """Return the table with one row per route, and `more` columns by their headings."""
    values = {name: column.tolist() for name, column in found.columns().items()}
    columns: dict[str, list[str]] = {
        "Route": [_route_name(number, len(found.routes)) for number in values["route"]]
    }
    if any(values["main_roads"]):
        columns[tag("span", "By", class_="words")] = [
            tag("span", roads or "–", class_="words") for roads in values["main_roads"]
        ]
    for unit, name in {LENGTH: "length_m", cost: "cost"}.items():
        columns[unit.name] = [unit.shown(value, min(values[name])) for value in values[name]]
    columns["Detour"] = [rounded_percent(value, sign="+") for value in values["detour_pct"]]
    columns.update(more)
    return table(list(columns), zip(*columns.values()))


def _scenario_table(found: BackupPlan, cost: CostUnit) -> Markup:
    """Return the outcome of each scenario, the worst first."""
    survival = found.survival
    least = found.routes.cheapest
    severity = [list(Outcome).index(outcome) for outcome in survival.outcomes]
    order = np.lexsort((-survival.best_costs, np.negative(severity)))[:_MOST_SCENARIOS]
    records = survival.rows()

    def shown(value: float | None) -> str:
        return "–" if value is None else cost.shown(value, least)

    rows = [
        (
            tag("span", record["scenario"], class_="words"),
            distance_in_words(closed) if closed else "None",
            record["status"].capitalize(),
            _route_name(record["route"], len(found.routes)) if record["route"] else "–",
            shown(record["cost"]),
            shown(record["best_cost"]),
        )
        for index in order.tolist()
        for record, closed in [(records[index], found.scenarios[index].length(found.network))]
    ]
    head = "Scenario", "Road closed", "Outcome", "Take", cost.name, f"The {cost.cheapest} way left"
    omitted = ""
    if len(records) > _MOST_SCENARIOS:
        omitted = note(f"These are the worst {_MOST_SCENARIOS}. The survival table has them all.")
    return section("The scenarios", table(head, rows), omitted)
