"""Saved models and scripts rely on these names, and readers on the reference that lists them."""

import re
from pathlib import Path

import pytest
from qgis.core import QgsApplication

from dissimilar_routes.algorithms.catalogue import ALGORITHMS
from dissimilar_routes.scripts.lib.reference import PAGE, reference

CLONE = Path(__file__).resolve().parents[2]
NETWORK = """INPUT STRATEGY COST_FIELD DIRECTION_FIELD VALUE_FORWARD VALUE_BACKWARD VALUE_BOTH
    DEFAULT_DIRECTION SPEED_FIELD DEFAULT_SPEED TOLERANCE BARRIERS"""
TRIP = f"{NETWORK} START_POINT END_POINT POINT_TOLERANCE MAX_DETOUR"
ZONES = "BUFFER POPULATION POPULATION_BAND POPULATION_UNIT"
SELECTION = f"SIMILARITY {ZONES} ROUTES KEEP_SHORTEST TARGET_DISSIMILARITY SEED"
PARAMETERS = {
    "findroutes": f"{TRIP} {SELECTION} GENERATOR EFFORT MATRIX ZONES REPORT",
    "findroutesforpairs": f"""{NETWORK} MAX_DETOUR {SELECTION} GENERATOR EFFORT ORIGINS DESTINATIONS
        ORIGIN_ID DESTINATION_ID PAIRING FAILED""",
    "penaltyroutes": f"{TRIP} CANDIDATES PENALTY",
    "kshortestroutes": f"{TRIP} CANDIDATES",
    "gatewayroutes": f"{TRIP} CANDIDATES EFFICIENT_ONLY GATEWAYS",
    "selectdispersed": f"INPUT {SELECTION} COST_FIELD MAX_DETOUR GROUP_FIELD METHOD",
    "selectminimax": f"INPUT SIMILARITY {ZONES} ROUTES BETA COST_FIELD GROUP_FIELD",
    "measuresimilarity": f"INPUT SIMILARITY {ZONES} GROUP_FIELD MATRIX",
    "spreadshipments": f"INPUT {ZONES} SHIPMENTS GROUP_FIELD",
    "comparemethods": f"{TRIP} SIMILARITY {ZONES} ROUTES",
    "checknetwork": NETWORK,
}


def registered(name):
    return QgsApplication.processingRegistry().algorithmById(f"dissimilarroutes:{name}")


@pytest.mark.parametrize("name", PARAMETERS)
def test_every_promised_parameter_is_there_with_its_help(name):
    helps = {one.name(): one.help() for one in registered(name).parameterDefinitions()}
    assert set(helps) >= {"OUTPUT", *PARAMETERS[name].split()}
    assert all(helps.values())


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
