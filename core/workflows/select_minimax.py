"""The job "Select routes by minimax", by the method of Kuby, Zhongyi and Xiaodong (1997).

The cheapest route is selected first. Each next route is the cheapest after a surcharge on what it
shares with the most similar route selected so far.
"""

from __future__ import annotations

from ..arrays import Floats, Geometries
from ..geometry.geodesy import Crs
from ..options.given_routes import MinimaxOptions
from ..options.similarity import Similarity
from ..progress import SILENT, Progress
from ..routes.given_candidates import GivenCandidates
from ..routes.lines import some_of
from ..routes.route_set import Picked
from ..selectors.refinement import choose_minimax

__all__ = ["select_given_minimax"]


def select_given_minimax(
    lines: Geometries,
    crs: Crs,
    costs: Floats | None,
    similarity: Similarity,
    options: MinimaxOptions,
    *,
    progress: Progress = SILENT,
) -> Picked:
    """Select routes of one trip by the minimax method. Of duplicates, the cheapest is used.

    Args:
        lines: One line geometry per route (n,). Missing and empty ones are left out, with a
            warning.
        crs: The CRS of the lines.
        costs: The cost of each route (n,), in any unit; `None` for its length in metres.
        similarity: How two routes are compared.
        options: The number of routes, and the surcharge β.
        progress: Takes the progress and the messages for the log.

    Returns:
        The selected routes, cheapest first, and the row of `lines` that each came from.
    """
    count = options.routes
    candidates = GivenCandidates.of(lines, crs, costs, similarity, 0, progress.part(0, 0.3))
    candidates.warn_if_short(count, progress)
    chosen = choose_minimax(
        candidates.comparison,
        candidates.routes.cost,
        count,
        beta=options.beta,
        progress=progress.part(0.3, 0.85),
    )
    numbers = (chosen.argsort().argsort() + 1).tolist()
    progress.info(f"Minimax chose the routes in this order: {some_of(numbers, most=50)}.")
    return candidates.pick(chosen, similarity, progress.part(0.85, 1))
