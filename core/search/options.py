"""What a search is asked for."""

from __future__ import annotations

from dataclasses import dataclass, field
from enum import IntEnum

from ..assignment.logit import CHOICE_COLUMNS, ChoiceOptions
from ..corridor import TripOptions
from ..options import Options, option, tr
from ..selectors.keeping import SelectionOptions
from ..similarity.measure import Measure, Similarity
from .directness import DirectOptions

__all__ = ["Effort", "FindOptions", "Generator", "SearchOptions", "SelectionOptions"]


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
        """What step budgets are multiplied by."""
        return (0.5, 1.0, 5.0)[self]


@dataclass(frozen=True)
class SearchOptions(Options):
    """All that decides which routes a corridor gives."""

    selection: SelectionOptions = field(default_factory=SelectionOptions)
    similarity: Similarity = field(default_factory=Similarity)
    generator: Generator = option(
        Generator.AUTOMATIC,
        tr("Source of candidate routes"),
        tr(
            "Automatic lets the routes chosen so far steer the search, and finds the best "
            "sets. Plateau is for very many pairs. The others are the paper's methods."
        ),
        choices=[
            tr("Automatic"),
            tr("Iterative penalty"),
            tr("K shortest"),
            tr("Gateway"),
            tr("Plateau"),
        ],
        advanced=True,
    )
    effort: Effort = option(
        Effort.NORMAL,
        tr("Effort"),
        tr("More effort takes longer, and usually finds routes that differ a little more."),
        choices=[tr("Quick"), tr("Normal"), tr("Thorough")],
        advanced=True,
    )
    direct: DirectOptions = field(default_factory=DirectOptions)


@dataclass(frozen=True)
class FindOptions(Options):
    """All that decides what two points give."""

    trip: TripOptions = field(default_factory=TripOptions)
    search: SearchOptions = field(default_factory=SearchOptions)
    choice: ChoiceOptions = field(default_factory=ChoiceOptions)
    geometry: bool = True  # keep the lines of many pairs' routes
    loads: bool = False  # add up their flows on the roads
    steps: bool = False  # list the road features of each route
    zones: bool = False  # draw zones even where the measure needs none

    def route_columns(self) -> dict[str, type]:
        """Return the fields of many pairs' routes, for an output that begins before any route."""
        similarity = self.search.similarity
        people = similarity.population is not None
        zones = self.zones or people or similarity.measure is not Measure.LENGTH
        figures = ["cost", "length_m", "detour_pct", "dissim_pct"]
        figures += ["zone_km2"] * zones + ["population"] * people
        figures += ["local_pct", "beside_pct"]
        return {"route": int, **dict.fromkeys(figures, float), "main_roads": str, **CHOICE_COLUMNS}
