"""The parameters of a search: how many routes, which set is best, and how hard to look."""

from __future__ import annotations

from ...core.options.search import DirectOptions, SearchOptions
from ...core.options.selection import SelectionOptions
from .definitions import Parameter, declared
from .similarity import similarity_parameters
from .topics import Topic, about

__all__ = ["search_parameters"]


def search_parameters() -> list[Parameter]:
    """Return the parameters of `SearchOptions` and of the groups that it holds."""
    return [
        *declared(SelectionOptions, "routes", "keep_shortest", "target"),
        *declared(SearchOptions, "min_difference"),
        *similarity_parameters(),
        *declared(DirectOptions),
        *about(Topic.SEARCH, *declared(SearchOptions, "generator", "effort")),
        *about(Topic.SEARCH, *declared(SelectionOptions, "seed")),
    ]
