"""The core's messages, as Python users expect them: `logging`, `warnings` and keywords."""

from __future__ import annotations

import inspect
import logging
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from types import FrameType

from ..core.errors import DissimilarRoutesError
from ..core.progress import Progress
from .labels import Labels

__all__ = ["RoutingWarning", "reporting", "reworded"]

_LOG = logging.getLogger("dissimilar_routes")
_PARAMETERS = (
    r"[A-Z]+(?:_[A-Z]+)+|BARRIERS|BETA|BUFFER|CANDIDATES|EFFORT|EXPOSURE|GATEWAYS|GENERATOR|METHOD|"
    r"PAIRING|PENALTY|POPULATION|ROUTES|SEED|SHIPMENTS|SIMILARITY|STRATEGY|TOLERANCE"
)
# Quoted text and paths are the user's own, and stay as they are.
_WORDS = re.compile(
    rf"(?<!\w)'[^']*'|\S*[/\\]\S*|\b(?P<name>{_PARAMETERS})\b(?!\.\w)|"
    r"(?<=\b[Ff]eature )(?P<id>\d+)\b"
)


class RoutingWarning(UserWarning):
    """Something that may make a result differ from what was expected."""


def reworded(message: str, labels: Labels | None = None) -> str:
    """Return a message with keywords for parameter names, and index labels for feature ids."""

    def word(found: re.Match[str]) -> str:
        if found["id"] and labels is not None:
            return labels.shown(int(found["id"]))
        return found[0].lower() if found["name"] else found[0]

    return _WORDS.sub(word, message)


class _Listener:
    def __init__(self, labels: Labels | None) -> None:
        self._labels = labels

    def cancelled(self) -> bool:
        """Leave stopping to KeyboardInterrupt."""
        return False

    def advance(self, fraction: float) -> None:
        """Show no bar for a single trip."""

    def info(self, message: str) -> None:
        _LOG.info("%s", reworded(message, self._labels))

    def warn(self, message: str) -> None:
        warnings.warn(reworded(message, self._labels), RoutingWarning, stacklevel=_callers_level())


def _callers_level() -> int:
    """Return the `stacklevel` of the code that called the package."""
    package = Path(__file__).parents[1]
    inside = str(package / "api"), str(package / "core")
    frame: FrameType | None = inspect.currentframe()
    level = 0
    while frame is not None and frame.f_code.co_filename.startswith(inside):
        frame, level = frame.f_back, level + 1
    return level


@contextmanager
def reporting(labels: Labels | None = None) -> Iterator[Progress]:
    """Give the progress for a call into the core, and reword the errors that come out of it."""
    try:
        yield Progress(_Listener(labels))
    except DissimilarRoutesError as error:
        error.args = (reworded(str(error), labels),)
        raise
