"""The examples in the core's docstrings.

pytest's own collector would import the modules under the name of the clone's folder.
"""

import doctest
import importlib
from pathlib import Path

import pytest

CLONE = Path(__file__).resolve().parents[1]
MODULES = [
    ".".join(path.relative_to(CLONE).with_suffix("").parts).removesuffix(".__init__")
    for path in sorted((CLONE / "core").rglob("*.py"))
    if ">>> " in path.read_text(encoding="utf-8")
]


@pytest.mark.parametrize("name", MODULES)
def test_examples_give_what_they_show(name):
    module = importlib.import_module(f"dissimilar_routes.{name}")
    outcome = doctest.testmod(module, optionflags=doctest.NORMALIZE_WHITESPACE, verbose=False)
    assert outcome.attempted > 0
    assert outcome.failed == 0
