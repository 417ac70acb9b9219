"""Select a few dissimilar routes among many candidates.

`select_dispersed` solves the p-dispersion problem, and `select_minimax` is the greedy method of
Kuby, Zhongyi and Xiaodong. Selectors see dissimilarities and costs, never geometry.
"""

from __future__ import annotations

from .dispersion import Method, Selection, select_dispersed
from .minimax import select_minimax

__all__ = ["Method", "Selection", "select_dispersed", "select_minimax"]
