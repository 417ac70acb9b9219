"""Split a route layer into *groups*, one per trip, and keep the log of many groups readable.

A `Progress` reports to a *listener*, which has the methods `cancelled`, `advance`, `info` and
`warn`. `GroupLog` is the listener of each group's work, and passes on to the run's own progress.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator, Mapping

import numpy as np

from ..arrays import Ints
from ..errors import InputError
from ..messages import counted
from ..progress import Progress

__all__ = ["GroupLog", "rows_by_group"]

_MOST_MESSAGES = 40  # that are shown of all groups together; and as many warnings


def rows_by_group(keys: Iterable[Hashable]) -> dict[Hashable, Ints]:
    """Group the rows of a layer by the value of a field.

    Args:
        keys: That value for each row.

    Returns:
        The rows of each distinct value, in the order in which the values first appear.

    >>> {key: rows.tolist() for key, rows in rows_by_group(["b", None, "b"]).items()}
    {'b': [0, 2], None: [1]}
    """
    groups: dict[Hashable, list[int]] = {}
    for row, key in enumerate(keys):
        groups.setdefault(key, []).append(row)
    return {key: np.array(rows, dtype=np.int64) for key, rows in groups.items()}


class GroupLog:
    """Puts the group's name before messages and errors, and cuts a flood of messages short.

    Use it in a `with` block around a loop over `each`. A group with an empty name gets no prefix.
    """

    def __init__(self, progress: Progress) -> None:
        self._progress = progress
        self._prefix = ""
        self._infos = self._warnings = 0

    def each(self, groups: Mapping[str, Ints]) -> Iterator[tuple[Ints, Progress]]:
        """Yield the rows of each named group, and the progress for its work."""
        total = sum(map(len, groups.values()))
        done = 0
        for name, rows in groups.items():
            self._prefix = f"{name}: " if name else ""
            yield rows, Progress(self, done / total, (done + len(rows)) / total)
            done += len(rows)
            self._progress.check(done / total)
        self._prefix = ""

    def __enter__(self) -> GroupLog:
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        if isinstance(error, InputError) and self._prefix:
            raise type(error)(f"{self._prefix}{error}") from None
        if self._warnings > _MOST_MESSAGES:
            more = counted(self._warnings - _MOST_MESSAGES, "more warning")
            self._progress.warn(f"Not shown: {more} about other groups.")

    def cancelled(self) -> bool:
        """Return whether the run should stop."""
        return self._progress.listener is not None and self._progress.listener.cancelled()

    def advance(self, fraction: float) -> None:
        """Pass on how much is done."""
        self._progress.check(fraction)

    def info(self, message: str) -> None:
        """Pass on what happened."""
        self._infos += 1
        if self._infos <= _MOST_MESSAGES:
            self._progress.info(self._prefix + message)
        elif self._infos == _MOST_MESSAGES + 1:
            self._progress.info("For further groups, only warnings are shown.")

    def warn(self, message: str) -> None:
        """Pass on a warning."""
        self._warnings += 1
        if self._warnings <= _MOST_MESSAGES:
            self._progress.warn(self._prefix + message)
