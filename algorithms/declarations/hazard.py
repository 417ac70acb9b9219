"""The parameters of risk: who is near a route, and how often accidents happen on it."""

from __future__ import annotations

from ...texts import tr
from ..layers.compat import ANY_GEOMETRY
from .definitions import Parameter, advanced, field, source
from .similarity import zone_parameters

__all__ = ["hazard_parameters"]


def hazard_parameters() -> list[Parameter]:
    """Return the parameters of the zones, the accident rates and the sensitive sites."""
    accident_rate = field(
        "ACCIDENT_RATE_FIELD",
        tr("Accident rate field"),
        tr(
            "Accidents per million vehicle-km. If this is set, a route's risk is the expected "
            "number of people that an accident affects. If not, it is the people in its zone."
        ),
    )
    sites = source(
        "SITES",
        tr("Sensitive sites"),
        tr(
            "Schools, hospitals and similar places. The outputs call each by its field 'name', "
            "or else by its feature id."
        ),
        ANY_GEOMETRY,
        optional=True,
    )
    site_people = field(
        "SITE_PEOPLE_FIELD",
        tr("People per site"),
        tr("The field that says how many people each site counts as."),
        "SITES",
    )
    return [*zone_parameters(), *advanced(accident_rate, sites, site_people)]
