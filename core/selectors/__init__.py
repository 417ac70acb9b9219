"""Choosing routes among candidates. Selectors see a matrix and costs, never geometry."""

from __future__ import annotations

from .dispersion import Method, Selection, select_dispersed
from .minimax import select_minimax
from .tabu import improve_dispersion

__all__ = ["Method", "Selection", "improve_dispersion", "select_dispersed", "select_minimax"]
