"""An option, declared once: as a field of a frozen dataclass that inherits `Options`.

Validation, the Processing parameter, the Python keyword, the reference page and a job's resume
check all read that record.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, fields, replace
from enum import IntEnum
from functools import cache
from typing import Any, TypeVar

from ..errors import InputError
from ..limits import Limit, require_number
from ..messages import named

__all__ = ["Option", "Options", "option", "tr"]

_Options = TypeVar("_Options", bound="Options")


def tr(text: str) -> str:
    """Mark a text for the translators. It is translated where QGIS shows it."""
    return text


@dataclass(frozen=True)
class Option:
    """One setting. Its default gives its kind, and `None` is a number that may be left unset."""

    default: Any
    label: str
    help: str
    name: str = ""  # of the parameter; by default the attribute's, in capitals
    least: float = 0
    above: bool = False  # `least` itself is refused
    most: float = float("inf")
    limit: Limit | None = None
    choices: Sequence[str] = ()  # a label for each member of the enum, which may only grow
    layer: str = ""  # the parameter whose field, or band, this names
    advanced: bool = False
    added: bool = (
        False  # since the first release: models that lack it are valid only if it is optional
    )
    formerly: Any = None  # what jobs that are older than the option ran with, if not the default

    @property
    def keyword(self) -> str:
        """Its name in Python."""
        return self.name.lower()

    def checked(self, value: Any) -> Any:
        """Return a usable value, or raise `InputError`."""
        name, kind = getattr(named, self.name), type(self.default)
        if issubclass(kind, IntEnum):
            if value not in list(kind):
                raise InputError(f"{name} is {value!r}. Give one of 0 to {len(kind) - 1}.")
            return kind(value)
        if kind in (bool, str) or value is self.default is None:
            return value
        require_number(name, value, least=self.least, most=self.most, above=self.above)
        if kind is int and not float(value).is_integer():
            raise InputError(f"{name} is {value:g}. Give a whole number.")
        if self.limit is not None:
            self.limit.check(value)
        return int(value) if kind is int else float(value)


def option(default: Any, label: str, help: str, **details: Any) -> Any:  # noqa: A002
    """Return the dataclass field of an `Option`."""
    return field(default=default, metadata={"option": Option(default, label, help, **details)})


@dataclass(frozen=True)
class Options:
    """A group of options, which may hold further groups. It refuses values that are unusable."""

    def __post_init__(self) -> None:
        for attribute, record in self.records().items():
            object.__setattr__(self, attribute, record.checked(getattr(self, attribute)))

    @classmethod
    @cache
    def records(cls) -> dict[str, Option]:
        """Return the group's own options, by attribute."""
        declared = {one.name: one.metadata["option"] for one in fields(cls) if one.metadata}
        return {key: replace(it, name=it.name or key.upper()) for key, it in declared.items()}

    @classmethod
    def read(cls: type[_Options], value_of: Callable[[Option], Any], **given: Any) -> _Options:
        """Return the group with the attributes `given`, and `value_of` every other option."""
        values = {key: value_of(it) for key, it in cls.records().items() if key not in given}
        for one in fields(cls):
            group: Any = one.default_factory
            if isinstance(group, type) and issubclass(group, Options) and one.name not in given:
                values[one.name] = group.read(value_of)
        return cls(**values, **given)

    def settings(self) -> list[tuple[Option, Any]]:
        """Return every option with its value, those of inner groups too."""
        inner = [pair for group in self._groups().values() for pair in group.settings()]
        return [(it, getattr(self, key)) for key, it in self.records().items()] + inner

    def changed(self: _Options, new_value: Callable[[Option, Any], Any]) -> _Options:
        """Return the group with `new_value(option, value)` for each of `settings`."""
        own = {key: new_value(it, getattr(self, key)) for key, it in self.records().items()}
        inner = {key: group.changed(new_value) for key, group in self._groups().items()}
        return replace(self, **own, **inner)

    def _groups(self) -> dict[str, Options]:
        return {key: value for key, value in vars(self).items() if isinstance(value, Options)}
