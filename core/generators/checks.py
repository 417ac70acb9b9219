"""The check that every generator makes first."""

from __future__ import annotations

from ..limits import CANDIDATES, require_number

__all__ = ["require_count"]


def require_count(count: int) -> None:
    """Raise `InputError` unless a generator may be asked for this many routes."""
    require_number("CANDIDATES", count, least=1)
    CANDIDATES.check(count)
