"""Options of the main job: finding dissimilar routes between two points.

A *generator* makes candidate routes, from which a set is selected. A *corridor* is the part of the
network that a route within the trip's detour limit can use. A *copy* is a route that differs from
another of its set by less than the least difference; the others are *distinct*.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any

from .pairs import CHOICE_COLUMNS, ChoiceOptions
from .record import Options, option, tr
from .selection import SelectionOptions
from .similarity import Measure, Similarity
from .trip import TripOptions

__all__ = ["PAPER", "DirectOptions", "Effort", "FindOptions", "Generator", "SearchOptions"]

_USUAL_DIFFERENCE = 20.0  # percent
_DEFAULT_SEPARATION = 50.0  # metres
_SEPARATION_SHARE = 0.01  # of the trip's length: the default separation on a short trip


class Generator(IntEnum):
    """Where the candidates come from."""

    AUTOMATIC = 0
    PENALTY = 1
    K_SHORTEST = 2
    GATEWAY = 3
    PLATEAU = 4


class Effort(IntEnum):
    """How many steps a search may take."""

    QUICK = 0
    NORMAL = 1
    THOROUGH = 2

    @property
    def factor(self) -> float:
        """The factor on the number of steps that a search takes at normal effort."""
        return (0.5, 1.0, 5.0)[self]


@dataclass(frozen=True)
class DirectOptions(Options):
    """How direct and how far apart routes must be."""

    max_local_detour: float | None = option(
        None,
        tr("Longest detour of any stretch (%, 0 for no limit)"),
        tr(
            "No part of a route may cost more than this percentage above the cheapest way between "
            "the ends of that part. If this is not set, the automatic generator uses 50, or the "
            "longest detour if that is higher. A long bypass may exceed that where few routes "
            "differ, and so may a route that is needed to fill up the set or to reach the target."
        ),
        formerly=0.0,
    )
    detour_weight: float = option(
        0.5,
        tr("Price of detour"),
        tr(
            "How many points of minimum dissimilarity the automatic generator gives up to lower "
            "the mean detour of the alternatives by one percent. A higher value gives cheaper but "
            "more similar routes. It is not used with a target."
        ),
        added=True,
        most=1000,
        formerly=0.0,
    )
    separation: float | None = option(
        None,
        tr("Roads this close count as one (metres, 0 for off)"),
        tr(
            "Stops the automatic generator from offering a parallel carriageway or service road as "
            "an alternative. It is used only when similarity is shared length. If this is not set, "
            "it is 50, or 1 % of the trip's length if that is less."
        ),
        most=1000,
        formerly=0.0,
    )

    def separation_for(self, trip_length: float) -> float:
        """Return the metres within which roads count as one, on a trip of so many metres."""
        if self.separation is not None:
            return self.separation
        return min(_DEFAULT_SEPARATION, _SEPARATION_SHARE * trip_length)

    def separation_on(self, corridor: Any) -> float:
        """Return `separation_for` the length of a corridor's cheapest route."""
        return self.separation_for(corridor.length_of(corridor.cheapest))


PAPER = DirectOptions(0, 0, 0)  # the objective of Akgün, Erkut and Batta (2000): dissimilarity only


@dataclass(frozen=True)
class SearchOptions(Options):
    """The options that decide which routes are found once a trip's corridor is cut."""

    selection: SelectionOptions = field(default_factory=SelectionOptions)
    similarity: Similarity = field(default_factory=Similarity)
    generator: Generator = option(
        Generator.AUTOMATIC,
        tr("Source of candidate routes"),
        tr(
            "Automatic usually finds the most dissimilar routes. Plateau is much faster, and "
            "suits runs with very many pairs. The others are the methods of Akgün, Erkut and "
            "Batta (2000)."
        ),
        choices=[
            tr("Automatic"),
            tr("Iterative penalty"),
            tr("K shortest"),
            tr("Gateway"),
            tr("Plateau"),
        ],
    )
    effort: Effort = option(
        Effort.NORMAL,
        tr("Effort"),
        tr("More effort takes longer, and usually finds routes that differ a little more."),
        choices=[tr("Quick"), tr("Normal"), tr("Thorough")],
    )
    direct: DirectOptions = field(default_factory=DirectOptions)
    min_difference: float | None = option(
        None,
        tr("Least difference between routes (%)"),
        tr(
            "Two routes that differ by less are copies. If this is set, you get no copy, so there "
            "may be fewer routes than you asked for. If not, the automatic generator finds as "
            "many routes as differ by 20, and then fills up with copies: see the field copy_of. "
            "With 0, it minds neither copies nor minor streets."
        ),
        most=100,
        added=True,
        formerly=0.0,
        suggested=_USUAL_DIFFERENCE,
    )

    @property
    def copy_threshold(self) -> float:
        """The percent by which two routes must differ so that they are no copies."""
        return _USUAL_DIFFERENCE if self.min_difference is None else self.min_difference

    @property
    def seeks_distinct_routes(self) -> bool:
        """Whether the number of routes that are no copies comes before all else."""
        if self.generator is not Generator.AUTOMATIC:
            return False
        return self._has_usual_objective if self.min_difference is None else self.min_difference > 0

    @property
    def prefers_main_roads(self) -> bool:
        """Whether the alternatives of a car or a truck keep off minor streets."""
        return self.seeks_distinct_routes and self._has_usual_objective

    @property
    def _has_usual_objective(self) -> bool:
        return self.selection.target is None and self.direct != PAPER


@dataclass(frozen=True)
class FindOptions(Options):
    """All options of a search between two points, and which results are wanted."""

    trip: TripOptions = field(default_factory=TripOptions)
    search: SearchOptions = field(default_factory=SearchOptions)
    choice: ChoiceOptions = field(default_factory=ChoiceOptions)
    geometry: bool = True  # keep the lines of many pairs' routes
    loads: bool = False  # add up their flows on the roads
    steps: bool = False  # list the road features of each route
    zones: bool = False  # draw zones even where the measure needs none

    def route_columns(self) -> dict[str, type]:
        """Return the name and type of each field of many pairs' routes, before any is found."""
        similarity = self.search.similarity
        people = similarity.population is not None
        zones = self.zones or people or similarity.measure is not Measure.LENGTH
        figures = ["cost", "length_m", "detour_pct", "dissim_pct"]
        figures += ["zone_km2"] * zones + ["population"] * people
        figures += ["local_pct", "beside_pct"]
        described = {**dict.fromkeys(figures, float), "main_roads": str}
        return {"route": int, **described, **CHOICE_COLUMNS, "copy_of": int}
