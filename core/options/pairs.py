"""The options of a run with many pairs: which pairs, their demand, and how routes share it.

A *pair* is one origin with one destination, and its *demand* is its number of trips. A route's
*path size* is the share of its cost that is its alone, where a road that n routes use counts 1/n.
"""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum

from .record import Options, option, tr

__all__ = ["CHOICE_COLUMNS", "ChoiceOptions", "DemandOptions", "Pairing", "PairingOptions"]

# The fields that route choice adds to each route.
CHOICE_COLUMNS = dict.fromkeys(["path_size", "prob", "flow"], float)


class Pairing(IntEnum):
    """How two point layers make pairs."""

    ALL = 0
    MATCHING = 1


@dataclass(frozen=True)
class PairingOptions(Options):
    """Which pairs are wanted."""

    pairing: Pairing = option(
        Pairing.ALL,
        tr("Which origins go to which destinations"),
        tr(
            "All to all routes each origin to every destination. Matching ids routes it only to "
            "the destination that has the same id."
        ),
        choices=[tr("All to all"), tr("Matching ids")],
    )


@dataclass(frozen=True)
class DemandOptions(Options):
    """Which fields of the table of pairs hold what."""

    origin_field: str = option(
        "",
        tr("Origin field in the table of pairs"),
        tr(
            "The field of the table of pairs that holds the origin's id. If this is not set, a "
            "field called 'origin' or 'from' is used."
        ),
        layer="PAIRS",
    )
    destination_field: str = option(
        "",
        tr("Destination field in the table of pairs"),
        tr(
            "The field of the table of pairs that holds the destination's id. If this is not set, "
            "a field called 'destination' or 'to' is used."
        ),
        layer="PAIRS",
    )
    demand_field: str = option(
        "",
        tr("Demand field in the table of pairs"),
        tr(
            "The field that holds the number of trips of each pair. They are divided among the "
            "pair's routes. If this is not set, a field called 'demand', 'trips' or 'volume' is "
            "used. Without one, each pair has 1 trip."
        ),
        layer="PAIRS",
    )


@dataclass(frozen=True)
class ChoiceOptions(Options):
    """How travellers choose among a pair's routes, and where those may pass."""

    theta: float | None = option(
        None,
        tr("Scale of the logit, per unit of cost"),
        tr(
            "A higher value sends more of the demand along the cheapest routes. A route's "
            "probability is proportional to its path size times exp(−scale × cost). If this is "
            "not set, the scale is 10 divided by the cost of the pair's cheapest route."
        ),
    )
    block_through: bool = option(
        False,
        tr("Do not pass other origins or destinations"),
        tr(
            "Use this when the points are the zone centroids of a transport model, so that routes "
            "do not take a short cut along their connectors."
        ),
        added=True,
    )
