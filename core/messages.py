"""The words of messages: numbers, and parameter names as their reader knows them.

The core writes one message for the toolbox, the panel and Python. It names a parameter as
`named.MAX_DETOUR`, which becomes `MAX_DETOUR`, the panel's label or `max_detour`, according to the
`Reader` that the caller has set.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

__all__ = [
    "Reader",
    "counted",
    "metres",
    "named",
    "no_other_route",
    "place",
    "round_step",
    "rounded_up",
]


@dataclass(frozen=True)
class Reader:
    """Whom messages are written for. By default, a user of Processing.

    Attributes:
        parameter: Turns a Processing parameter's name into the name that this reader sees.
        feature: Turns a feature's id into the id or index label that this reader sees.
        in_qgis: Whether advice may name the menus and tools of QGIS.
    """

    parameter: Callable[[str], str] = str
    feature: Callable[[int], str] = str
    in_qgis: bool = True

    @contextmanager
    def addressed(self) -> Iterator[None]:
        """Write this thread's messages for this reader."""
        token = _READER.set(self)
        try:
            yield
        finally:
            _READER.reset(token)


_READER: ContextVar[Reader] = ContextVar("reader", default=Reader())  # noqa: B039 - it is frozen


class _Names:
    """Names in the present reader's spelling.

    >>> with Reader(str.lower).addressed():
    ...     named.MAX_DETOUR
    'max_detour'
    """

    def __getattr__(self, parameter: str) -> str:
        if not parameter.isupper():
            raise AttributeError(parameter)
        return _READER.get().parameter(parameter)

    def feature(self, feature_id: int) -> str:
        """Return a feature's id as the reader knows it."""
        return _READER.get().feature(int(feature_id))

    def either(self, *, qgis: str, python: str) -> str:
        """Return the text that suits where the reader works."""
        return qgis if _READER.get().in_qgis else python


named = _Names()


def counted(count: int, noun: str) -> str:
    """Return a count with its noun.

    >>> counted(1, "route"), counted(1200, "route")
    ('1 route', '1,200 routes')
    """
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def metres(distance: float) -> str:
    """Return a distance with a fitting unit.

    >>> metres(0.256), metres(12.34), metres(45_678)
    ('0.26 m', '12.3 m', '45.7 km')
    """
    if distance >= 10_000:
        return f"{distance / 1000:,.1f} km"
    return f"{distance:,.{2 if distance < 1 else 1}f} m"


def no_other_route(limit: float) -> str:
    """Return why a trip whose routes may cost up to `limit` has no more of them."""
    if math.isinf(limit):
        return "no other loopless route joins the two points."
    return (
        f"no other loopless route keeps within {named.MAX_DETOUR}. "
        f"If the roads offer a longer one, a higher {named.MAX_DETOUR} allows it."
    )


def place(xy: Iterable[float]) -> str:
    """Return coordinates that can be pasted into QGIS's coordinate box.

    >>> place([13.123456789, 52.5])
    '13.1234568, 52.5'
    """
    return ", ".join(f"{round(value, 7):.10g}" for value in xy)


def rounded_up(value: float) -> float:
    """Return a number of two significant digits above a positive `value`.

    >>> rounded_up(3.14), rounded_up(5.0), rounded_up(1234)
    (3.2, 5.1, 1300.0)
    """
    digits = 1 - math.floor(math.log10(value))
    return round(math.floor(value * 10.0**digits + 1 + 1e-6) / 10.0**digits, digits)


def round_step(span: float, most: int) -> float:
    """Return the least of 1, 2 or 5 times a power of ten that covers `span` in `most` steps.

    >>> round_step(30, 6), round_step(100, 4)
    (5.0, 50.0)
    """
    power = 10.0 ** math.floor(math.log10(span / most))
    return next(size * power for size in (1, 2, 5, 10) if size * power * most >= span * (1 - 1e-9))
