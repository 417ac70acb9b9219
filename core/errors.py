"""The errors meant for users. Each message names the cause and the remedy."""

from __future__ import annotations

__all__ = ["CancelledError", "DissimilarRoutesError", "InputError", "LimitError", "NoRouteError"]


class DissimilarRoutesError(Exception):
    """Base of every error raised on purpose."""


class InputError(DissimilarRoutesError, ValueError):
    """A layer, point or setting cannot be used as it is."""


class LimitError(InputError):
    """The job is larger than a documented limit."""


class NoRouteError(DissimilarRoutesError):
    """The roads do not lead from the start to the end."""


class CancelledError(DissimilarRoutesError):
    """The user stopped the run."""
