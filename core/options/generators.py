"""Options of the algorithms that only generate candidate routes."""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum

from ..limits import CANDIDATES
from .record import Options, option, tr

__all__ = ["CandidateCount", "Penalised", "PenaltyOptions", "Scope", "Structure"]


@dataclass(frozen=True)
class CandidateCount(Options):
    """The number of candidate routes to generate. An unusable number raises `InputError`."""

    candidates: int = option(
        100,
        tr("Number of routes"),
        tr("How many distinct routes to return, all within the longest detour."),
        least=1,
        limit=CANDIDATES,
    )


class Penalised(IntEnum):
    """What carries the penalty."""

    LINKS = 0
    NODES = 1
    BOTH = 2


class Structure(IntEnum):
    """What one penalty is a percentage of."""

    ORIGINAL = 0  # the original cost
    CURRENT = 1  # the cost with all penalties so far
    ADDITIVE = 2  # the mean link cost on the cheapest route, the same everywhere


class Scope(IntEnum):
    """Which routes are penalised after a search."""

    LATEST = 0
    ALL = 1


@dataclass(frozen=True)
class PenaltyOptions(Options):
    """The four settings of the iterative penalty method of Akgün, Erkut and Batta (2000).

    The defaults are the best setting of that paper's section 5.2.
    """

    percent: float = option(
        1.0,
        tr("Penalty (%)"),
        tr(
            "How much the cost of a route's roads rises after each search. A small penalty gives "
            "many routes to select from; a large one gives a few very different routes."
        ),
        name="PENALTY",
        above=True,
    )
    penalised: Penalised = option(
        Penalised.LINKS,
        tr("Penalise"),
        tr(
            "Links are the roads between junctions. A penalty on nodes (junctions) also "
            "discourages routes from crossing each other."
        ),
        name="PENALISE",
        choices=[tr("Links"), tr("Nodes"), tr("Links and nodes")],
    )
    structure: Structure = option(
        Structure.ORIGINAL,
        tr("Kind of penalty"),
        tr(
            "The penalty is a percentage of the road's original cost, or of its current cost with "
            "all penalties so far. An additive penalty is the same for every road: a percentage "
            "of the mean link cost on the cheapest route."
        ),
        name="PENALTY_STRUCTURE",
        choices=[
            tr("Multiplicative, on the original cost"),
            tr("Multiplicative, on the current cost"),
            tr("Additive"),
        ],
    )
    scope: Scope = option(
        Scope.LATEST,
        tr("Routes to penalise"),
        tr("The routes whose roads are penalised after each search."),
        name="PENALTY_SCOPE",
        choices=[tr("The latest route"), tr("All routes so far")],
    )
