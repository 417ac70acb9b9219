"""The log of a comparison of methods: one line per method, in place of hundreds of searches.

AvLe is the mean cost of a set's routes. AvDi is the mean dissimilarity of its pairs of routes, and
MiDi the minimum.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

from ..options.comparison import SMALLEST_SET
from ..progress import Listener, Progress
from .scores import MethodScores

__all__ = ["WarningsOnly", "log_scores"]


def log_scores(methods: Sequence[MethodScores], sizes: range, progress: Progress) -> None:
    """Log each method's figures for its largest set, and name the methods that found too few.

    Args:
        methods: The scores of each method and setting.
        sizes: The numbers of routes that were asked for.
        progress: Takes the messages.
    """
    short = [method for method in methods if len(method.scores) < len(sizes)]
    if short:
        too_few = f"fewer than {SMALLEST_SET}"
        reached = "; ".join(
            f"{method.title} ({method.scores[-1].routes if method.scores else too_few})"
            for method in short
        )
        progress.warn(
            f"Some methods found fewer than {sizes[-1]} routes, and have no figures for larger "
            f"sets: {reached}."
        )
    for method in methods:
        for last in method.scores[-1:]:
            progress.info(
                f"{method.title}, {last.routes} routes: AvLe {last.avle:,.7g}, "
                f"AvDi {last.avdi:.1f} %, MiDi {last.midi:.1f} %."
            )


@dataclass
class WarningsOnly:
    """A listener that passes on the progress and each distinct warning, but no other message."""

    listener: Listener
    heard: set[str] = field(default_factory=set)

    def cancelled(self) -> bool:
        """Return whether the user has cancelled the run."""
        return self.listener.cancelled()

    def advance(self, fraction: float) -> None:
        """Pass on the fraction that is done."""
        self.listener.advance(fraction)

    def info(self, message: str) -> None:
        """Say nothing."""

    def warn(self, message: str) -> None:
        """Pass on a warning, unless it was given before."""
        if message not in self.heard:
            self.heard.add(message)
            self.listener.warn(message)
