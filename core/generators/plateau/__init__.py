"""Plateau routes: a few dissimilar ones for each of very many pairs, from one tree per place.

A plateau is a run of links that lies both in the shortest-path tree from the origin and in the one
to the destination. The route through it follows the first tree to the plateau and the second one
from there, and is locally optimal if the plateau is long (Cambridge Vehicle Information Technology,
2005; Abraham, Delling, Goldberg and Werneck, 2013).

`forest` grows and keeps the trees, `candidates` finds the routes through plateaus, and `search`
selects among them.
"""

from .forest import Forest
from .search import plateau_paths

__all__ = ["Forest", "plateau_paths"]
