"""Who is at risk from a route, and how often accidents happen on it."""

from __future__ import annotations

from ...core.hazmat.hazard import SITE_LAYER, Hazard, Sites, accident_rates
from ...core.sources.fields import spelt
from ...core.sources.table import find_field
from ...texts import tr
from ..layers.compat import ANY_GEOMETRY
from ..layers.reading import read_columns
from .kinds import Parameter, advanced, field, source
from .run import Run
from .similarity import read_similarity, zone_parameters

__all__ = ["hazard_parameters", "read_hazard"]


def hazard_parameters() -> list[Parameter]:
    """Return the parameters that `read_hazard` reads."""
    rate = tr(
        "Accidents per million vehicle-km. With it, risk is the expected consequence; without, the "
        "people in the zone."
    )
    sites = tr("Schools, hospitals and the like. A field called name, or else the id, names them.")
    return [
        *zone_parameters(),
        *advanced(
            field("ACCIDENT_RATE_FIELD", tr("Accident rate field"), rate),
            source("SITES", tr("Sensitive sites"), sites, ANY_GEOMETRY, optional=True),
            field(
                "SITE_PEOPLE_FIELD", tr("People per site"), tr("What a site counts as."), "SITES"
            ),
        ),
    ]


def read_hazard(run: Run) -> Hazard:
    """Read the population, the accident rates and the sites."""
    progress, rates, sites = run.progress.part(0, 0), None, None
    if run.given("ACCIDENT_RATE_FIELD"):
        roads = run.source("INPUT")
        name = find_field(run.text("ACCIDENT_RATE_FIELD"), roads.fields().names(), "The road layer")
        ids, columns = read_columns(roads, [name], progress)
        rates = accident_rates(columns[name], ids, progress)
    if run.given("SITES"):
        fields = run.source("SITES").fields().names()
        count = run.text("SITE_PEOPLE_FIELD") and find_field(
            run.text("SITE_PEOPLE_FIELD"), fields, SITE_LAYER
        )
        label = spelt("name", fields)
        table = run.table("SITES", list(dict.fromkeys(filter(None, (count, label)))), SITE_LAYER)
        people, labels = table.columns.get(count), table.columns.get(label or "")
        sites = Sites.of(table.geometries, table.crs, people, labels, table.ids.tolist(), progress)
    return Hazard(read_similarity(run), rates, sites)
