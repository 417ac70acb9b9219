"""The options of a run with many pairs: which pairs, their demand, and how routes share it."""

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
        tr("Pairs"),
        tr("Whether each origin goes to every destination, or to the one with its own id."),
        choices=[tr("All to all"), tr("Matching ids")],
    )


@dataclass(frozen=True)
class DemandOptions(Options):
    """Which fields of the table of pairs hold what."""

    origin_field: str = option(
        "",
        tr("Origin of each pair"),
        tr("Its id. By default a field called origin or from."),
        layer="PAIRS",
        advanced=True,
    )
    destination_field: str = option(
        "",
        tr("Destination of each pair"),
        tr("Its id. By default a field called destination or to."),
        layer="PAIRS",
        advanced=True,
    )
    demand_field: str = option(
        "",
        tr("Demand of each pair"),
        tr("Its trips, which its routes share as flow. By default 1."),
        layer="PAIRS",
        advanced=True,
    )


@dataclass(frozen=True)
class ChoiceOptions(Options):
    """How travellers choose among a pair's routes, and where those may pass."""

    theta: float | None = option(
        None,
        tr("Scale of the logit, per unit of cost"),
        tr(
            "A route's probability is in proportion to its path size times exp(−scale × cost). If "
            "this is not set, it is 10 over the cost of the pair's cheapest route."
        ),
        advanced=True,
    )
    block_through: bool = option(
        False,
        tr("No route passes through another origin or destination"),
        tr("For the zone centroids of a model, whose connectors are no through roads."),
        advanced=True,
        added=True,
    )
