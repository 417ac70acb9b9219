"""Numbers and units as a report prints them."""

from __future__ import annotations

import math
from dataclasses import dataclass

from ..options.network import Strategy
from ..options.similarity import Measure, Similarity

__all__ = ["LENGTH", "TIME", "CostUnit", "amount", "measure_in_words", "percent"]


def percent(value: float, *, sign: str = "") -> str:
    """Return a percentage, or a dash for NaN. A no-break space keeps it on one line."""
    return "–" if math.isnan(value) else f"{value:{sign},.1f}\u00a0%"


def amount(value: float, like: float | None = None, *, most_decimals: int = 9) -> str:
    """Return a number with the decimals that give `like`, or itself, four digits or more.

    >>> amount(12345.6), amount(7.12345), amount(7.12345, 250), amount(0)
    ('12,346', '7.123', '7.1', '0')
    """
    size = abs(value if like is None else like)
    if size and not 1e-6 <= size < 1e15:
        return f"{value:.4g}"
    decimals = max(3 - math.floor(math.log10(size)), 0) if size else 0
    return f"{value:,.{min(decimals, most_decimals)}f}"


@dataclass(frozen=True)
class CostUnit:
    """What the cost of a route is, such as length or travel time, and how to print it.

    Attributes:
        name: The heading of a column of costs.
        cheapest: The word for the route of lowest cost, such as "fastest".
        units: The symbol of each unit and its size in units of cost, smallest first.
    """

    name: str
    cheapest: str = "cheapest"
    units: tuple[tuple[str, float], ...] = (("", 1.0),)

    @classmethod
    def of_field(cls, field: str) -> CostUnit:
        """Return cost that comes from a field, in a unit that only the user knows."""
        return cls("Cost" if field.casefold() == "cost" else f"Cost ({field})")

    @staticmethod
    def of_strategy(strategy: Strategy, field: str = "cost") -> CostUnit:
        """Return the cost that a network's strategy uses. `field` is the name of any cost field."""
        units = {Strategy.SHORTEST: LENGTH, Strategy.FASTEST: TIME}
        return units.get(strategy) or CostUnit.of_field(field)

    @property
    def mean(self) -> str:
        """The name of a mean of such costs."""
        return f"Mean {self.name[0].lower()}{self.name[1:]}"

    def fitting(self, cost: float) -> tuple[str, float]:
        """Return the symbol and size of the largest unit in which the cost is at least 2."""
        return [self.units[0], *(unit for unit in self.units if cost >= 2 * unit[1])][-1]

    def shown(self, cost: float, like: float) -> str:
        """Return a cost in the unit and with the decimals that suit the cost `like`."""
        unit, size = self.fitting(like)
        number = amount(cost / size, like / size, most_decimals=2 if unit else 9)
        return f"{number}\u00a0{unit}".rstrip()


LENGTH = CostUnit("Length", "shortest", (("m", 1.0), ("km", 1000.0)))
TIME = CostUnit("Travel time", "fastest", (("s", 1 / 3600), ("min", 1 / 60), ("h", 1.0)))


def measure_in_words(similarity: Similarity) -> str:
    """Return the sentence that tells a report's reader how routes were compared."""
    near = f"within {similarity.buffer:,g}\u00a0m of"
    shared = {
        Measure.LENGTH: "the road that both use",
        Measure.AREA: f"the land {near} both",
        Measure.POPULATION: f"the people who live {near} both",
    }[similarity.measure]
    return (
        f"Two routes are compared by {shared}: their dissimilarity is 0\u00a0% if they share "
        "everything, and 100\u00a0% if nothing."
    )
