"""Who is at risk from a route, and how often accidents happen on it."""

from __future__ import annotations

from ...core.hazmat.current import CURRENT_LAYER, CurrentLines
from ...core.hazmat.hazard import SITE_LAYER, Hazard, Sites, accident_rates
from ...core.sources.fields import find_field, spelt
from ..layers.reading import crs_of
from .run import Run
from .similarity import read_similarity

__all__ = ["read_current_routes", "read_hazard"]


def read_hazard(run: Run) -> Hazard:
    """Read the population, the sensitive sites and the accident rates.

    Args:
        run: The run of an algorithm that has the hazard parameters.

    Returns:
        What the risk of a route is computed from.

    Raises:
        InputError: A layer or a field cannot be used.
    """
    similarity = read_similarity(run)
    sites = _read_sites(run) if run.given("SITES") else None
    rates = None
    if run.given("ACCIDENT_RATE_FIELD"):  # last, since it reads the roads
        progress = run.progress.part(0, 0)
        column = run.roads.column(run.text("ACCIDENT_RATE_FIELD"), progress)
        rates = accident_rates(column.values, column.ids, progress)
    return Hazard(similarity, rates, sites)


def read_current_routes(run: Run) -> CurrentLines | None:
    """Read CURRENT_ROUTES into the CRS of the roads, if it is given."""
    if not run.given("CURRENT_ROUTES"):
        return None
    table = run.table("CURRENT_ROUTES", [], CURRENT_LAYER)
    roads = crs_of(run.crs, "The road layer")
    progress = run.progress.part(0, 0)
    return CurrentLines.of(table.geometries, table.crs, table.ids.tolist(), roads, progress)


def _read_sites(run: Run) -> Sites:
    """Read SITES, with their names and the people at each."""
    available = run.source("SITES").fields().names()
    people_field = run.text("SITE_PEOPLE_FIELD")
    if people_field:
        people_field = find_field(people_field, available, SITE_LAYER)
    name_field = spelt("name", available) or ""
    fields = [field for field in dict.fromkeys([people_field, name_field]) if field]
    table = run.table("SITES", fields, SITE_LAYER)
    people = table.columns.get(people_field)
    names = table.columns.get(name_field)
    progress = run.progress.part(0, 0)
    return Sites.of(table.geometries, table.crs, people, names, table.ids.tolist(), progress)
