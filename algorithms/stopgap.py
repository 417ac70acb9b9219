"""Runs an algorithm's module in `work/`, until `base.Algorithm` does that itself."""

from __future__ import annotations

from importlib import import_module
from typing import Any

from ..libraries import missing_libraries
from .base import Algorithm

__all__ = ["LazyAlgorithm"]


class LazyAlgorithm(Algorithm):
    """An algorithm whose work is imported when it runs."""

    def work(self, run: Any) -> dict[str, Any]:
        """Run `work` of the module in algorithms/work/ that is named like the algorithm's own."""
        name = type(self).__module__.rpartition(".")[2]
        values: dict[str, Any] = import_module(f"{__package__}.work.{name}").work(run)
        return values

    def canExecute(self) -> tuple[bool, str]:
        """Return whether the libraries load, and if not, what to install."""
        message = missing_libraries()
        return message is None, message or ""

    def checkParameterValues(self, parameters: Any, context: Any) -> tuple[bool, str]:
        """Refuse any parameters where the libraries do not load."""
        usable, message = self.canExecute()
        return super().checkParameterValues(parameters, context) if usable else (False, message)
