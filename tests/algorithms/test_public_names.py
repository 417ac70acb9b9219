"""The provider's help and defaults, and the pages that describe them."""

import re
from pathlib import Path

import pytest
from qgis.core import QgsApplication

from dissimilar_routes.algorithms.catalogue import ALGORITHMS
from dissimilar_routes.scripts.lib.reference import PAGE, reference

CLONE = Path(__file__).resolve().parents[2]


def registered(name):
    return QgsApplication.processingRegistry().algorithmById(f"dissimilarroutes:{name}")


@pytest.mark.parametrize("name", [algorithm.ID for algorithm in ALGORITHMS])
def test_every_parameter_has_its_help(name):
    assert all(one.help() for one in registered(name).parameterDefinitions())


def test_defaults_are_those_of_the_native_tool():
    native = QgsApplication.processingRegistry().algorithmById("native:shortestpathpointtopoint")
    for name in ("STRATEGY", "DEFAULT_DIRECTION", "DEFAULT_SPEED", "TOLERANCE"):
        ours, theirs = (one.parameterDefinition(name) for one in (registered("findroutes"), native))
        assert ours.defaultValue() == theirs.defaultValue()
        if ours.type() == "enum":
            assert ours.options()[: len(theirs.options())] == theirs.options()


def test_the_reference_is_in_step_with_the_provider():
    provider = QgsApplication.processingRegistry().providerById("dissimilarroutes")
    ids = {one.name() for one in provider.algorithms() if one.groupId() != "models"}
    assert ids == {algorithm.ID for algorithm in ALGORITHMS}
    assert PAGE.read_text("utf-8") == reference(), "scripts/run python scripts/lib/reference.py"


def test_links_between_the_pages_lead_somewhere():
    for page in [CLONE / "README.md", *(CLONE / "docs").glob("*.md")]:
        for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
            target = page.parent / path if path else page
            assert target.exists(), f"{page.name}: {path}"
            if anchor:
                titles = re.findall(r"^#+ (.*)", target.read_text("utf-8"), flags=re.M)
                slugs = [
                    re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles
                ]
                assert anchor in slugs, f"{page.name}: {path}#{anchor}"
