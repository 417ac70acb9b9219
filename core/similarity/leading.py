"""A view of the first routes of a comparison, which reuses what was measured for all of them.

A `Comparison` gives the *overlap* of two routes: the share of one's *weight* (length, zone area or
people) that the other has too. `screen` estimates it for all pairs, within a margin.
"""

from __future__ import annotations

from ..arrays import Floats, Ints
from ..progress import SILENT, Progress
from .comparison import Comparison, Screening

__all__ = ["Leading"]


class Leading(Comparison):
    """The comparison of the first `count` routes of `whole`. Both share one cache of results."""

    def __init__(self, whole: Comparison, count: int) -> None:
        self._whole = whole
        self.weights = whole.weights[:count]

    def screen(self, *, progress: Progress = SILENT) -> Screening:
        """Return the estimates for all pairs."""
        whole = self._whole.screen(progress=progress)
        first = slice(len(self))
        return Screening(whole.overlap[first, first], whole.margin[first, first])

    def overlaps(
        self, first: Ints, second: Ints, *, progress: Progress = SILENT
    ) -> tuple[Floats, Floats, Floats]:
        """Return each pair's exact shared weight, and the overlaps of `first` and of `second`."""
        return self._whole.overlaps(first, second, progress=progress)
