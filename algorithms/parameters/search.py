"""Reading the options of a search for dissimilar routes."""

from __future__ import annotations

from ...core.options.search import FindOptions, SearchOptions
from .run import Run
from .similarity import read_similarity

__all__ = ["read_find_options"]


def read_find_options(run: Run) -> FindOptions:
    """Read all that decides which routes a trip gives, without reading the roads.

    Args:
        run: A run of an algorithm that declares `search_parameters`.

    Returns:
        The options of the trip and the search, and which optional outputs must be computed.

    Raises:
        InputError: An option or the population cannot be used.
    """
    search = run.options(SearchOptions, similarity=read_similarity(run))
    outputs = {"steps": "ROUTE_FEATURES", "zones": "ZONES", "loads": "LOADS"}
    wanted = {key: run.outputs.wanted(name) for key, name in outputs.items()}
    return run.options(FindOptions, search=search, **wanted)
