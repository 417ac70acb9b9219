"""The totals of a job with many pairs, and a log that stays short however many there are.

A *pair* is one origin with one destination, and its *demand* is its number of trips. A *job* routes
many pairs, and may store them in batches, its *parts*. A *copy* is a route that differs too little
from another of its pair. `NOBODY` stands for the row of a missing origin or destination.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass

from ..errors import NoRouteError
from ..messages import counted
from ..progress import Progress
from .pairing import NOBODY, Pairs

__all__ = ["Entry", "Tally"]

_MOST_TOPICS = 8  # of failures, and of warnings, that the log spells out
_TOPIC_WORDS = 8  # messages that begin with the same words, figures aside, have one topic
_FIGURE = re.compile(r"-?\d[\d.,]*( k?m\b| routes?\b)?")  # a number in a message, with its unit


@dataclass(frozen=True)
class Entry:
    """The outcome of one pair, without its routes. Job parts store the fields in this order.

    Attributes:
        origin: Its row among the origins, or `NOBODY`.
        dest: Its row among the destinations, or `NOBODY`.
        reason: Why it failed; empty if it has routes.
        warnings: Those of its search.
        found: How many routes it has.
        total_cost: The sum of their costs.
        mean_dissimilarity: Percent, over each two of its routes; `None` with fewer than two.
        min_dissimilarity: Percent, of the two that are most alike.
        demand: How many trips are made between the two places.
        copies: How many of its routes are marked as copies. Parts of earlier releases mark none.
    """

    origin: int
    dest: int
    reason: str
    warnings: Sequence[str]
    found: int = 0
    total_cost: float = 0.0
    mean_dissimilarity: float | None = None
    min_dissimilarity: float | None = None
    demand: float = 1.0
    copies: int = 0


@dataclass
class _Topic:
    """Messages that say the same of different pairs, with the first as their example."""

    entry: Entry
    text: str
    count: int = 0


class _Messages:
    """Counts the pairs that have a message on each topic."""

    def __init__(self) -> None:
        self._topics: dict[str, _Topic] = {}
        self._others = 0

    def add(self, entry: Entry, messages: Sequence[str]) -> None:
        """Count one pair's messages, each topic once."""
        texts = {" ".join(_FIGURE.sub("", text).split()[:_TOPIC_WORDS]): text for text in messages}
        for opening, text in texts.items():
            if opening in self._topics or len(self._topics) < _MOST_TOPICS:
                self._topics.setdefault(opening, _Topic(entry, text)).count += 1
            else:
                self._others += 1

    def lines(self, heading: str, pairs: Pairs) -> list[str]:
        """Return one line of the log for each topic."""
        lines = []
        for topic in self._topics.values():
            sides = (pairs.origins, topic.entry.origin), (pairs.destinations, topic.entry.dest)
            names = [f"{side.noun} {side.ids[row]}" for side, row in sides if row != NOBODY]
            example = " to ".join(names) or "a row"
            such_as = "such as " if topic.count > 1 else ""
            how_many = counted(topic.count, "pair")
            lines.append(f"{heading} {how_many}, {such_as}{example}. {topic.text}")
        if self._others:
            lines.append(f"{heading} {self._others:,} more, of other kinds.")
        return lines


class Tally:
    """Adds up the pairs of a job in a fixed amount of memory."""

    def __init__(self, pairs: Pairs) -> None:
        """Start at zero. The job's `pairs` give the ids that the log shows."""
        self._pairs = pairs
        self._failures = _Messages()
        self._warnings = _Messages()
        self._routed = self._failed = self._found = self._copies = self._comparisons = 0
        self._routed_demand = self._failed_demand = 0.0
        self._total_cost = self._total_dissimilarity = 0.0
        self._min_dissimilarity = 100.0

    def add(self, entry: Entry) -> None:
        """Count one pair."""
        if entry.reason:
            self._failed += 1
            self._failed_demand += entry.demand
            self._failures.add(entry, [entry.reason])
            return
        if entry.warnings:
            self._warnings.add(entry, entry.warnings)
        self._routed += 1
        self._routed_demand += entry.demand
        self._found += entry.found
        self._copies += entry.copies
        self._total_cost += entry.total_cost
        if entry.mean_dissimilarity is not None and entry.min_dissimilarity is not None:
            comparisons = entry.found * (entry.found - 1) // 2
            self._comparisons += comparisons
            self._total_dissimilarity += comparisons * entry.mean_dissimilarity
            self._min_dissimilarity = min(self._min_dissimilarity, entry.min_dissimilarity)

    def summary(self) -> dict[str, float | None]:
        """Return the output values by name. Dissimilarity is between the routes of one pair."""
        demand = {"DEMAND_ROUTED": self._routed_demand, "DEMAND_FAILED": self._failed_demand}
        compared = self._comparisons
        return {
            **({} if self._pairs.demand is None else demand),
            "PAIRS_ROUTED": self._routed,
            "PAIRS_FAILED": self._failed,
            "FOUND": self._found,
            "DISTINCT": self._found - self._copies,
            "MEAN_COST": self._total_cost / self._found if self._found else None,
            "MEAN_DISSIMILARITY": self._total_dissimilarity / compared if compared else None,
            "MIN_DISSIMILARITY": self._min_dissimilarity if compared else None,
        }

    def require_routes(self) -> None:
        """Raise `NoRouteError`, with the first reason, if every pair has failed."""
        if self._failed and not self._routed:
            reason = self._failures.lines("Failed:", self._pairs)[0]
            raise NoRouteError(f"No pair could be routed. {reason}")

    def log_messages(self, progress: Progress) -> None:
        """Log one example of each kind of failure and warning, with how many pairs have it."""
        failures = self._failures.lines("Failed:", self._pairs)
        for line in failures + self._warnings.lines("Note on", self._pairs):
            progress.warn(line)

    def log(self, progress: Progress) -> None:
        """Log the failures and warnings, and then the totals."""
        self.log_messages(progress)
        if self._pairs.demand is not None:
            say = progress.warn if self._failed_demand else progress.info
            say(
                f"Demand routed: {self._routed_demand:,.10g}. "
                f"Not routed: {self._failed_demand:,.10g}."
            )
        progress.info(
            f"Pairs routed: {self._routed:,}. Pairs failed: {self._failed:,}. "
            f"Routes: {self._found:,}."
        )
