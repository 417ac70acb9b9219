"""Choosing routes among candidates. Selectors see a matrix and costs, never geometry."""

from __future__ import annotations

from .dispersion import Method, Selection, select_dispersed
from .minimax import select_minimax

__all__ = ["Method", "Selection", "select_dispersed", "select_minimax"]
