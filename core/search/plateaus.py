"""When the plateau generator can meet the options, and how it is run for them.

The plateau generator takes its routes straight from two shortest-path trees of the whole network:
one from the start and one to the end. It cuts no corridor (the roads within one trip's detour
limit), which makes it fast. But it only compares routes by shared length, and always begins with
the cheapest. For other options the gateway generator takes its place.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

from ..arrays import Ints
from ..corridor import Planner, Snap
from ..generators.plateau import Forest, plateau_paths
from ..messages import counted, named
from ..network.path_set import PathSet
from ..options.search import FindOptions, SearchOptions
from ..options.similarity import Measure

__all__ = ["PlateauSearch", "gateway_warning", "too_few_warning"]

# One number for each level of effort, from the lowest.
_CANDIDATES_PER_ROUTE = 3, 8, 32
_CANDIDATES_PER_BATCH = 8_000


def gateway_warning(options: FindOptions, *, has_via_points: bool = False) -> str:
    """Explain why the gateway generator must take the place of the plateau generator.

    Args:
        options: Those of a search that asks for the plateau generator.
        has_via_points: Whether the trip must pass other places.

    Returns:
        A message with each cause and its remedy; empty if the plateau generator can be used.
    """
    search = options.search
    remedies = {
        "remove the via points": has_via_points,
        f"set {named.SIMILARITY} to shared length": search.similarity.measure is not Measure.LENGTH,
        f"leave {named.TARGET_DISSIMILARITY} unset": search.selection.target is not None,
        f"turn {named.KEEP_SHORTEST} on": not search.selection.keep_shortest,
        f"leave {named.MAX_LOCAL_DETOUR} unset": bool(search.direct.max_local_detour),
    }
    needed = [remedy for remedy, applies in remedies.items() if applies]
    if not needed:
        return ""
    return (
        "The Plateau generator cannot work with these settings, so the slower Gateway generator is "
        f"used instead. To use Plateau, {' and '.join(needed)}."
    )


def too_few_warning(found: int, options: SearchOptions) -> str:
    """Return the warning for a trip that has `found` routes, fewer than the options ask for."""
    differing = f" that differs by {options.min_difference:g} %" if options.min_difference else ""
    return (
        f"Only {counted(found, 'route')} of the {options.selection.routes} asked for: the Plateau "
        f"generator finds no other{differing} within {named.MAX_DETOUR}. The automatic "
        f"{named.GENERATOR} looks further."
    )


class PlateauSearch:
    """The plateau generator, set up for one network and one set of options.

    Attributes:
        batch_size: The most pairs that `paths` takes at once.
    """

    def __init__(self, planner: Planner, options: FindOptions) -> None:
        """Use the trees that the planner has kept from earlier searches with the same seed."""
        self._forest = planner.cached(Forest, options.search.selection.seed)
        self._count = options.search.selection.routes
        self._min_difference = options.search.min_difference or 0.0
        per_route = _CANDIDATES_PER_ROUTE[options.search.effort]
        self._width = 1 if self._count == 1 else self._count * per_route
        max_detour = options.trip.max_detour
        self._factor = 1 + max_detour / 100 if max_detour else math.inf
        most_pairs = min(_CANDIDATES_PER_BATCH // self._width, self._forest.outward.capacity)
        self.batch_size = max(most_pairs, 1)

    def paths(self, starts: Sequence[Snap], ends: Sequence[Snap]) -> tuple[Ints, PathSet]:
        """Find dissimilar routes for some pairs.

        Args:
            starts: Where each pair starts on the roads; at most `batch_size`.
            ends: Where each pair ends.

        Returns:
            The pairs (trips,) that have routes, and those routes, each trip's by rising cost. Left
            out are pairs without a route, very close pairs, and those whose cheapest route must
            loop to obey a turn rule. They need a search in their corridor.
        """
        return plateau_paths(
            self._forest,
            starts,
            ends,
            count=self._count,
            width=self._width,
            factor=self._factor,
            min_difference=self._min_difference,
        )
