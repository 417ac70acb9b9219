"""The options of the comparison of methods, which repeats the paper's experiments on a trip."""

from __future__ import annotations

from dataclasses import dataclass, field

from .record import Options, option, tr
from .similarity import Similarity

__all__ = ["LARGEST_SET", "SMALLEST_SET", "ComparisonOptions"]

# Numbers of routes in a set. Akgün, Erkut and Batta (2000) go from 3 to 25.
SMALLEST_SET = 3
LARGEST_SET = 100


@dataclass(frozen=True)
class ComparisonOptions(Options):
    """The sets of routes on which the methods are compared.

    Attributes:
        routes: Each method is asked for sets of `SMALLEST_SET` up to this many routes.
        similarity: How two routes are compared.
    """

    routes: int = option(
        10,
        tr("Largest number of routes"),
        tr(
            "Each method is asked for sets of 3 routes, 4 routes, and so on up to this number. "
            "Akgün, Erkut and Batta (2000) go up to 25."
        ),
        least=SMALLEST_SET,
        most=LARGEST_SET,
    )
    similarity: Similarity = field(default_factory=Similarity)
