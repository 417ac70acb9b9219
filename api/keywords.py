"""Check the keyword arguments of a Python call, and turn them into the core's options.

A keyword is the name of a Processing parameter in lower case, and a choice is a text such as
"fastest". The core declares each option once, and this module looks its value up in the call.
"""

from __future__ import annotations

import difflib
import numbers
import os
from collections.abc import Collection, Mapping
from dataclasses import replace
from enum import IntEnum, IntFlag
from typing import Any, Literal, TypeVar

import numpy as np

from ..core.options import Option, Options
from ..core.options.search import FindOptions, SearchOptions
from ..core.options.similarity import Measure, Population, Similarity
from ..core.population.areas import AREA_LAYER, Areas, require_one_population
from ..core.population.unit_check import check_population
from .files import PathLike, opened, path_of, refusal
from .frames import column_of, layer_of, plain_values
from .reporting import reporting

__all__ = [
    "EffortName",
    "GeneratorName",
    "Keywords",
    "PathLike",
    "SimilarityName",
    "UnitName",
    "flag",
    "path_of",
    "refuse_unknown",
]

SimilarityName = Literal["length", "area", "population"]
UnitName = Literal["per_cell", "per_km2"]
GeneratorName = Literal["automatic", "penalty", "k_shortest", "gateway", "plateau"]
EffortName = Literal["quick", "normal", "thorough"]

_Options = TypeVar("_Options", bound=Options)


class Keywords:
    """The arguments of a call, as from `locals()` on its first line."""

    def __init__(self, arguments: Mapping[str, Any]) -> None:
        self.arguments = dict(arguments)
        self.records: dict[str, Option] = {}  # of the options read so far, by keyword

    def options(self, group: type[_Options], **given: Any) -> _Options:
        """Build a group of options from the call.

        Args:
            group: The class of the options.
            **given: Values to use in place of any keyword.

        Returns:
            The options. Those that the function has no keyword for have their defaults.

        Raises:
            InputError: A value has the wrong type, or is out of range.
        """
        with reporting():
            return group.read(self._value, **given)

    def similarity(self) -> Similarity:
        """Return how routes are compared, with any population. A raster may be a GDAL address."""
        raster = self.arguments["population"]
        people = self.options(Population, path="")
        if (areas := self.arguments["population_areas"]) is not None:
            return self.options(Similarity, population=self._areas(areas))
        if raster is None:
            return self.options(Similarity)
        path = path_of("population", raster)
        people = replace(people, path=str(path) if os.path.lexists(path) else raster)
        with reporting() as progress:
            check_population(people, progress)  # refuses a bad raster before the roads are read
        return self.options(Similarity, population=people)

    def _areas(self, layer: Any) -> Areas:
        """Read the polygons of `population_areas`, with their head counts."""
        field = self.arguments["population_field"]
        buffer = self.options(Similarity, measure=Measure.AREA).buffer
        with reporting() as progress:
            require_one_population(has_raster=self.arguments["population"] is not None, field=field)
            layer = opened(layer, "population_areas", progress)
            crs, shapes = layer_of(layer, AREA_LAYER)
            counts = plain_values(column_of(layer, field, AREA_LAYER))
            return Areas.of(shapes, crs, counts, list(map(repr, layer.index)), buffer, progress)

    def find_options(self, **outputs: bool) -> FindOptions:
        """Return the options of `find_routes`. `outputs` says which extra results are wanted."""
        search = self.options(SearchOptions, similarity=self.similarity())
        return self.options(FindOptions, search=search, **outputs)

    def _value(self, record: Option) -> Any:
        """Return the checked value of one option, or its default."""
        name = record.keyword
        default = record.default
        self.records[name] = record
        if name not in self.arguments:
            return default
        value = self.arguments[name]
        if isinstance(default, IntFlag):
            return _any_of(name, value, type(default))
        if isinstance(default, IntEnum):
            members = {member.name.lower(): member for member in type(default)}
            if not isinstance(value, str) or value not in members:
                raise refusal(name, value, f"one of {', '.join(map(repr, members))}")
            return members[value]
        if isinstance(default, bool):
            return flag(name, value)
        if isinstance(default, str):
            return "" if value is None else str(value)
        if value is default or (isinstance(value, numbers.Real) and not isinstance(value, bool)):
            return value
        raise refusal(name, value, "a number")


def _any_of(name: str, value: object, choices: type[IntFlag]) -> int:
    """Return the bits of the choices that a text, or a collection of texts, names."""
    bits = {word.lower(): int(member) for word, member in choices.__members__.items()}
    chosen = [] if value is None else value
    words: list[Any] = (
        list(chosen) if isinstance(chosen, (list, tuple, set, frozenset)) else [chosen]
    )
    for word in words:
        if not isinstance(word, str) or word not in bits:
            raise refusal(name, word, f"any of {', '.join(map(repr, bits))}")
    return sum(bits[word] for word in set(words))


def flag(name: str, value: object) -> bool:
    """Return a yes or no. Text is refused, since "no" would count as yes."""
    if not isinstance(value, (bool, np.bool_)):
        raise refusal(name, value, "True or False")
    return bool(value)


def refuse_unknown(given: Mapping[str, object], known: Collection[str]) -> None:
    """Raise `TypeError` for a keyword that is not `known`, as Python does for any function."""
    for name in given:
        if name not in known:
            close = difflib.get_close_matches(name, known, n=1)
            hint = f" Did you mean {close[0]!r}?" if close else ""
            raise TypeError(f"Unexpected keyword argument {name!r}.{hint}")
