"""The job "Select the most dissimilar routes": p-dispersion on routes that are given as lines.

p-dispersion selects the p routes whose two most similar routes differ as much as possible.
"""

from __future__ import annotations

from ..arrays import Floats, Geometries
from ..geometry.geodesy import Crs
from ..messages import named
from ..options.given_routes import DispersionOptions
from ..options.similarity import Similarity
from ..progress import SILENT, Progress
from ..routes.given_candidates import GivenCandidates
from ..routes.route_set import Picked
from ..selectors import Selection
from ..selectors.keep_shortest import choose_wanted

__all__ = ["select_given_dispersed"]


def select_given_dispersed(
    lines: Geometries,
    crs: Crs,
    costs: Floats | None,
    similarity: Similarity,
    selection: DispersionOptions,
    *,
    progress: Progress = SILENT,
) -> Picked:
    """Select the most dissimilar routes of one trip. Of duplicates, the cheapest is used.

    Args:
        lines: One line geometry per route (n,). Missing and empty ones are left out, with a
            warning.
        crs: The CRS of the lines.
        costs: The cost of each route (n,), in any unit; `None` for its length in metres.
        similarity: How two routes are compared.
        selection: The number of routes, the detour limit, any target, and the solver.
        progress: Takes the progress and the messages for the log.

    Returns:
        The selected routes, cheapest first, and the row of `lines` that each came from.
    """
    candidates = GivenCandidates.of(
        lines, crs, costs, similarity, selection.max_detour, progress.part(0, 0.3)
    )
    candidates.warn_if_short(selection.routes, progress)
    found = choose_wanted(
        candidates.comparison,
        candidates.routes.cost,
        selection,
        method=selection.method,
        progress=progress.part(0.3, 0.85),
    )
    picked = candidates.pick(found.chosen, similarity, progress.part(0.85, 1), found)
    if selection.target is not None and found.min_dissimilarity < selection.target:
        progress.warn(_target_warning(selection.target, found))
    return picked


def _target_warning(target: float, found: Selection) -> str:
    """Return the warning that the selection does not reach the target, which is in percent."""
    why = (
        "No set of these candidates reaches it: ask for fewer routes, or give more candidates."
        if found.upper_bound < target
        else f"One that reaches it may exist: use the exact {named.METHOD}, with fewer "
        "candidates if that is too slow."
    )
    return (
        f"{named.TARGET_DISSIMILARITY} ({target:g} %) is not reached, so you get the most "
        f"dissimilar set found, at {found.min_dissimilarity:.2f} %. {why}"
    )
