"""Deliver the core's messages the way Python users expect them.

Information goes to the logger "dissimilar_routes", and each warning is a `RoutingWarning`. Messages
name keywords (`max_detour`) in place of parameters (MAX_DETOUR), and features by index label.
"""

from __future__ import annotations

import inspect
import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from types import FrameType

from ..core.messages import Reader
from ..core.progress import Progress
from ..core.store.labels import FeatureLabels

__all__ = ["RoutingWarning", "reporting", "warnings_of"]

_LOG = logging.getLogger("dissimilar_routes")


class RoutingWarning(UserWarning):
    """Something that may make a result differ from what was expected."""


class _LoggingListener:
    """Logs information, and both issues warnings and keeps them for a report."""

    def __init__(self) -> None:
        self.warnings: list[str] = []

    def cancelled(self) -> bool:
        """Leave stopping to KeyboardInterrupt."""
        return False

    def advance(self, fraction: float) -> None:
        """Show no bar for a single trip."""

    def info(self, message: str) -> None:
        _LOG.info("%s", message)

    def warn(self, message: str) -> None:
        self.warnings.append(message)
        warnings.warn(message, RoutingWarning, stacklevel=_callers_level())


def _callers_level() -> int:
    """Return the `stacklevel` of the code that called the package."""
    package = Path(__file__).parents[1]
    inside = str(package / "api"), str(package / "core")
    frame: FrameType | None = inspect.currentframe()
    depth = 0
    level = 0
    while frame is not None:  # to the outermost of ours: contextlib's frames lie between them
        depth += 1
        if frame.f_code.co_filename.startswith(inside):
            level = depth
        frame = frame.f_back
    return level


@contextmanager
def reporting(labels: FeatureLabels | None = None) -> Iterator[Progress]:
    """Word the messages of a call into the core for a Python user, and deliver them.

    Args:
        labels: The index labels of the roads, if messages may name a road.

    Yields:
        The progress to pass to the core.
    """
    with Reader(str.lower, labels.shown if labels else str, in_qgis=False).addressed():
        yield Progress(_LoggingListener())


def warnings_of(progress: Progress) -> list[str]:
    """Return the warnings so far of a progress from `reporting`."""
    return progress.listener.warnings if isinstance(progress.listener, _LoggingListener) else []
