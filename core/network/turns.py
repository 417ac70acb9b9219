"""A network's turn bans and turn costs.

A *link* is the road between two junctions. *Half-link* 2l drives link l forward and 2l + 1
backward, so `half ^ 1` is the way back. A rule is a *run* of half-links with a cost, which a route
pays if it drives the whole run without a break. A run of two is a turn at one junction. A longer
run has via roads, as a U-turn across a dual carriageway does. An infinite cost is a ban.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ..arrays import Bools, Floats, Ints, offsets_of, ranges

__all__ = ["Turns"]


@dataclass(frozen=True, eq=False)
class Turns:
    """The turn rules, and the cost of turning anywhere. False if there is neither.

    Attributes:
        offsets: (rules + 1,) Where each rule's run starts in `halves`.
        halves: The half-links of all runs, run after run.
        cost: (rules,) In the network's unit of cost; infinite for a ban.
        labels: (rules,) What messages call each rule.
        right_angle: The cost of turning by 90 degrees at any junction.
    """

    offsets: Ints = field(default_factory=lambda: np.zeros(1, dtype=np.int64))
    halves: Ints = field(default_factory=lambda: np.zeros(0, dtype=np.int64))
    cost: Floats = field(default_factory=lambda: np.zeros(0))
    labels: Sequence[str] = ()
    right_angle: float = 0.0

    def __bool__(self) -> bool:
        return bool(len(self.cost) or self.right_angle)

    @cached_property
    def by_run(self) -> dict[tuple[int, ...], int]:
        """The number of the rule on each run."""
        halves = self.halves.tolist()
        bounds = self.offsets.tolist()
        return {
            tuple(halves[first:after]): rule
            for rule, (first, after) in enumerate(zip(bounds, bounds[1:]))
        }

    @cached_property
    def beginnings(self) -> set[tuple[int, ...]]:
        """The runs of two or more half-links with which a longer rule begins."""
        return {run[:length] for run in self.by_run for length in range(2, len(run))}

    def entered_within(self, usable: Bools) -> Ints:
        """Find the places where a search on part of the network must check a turn rule.

        Args:
            usable: (links,) Whether each link is in that part.

        Returns:
            All half-links but the first of each rule that lies wholly on usable links.
        """
        if len(self.cost) == 0:
            return self.halves
        whole = np.logical_and.reduceat(usable[self.halves // 2], self.offsets[:-1])
        entered = whole.repeat(np.diff(self.offsets))
        entered[self.offsets[:-1]] = False
        return self.halves.compress(entered)

    def on_split_links(self, first_part: Ints) -> Turns:
        """Return the same rules after link l has become the links from `first_part[l]` on.

        Args:
            first_part: (links + 1,) Ascending. The parts of a link keep its direction.
        """
        if len(self.cost) == 0:
            return self
        link, backward = np.divmod(self.halves, 2)
        counts = first_part[link + 1] - first_part[link]
        # A rule begins on the last part that is driven of its first link, and ends on the first
        # part of its last link.
        skipped = np.zeros_like(counts)
        skipped[self.offsets[:-1]] = counts[self.offsets[:-1]] - 1
        counts[self.offsets[:-1]] = counts[self.offsets[1:] - 1] = 1
        driven_before = ranges(skipped, counts)
        link = link.repeat(counts)
        backward = backward.repeat(counts)
        part = np.where(
            backward, first_part[link + 1] - 1 - driven_before, first_part[link] + driven_before
        )
        return replace(self, offsets=offsets_of(counts)[self.offsets], halves=2 * part + backward)
