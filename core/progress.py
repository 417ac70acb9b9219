"""How progress, messages and cancellation enter the core.

A long function takes a `Progress`, calls `check` often, and hands a `part` of it to each of its own
long steps. So no function needs to know what share of the whole run it is.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Protocol

from .errors import CancelledError

__all__ = ["SILENT", "Listener", "Progress"]


class Listener(Protocol):
    """Whoever watches a run: a Processing dialog, the panel, a script. Messages are plain text."""

    def cancelled(self) -> bool:
        """Return whether the run should stop."""

    def advance(self, fraction: float) -> None:
        """Hear how much of the whole run is done, from 0 to 1."""

    def info(self, message: str) -> None:
        """Hear what happened."""

    def warn(self, message: str) -> None:
        """Hear something that may make the result differ from what the user expects."""


@dataclass(frozen=True)
class Progress:
    """One step's share of a run, from `start` to `stop` on the listener's scale of 0 to 1."""

    listener: Listener | None = None
    start: float = 0.0
    stop: float = 1.0
    speaks: bool = True

    def part(self, start: float, stop: float) -> Progress:
        """Return the progress of a sub-step that covers these fractions of this step."""
        return replace(self, start=self._overall(start), stop=self._overall(stop))

    def muted(self) -> Progress:
        """Return the same progress without messages, for work that would only repeat them."""
        return replace(self, speaks=False)

    def check(self, fraction: float | None = None) -> None:
        """Raise `CancelledError` if the user has cancelled; else report the fraction done."""
        if self.listener is None:
            return
        if self.listener.cancelled():
            raise CancelledError("The run was cancelled.")
        if fraction is not None:
            self.listener.advance(self._overall(min(fraction, 1.0)))

    def info(self, message: str) -> None:
        """Say what happened."""
        if self.listener is not None and self.speaks:
            self.listener.info(message)

    def warn(self, message: str) -> None:
        """Say what the user should look at."""
        if self.listener is not None and self.speaks:
            self.listener.warn(message)

    def _overall(self, fraction: float) -> float:
        return self.start + fraction * (self.stop - self.start)


SILENT = Progress()
