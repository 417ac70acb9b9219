"""How many routes, which set is best, and how hard to search."""

from __future__ import annotations

from ...core.search.directness import DirectOptions
from ...core.search.options import FindOptions, SearchOptions, SelectionOptions
from .kinds import Parameter, declared
from .run import Run
from .similarity import read_similarity, similarity_parameters

__all__ = ["SIMILARITY_NAMES", "read_find_options", "search_parameters"]

SIMILARITY_NAMES = "SIMILARITY", "BUFFER", "POPULATION", "POPULATION_AREAS", "POPULATION_FIELD"


def search_parameters() -> list[Parameter]:
    """Return the parameters of `SearchOptions`."""
    return [
        *declared(SelectionOptions),
        *similarity_parameters(),
        *declared(DirectOptions),
        *declared(SearchOptions),
    ]


def read_find_options(run: Run) -> FindOptions:
    """Read the parameters of the trip and the search."""
    search = run.options(SearchOptions, similarity=read_similarity(run))
    outputs = {"steps": "ROUTE_FEATURES", "zones": "ZONES", "loads": "LOADS"}
    wanted = {key: run.outputs.wanted(name) for key, name in outputs.items()}
    return run.options(FindOptions, search=search, **wanted)
