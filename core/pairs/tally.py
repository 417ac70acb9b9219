"""The totals of a job with many pairs, and a log that stays short however many there are."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass

from ..messages import counted
from ..progress import Progress
from .pairing import NOBODY, Pairs

__all__ = ["Entry", "Tally"]

_KINDS = 8  # of failures, and of warnings, that the log spells out
_KIND_WORDS = 8  # messages that begin with the same words, figures aside, are of one kind
_FIGURE = re.compile(r"-?\d[\d.,]*( k?m\b| routes?\b)?")


@dataclass(frozen=True)
class Entry:
    """What became of one pair, without its routes."""

    origin: int
    dest: int
    reason: str
    warnings: Sequence[str]
    found: int = 0
    total_cost: float = 0.0
    mean_dissimilarity: float | None = None
    min_dissimilarity: float | None = None
    demand: float = 1.0


class _Messages:
    """Counts messages by kind, with the first of each as its example."""

    def __init__(self) -> None:
        self._kinds: dict[str, tuple[int, Entry, str]] = {}
        self._others = 0

    def add(self, entry: Entry, messages: Sequence[str]) -> None:
        kinds = {" ".join(_FIGURE.sub("", text).split()[:_KIND_WORDS]): text for text in messages}
        for kind, text in kinds.items():
            if kind in self._kinds or len(self._kinds) < _KINDS:
                count, first, example = self._kinds.get(kind, (0, entry, text))
                self._kinds[kind] = count + 1, first, example
            else:
                self._others += 1

    def lines(self, heading: str, pairs: Pairs) -> list[str]:
        lines = []
        for count, entry, text in self._kinds.values():
            sides = (pairs.origins, entry.origin), (pairs.destinations, entry.dest)
            name = (
                " to ".join(f"{at.noun} {at.ids[row]}" for at, row in sides if row != NOBODY)
                or "a row"
            )
            such = "such as " * (count > 1)
            lines.append(f"{heading} {counted(count, 'pair')}, {such}{name}. {text}")
        return lines + [f"{heading} {self._others:,} more, of other kinds."] * bool(self._others)


class Tally:
    """Adds up the pairs of a job in a fixed amount of memory."""

    def __init__(self, pairs: Pairs) -> None:
        self._pairs = pairs
        self._failures, self._warnings = _Messages(), _Messages()
        self._routed = self._failed = self._found = self._compared = 0
        self._cost = self._dissimilarity = 0.0
        self._least, self._demand = 100.0, [0.0, 0.0]  # routed, and not

    def add(self, entry: Entry) -> None:
        """Count one pair."""
        self._demand[bool(entry.reason)] += entry.demand
        if entry.reason:
            self._failed += 1
            self._failures.add(entry, [entry.reason])
            return
        if entry.warnings:
            self._warnings.add(entry, entry.warnings)
        self._routed += 1
        self._found += entry.found
        self._cost += entry.total_cost
        if entry.mean_dissimilarity is not None and entry.min_dissimilarity is not None:
            couples = entry.found * (entry.found - 1) // 2
            self._compared += couples
            self._dissimilarity += couples * entry.mean_dissimilarity
            self._least = min(self._least, entry.min_dissimilarity)

    def summary(self) -> dict[str, float | None]:
        """Return the output values. Dissimilarity is between the routes of one pair."""
        demand = (
            {}
            if self._pairs.demand is None
            else dict(zip(("DEMAND_ROUTED", "DEMAND_FAILED"), self._demand))
        )
        return {
            **demand,
            "PAIRS_ROUTED": self._routed,
            "PAIRS_FAILED": self._failed,
            "FOUND": self._found,
            "MEAN_COST": self._cost / self._found if self._found else None,
            "MEAN_DISSIMILARITY": self._dissimilarity / self._compared if self._compared else None,
            "MIN_DISSIMILARITY": self._least if self._compared else None,
        }

    def log(self, progress: Progress) -> None:
        """Tell the totals, and one example of each kind of failure and warning."""
        failures = self._failures.lines("Failed:", self._pairs)
        for line in failures + self._warnings.lines("Note on", self._pairs):
            progress.warn(line)
        if self._pairs.demand is not None:
            routed, lost = self._demand
            (progress.warn if lost else progress.info)(
                f"Demand routed: {routed:,.10g}. Not routed: {lost:,.10g}."
            )
        progress.info(
            f"Pairs routed: {self._routed:,}. Pairs failed: {self._failed:,}. "
            f"Routes: {self._found:,}."
        )
