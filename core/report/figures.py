"""Numbers and units as a report prints them."""

from __future__ import annotations

import math
from dataclasses import dataclass

from ..options.network import Strategy
from ..options.similarity import Measure, Similarity

__all__ = [
    "LENGTH",
    "TIME",
    "CostUnit",
    "amount",
    "distance_in_words",
    "measure_in_words",
    "percent",
    "rounded_percent",
]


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


def rounded_percent(value: float, *, sign: str = "") -> str:
    """Return a whole percentage. It keeps a decimal where it would wrongly read 0 or 100.

    >>> [rounded_percent(value).split()[0] for value in (18.6, 0.32, 0, 99.7)]
    ['19', '0.3', '0', '99.7']
    """
    if 0.05 <= abs(value) < 0.95 or 99.5 <= value < 99.95 or math.isnan(value):
        return percent(value, sign=sign)
    return f"{value:{sign},.0f}\u00a0%"


def distance_in_words(metres: float) -> str:
    """Return a distance as one would say it.

    >>> distance_in_words(2140), distance_in_words(87.4), distance_in_words(0.2)
    ('2.1 km', '87 m', 'under 1 m')
    """
    if metres < 999.5:
        return f"{metres:.0f} m" if metres >= 1 else "under 1 m"
    return f"{metres / 1000:,.{1 if metres < 99_950 else 0}f} km"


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
        """Return a cost rounded as one would say it, in the unit that suits the cost `like`.

        >>> [TIME.shown(hours, hours).split() for hours in (0.4828, 0.07, 2.09)]
        [['29', 'min'], ['4.2', 'min'], ['2', 'h', '05', 'min']]
        """
        unit, size = self.fitting(like)
        if not (unit and math.isfinite(cost)):
            return self.precise(cost, like)
        if unit == "h" and like < 100:
            hours, minutes = divmod(round(60 * cost), 60)
            return f"{hours:,}\u00a0h\u00a0{minutes:02}\u00a0min"
        decimals = int(like / size < (99.95 if unit == "km" else 9.95))
        return f"{cost / size:,.{decimals}f}\u00a0{unit}"

    def said(self, cost: float) -> str:
        """Return a cost for a sentence or a label. One without a unit is called a cost."""
        if self.fitting(cost)[0]:
            return self.shown(cost, cost)
        return f"cost {cost:,.0f}" if cost >= 1000 else f"cost {cost:.3g}"

    def precise(self, cost: float, like: float) -> str:
        """Return a cost with about four digits, in the unit that suits the cost `like`."""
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
