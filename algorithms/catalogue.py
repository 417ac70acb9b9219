"""Every algorithm of the provider."""

from __future__ import annotations

import importlib
import pkgutil
from pathlib import Path

from .base import Algorithm

__all__ = ["ALGORITHMS"]

_MODULES = [
    importlib.import_module(f"{__package__}.{module.name}")
    for module in pkgutil.iter_modules([str(Path(__file__).parent)])
    if module.name != "catalogue"
]
ALGORITHMS: list[type[Algorithm]] = [
    member
    for module in _MODULES
    for member in vars(module).values()
    if isinstance(member, type) and "ID" in vars(member) and member.__module__ == module.__name__
]
