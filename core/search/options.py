"""The former home of the search's options."""

from ..options.search import Effort, FindOptions, Generator, SearchOptions
from ..options.selection import SelectionOptions

__all__ = ["Effort", "FindOptions", "Generator", "SearchOptions", "SelectionOptions"]
