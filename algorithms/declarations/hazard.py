"""The parameters of risk: who is near a route, and how often accidents happen on it."""

from __future__ import annotations

from ...texts import tr
from ..dialog import Need
from ..layers.compat import ANY_GEOMETRY, LINES, TABLE
from .definitions import Parameter, field, source
from .similarity import zone_parameters
from .topics import Topic, about

__all__ = [
    "current_routes_parameter",
    "hazard_parameters",
    "people_need",
    "shipment_table_parameters",
]


def current_routes_parameter() -> Parameter:
    """Return CURRENT_ROUTES, the lines that the user drives today."""
    routes = source(
        "CURRENT_ROUTES",
        tr("Routes that you drive today"),
        tr(
            "One line for each route, such as a GPS track. They are scored beside the routes that "
            "are found, and have true in the field 'current'."
        ),
        LINES,
        optional=True,
    )
    return about(Topic.TRIP, routes)[0]


def shipment_table_parameters() -> list[Parameter]:
    """Return PAIRS and DEMAND_FIELD: several trips, in place of a start and an end point."""
    return about(
        Topic.TRIP,
        source(
            "PAIRS",
            tr("Table of trips, in place of the two points"),
            tr(
                "Each row is a trip, with four coordinates such as start_x, start_y, end_x and "
                "end_y. The trips are planned together, with one peak exposure."
            ),
            TABLE,
            optional=True,
        ),
        field(
            "DEMAND_FIELD",
            tr("Shipments field in the table of trips"),
            tr(
                "The field of the table that holds each trip's shipments. If this is not set, "
                "every trip has the same number of shipments."
            ),
            "PAIRS",
        ),
    )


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
        tr("People field of the sites"),
        tr("The field that says how many people each site counts as."),
        "SITES",
    )
    return [*zone_parameters(), *about(Topic.RISK, sites, site_people, accident_rate)]


def people_need() -> Need:
    """Return the need for people, in any of the three forms of `hazard_parameters`."""
    advice = tr(
        "Choose a 'Population raster'. If you have none, choose 'Census areas' or 'Sensitive "
        "sites' under Advanced Parameters instead."
    )
    return Need(("POPULATION", "POPULATION_AREAS", "SITES"), advice)
