"""The earlier and later states of something that the user edits, for undo and redo."""

from __future__ import annotations

from typing import Generic, TypeVar

__all__ = ["History"]

_State = TypeVar("_State")
_MOST_STEPS = 200


class History(Generic[_State]):
    """A list of states, of which one is the present."""

    def __init__(self, present: _State) -> None:
        self._states = [present]
        self._position = 0

    @property
    def present(self) -> _State:
        """The state that was last recorded or stepped to."""
        return self._states[self._position]

    def record(self, state: _State) -> None:
        """Make a state the present, and drop those that were undone."""
        self._states = [*self._states[: self._position + 1], state][-_MOST_STEPS:]
        self._position = len(self._states) - 1

    def can_step(self, steps: int) -> bool:
        """Return whether there is a state so many steps later, or earlier if negative."""
        return 0 <= self._position + steps < len(self._states)

    def step(self, steps: int) -> _State:
        """Go to another state, which `can_step` has confirmed, and return it."""
        self._position += steps
        return self.present
