"""What a network asks for going from link to link.

Half-link 2l drives link l forward, and 2l + 1 backward; so `half ^ 1` is the way back.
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
    """Rules, each a run of two or more half-links with a cost, and the cost of any other turn."""

    offsets: Ints = field(default_factory=lambda: np.zeros(1, dtype=np.int64))  # (rules + 1,)
    halves: Ints = field(default_factory=lambda: np.zeros(0, dtype=np.int64))
    cost: Floats = field(default_factory=lambda: np.zeros(0))  # (rules,) infinite for a ban
    labels: Sequence[str] = ()  # (rules,) what messages call each
    right_angle: float = 0.0  # the cost of such a turn at a junction

    def __bool__(self) -> bool:
        return bool(len(self.cost) or self.right_angle)

    @cached_property
    def by_run(self) -> dict[tuple[int, ...], int]:
        """The number of the rule on each run."""
        halves, bounds = self.halves.tolist(), self.offsets.tolist()
        return {tuple(halves[a:b]): rule for rule, (a, b) in enumerate(zip(bounds, bounds[1:]))}

    @cached_property
    def beginnings(self) -> set[tuple[int, ...]]:
        """The runs of two or more half-links with which a longer rule begins."""
        return {run[:length] for run in self.by_run for length in range(2, len(run))}

    def entered_within(self, usable: Bools) -> Ints:
        """Return the half-links that a rule leads into, of the rules all on `usable` links."""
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
