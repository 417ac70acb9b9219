"""An option, declared once: as a field of a frozen dataclass that inherits `Options`.

Validation, the Processing parameter, the Python keyword, the reference page and a job's resume
check all read that record.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, fields, replace
from enum import IntEnum, IntFlag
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
    """One setting of an algorithm.

    Attributes:
        default: The value if none is given. Its type is the option's type, and `None` stands for
            a number that may be left unset.
        label: What the dialog shows.
        help: What the tooltip and the reference say.
        name: The Processing parameter's name. By default it is the attribute's, in capitals.
        least: The smallest number allowed.
        above: Refuse `least` itself too.
        most: The largest number allowed.
        limit: A documented size limit that applies as well.
        choices: A label for each member of the default's enum. Members may only be appended. Of
            an `IntFlag`, any number may be chosen.
        layer: For the name of a field or a band, the parameter of its layer.
        added: The first release lacked it. Its parameter is then optional, since QGIS would
            otherwise call older models invalid.
        formerly: What jobs that are older than the option ran with, if that is not the default.
        suggested: What the dialog and the panel start with, if that is not the default.
    """

    default: Any
    label: str
    help: str
    name: str = ""
    least: float = 0
    above: bool = False
    most: float = float("inf")
    limit: Limit | None = None
    choices: Sequence[str] = ()
    layer: str = ""
    added: bool = False
    formerly: Any = None
    suggested: Any = None

    @property
    def keyword(self) -> str:
        """Its name in Python."""
        return self.name.lower()

    def checked(self, value: Any) -> Any:
        """Return a usable value, or raise `InputError`."""
        name = getattr(named, self.name)
        kind = type(self.default)
        if issubclass(kind, IntFlag):
            return kind(value)
        if issubclass(kind, IntEnum):
            if value not in list(kind):
                raise InputError(f"{name} is {value!r}. Give one of 0 to {len(kind) - 1}.")
            return kind(value)
        left_unset = value is None and self.default is None
        if kind in (bool, str) or left_unset:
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
        records = {}
        for declared in fields(cls):
            if declared.metadata:
                record = declared.metadata["option"]
                records[declared.name] = replace(record, name=record.name or declared.name.upper())
        return records

    @classmethod
    def read(cls: type[_Options], value_of: Callable[[Option], Any], **given: Any) -> _Options:
        """Build the group, and the groups inside it, from a caller's values.

        Args:
            value_of: Returns an option's value, from a Processing parameter or a Python keyword.
            **given: Attributes that the caller has read already. `value_of` is not asked for them.

        Returns:
            The group, with every value checked.
        """
        values = {
            attribute: value_of(record)
            for attribute, record in cls.records().items()
            if attribute not in given
        }
        for declared in fields(cls):
            group: Any = declared.default_factory
            is_group = isinstance(group, type) and issubclass(group, Options)
            if is_group and declared.name not in given:
                values[declared.name] = group.read(value_of)
        return cls(**values, **given)

    def settings(self) -> list[tuple[Option, Any]]:
        """Return every option with its value, those of inner groups too."""
        inner = [pair for group in self._groups().values() for pair in group.settings()]
        return [(record, getattr(self, key)) for key, record in self.records().items()] + inner

    def changed(self: _Options, new_value: Callable[[Option, Any], Any]) -> _Options:
        """Return the group with `new_value(option, value)` for each of `settings`."""
        values = {
            key: new_value(record, getattr(self, key)) for key, record in self.records().items()
        }
        inner = {key: group.changed(new_value) for key, group in self._groups().items()}
        return replace(self, **values, **inner)

    def _groups(self) -> dict[str, Options]:
        return {key: value for key, value in vars(self).items() if isinstance(value, Options)}
