"""The house rules of docs/architecture.md: who imports whom, and where names come from."""

import ast
import graphlib
import re
from collections import Counter
from pathlib import Path

import pytest

CLONE = Path(__file__).resolve().parents[1]
FOLDERS = [
    *("options", "geometry", "formats", "population", "sources", "network", "store", "corridor"),
    *("similarity", "selectors", "generators", "routes", "assignment", "hazmat", "backup"),
    *("search", "pairs", "experiments", "terrain", "workflows", "report"),
]
CORE = ["core", *(f"core.{name}" for name in FOLDERS)]
PLUGIN = [
    *("sample", "libraries", "texts", "algorithms.layers", "algorithms.parameters"),
    *("algorithms.outputs", "algorithms", "ui", "plugin"),
]
SOURCES = {
    ".".join(path.relative_to(CLONE).with_suffix("").parts): ast.parse(path.read_text("utf-8"))
    for part in ("core", "api", "algorithms", "ui", "sample", "")
    for path in (CLONE / part).glob("**/*.py" if part else "[!_]*.py")
}


def folder_of(module):
    return max((it for it in [*CORE, *PLUGIN, "api"] if f"{module}.".startswith(f"{it}.")), key=len)


def imports(module):
    """Yield each imported name, with whether it is the project's own."""
    for node in ast.walk(SOURCES[module]):
        if isinstance(node, ast.Import):
            yield from ((alias.name, False) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = module.split(".")[: -node.level] if node.level else []
            for alias in node.names:
                yield ".".join([*base, *filter(None, [node.module]), alias.name]), node.level > 0


def test_a_folder_imports_only_from_those_above_it():
    offences = []
    for module in SOURCES:
        order = [*CORE, "api"] if module.startswith("api") else [*CORE, *PLUGIN]
        allowed = order[: order.index(folder_of(module)) + 1]
        own = [name for name, is_own in imports(module) if is_own]
        offences += [(module, name) for name in own if folder_of(name) not in allowed]
    assert offences == []


def module_of(name):
    """Return the module that holds an imported name: for a folder, its `__init__`."""
    while name not in SOURCES and f"{name}.__init__" not in SOURCES:
        name = name.rpartition(".")[0]
    return name if name in SOURCES else f"{name}.__init__"


def test_core_has_no_import_circles():
    """Imports under `TYPE_CHECKING` and inside functions count too."""
    needs = {
        module: {module_of(name) for name, is_own in imports(module) if is_own}
        for module in SOURCES
        if module.startswith("core")
    }
    order = list(graphlib.TopologicalSorter(needs).static_order())  # raises at a circle, naming it
    assert order.index("core.corridor.graph") < order.index("core.corridor.admissibility")


@pytest.mark.parametrize(
    ("part", "banned"),
    [("core", "qgis PyQt5 processing pandas geopandas"), ("api", "qgis PyQt5 processing")],
)
def test_libraries_stay_in_their_place(part, banned):
    modules = [module for module in SOURCES if module.startswith(part)]
    used = {name.partition(".")[0] for it in modules for name, own in imports(it) if not own}
    assert "numpy" in used
    assert used.isdisjoint(banned.split())


def test_core_itself_holds_only_the_basics():
    assert len(list(CLONE.glob("core/*.py"))) <= 10
    assert {path.parent.name for path in CLONE.glob("core/*/__init__.py")} == set(FOLDERS)


def test_a_class_name_has_one_meaning():
    classes = (it for tree in SOURCES.values() for it in tree.body if isinstance(it, ast.ClassDef))
    counts = Counter(node.name for node in classes)
    assert [name for name, count in counts.items() if count > 1] == ["Network"]  # and its wrapper


def test_messages_name_real_parameters_in_the_readers_spelling():
    reference = (CLONE / "docs" / "reference.md").read_text("utf-8")
    parameters = set(re.findall(r"^\| `([A-Z_]+)` \|.*\|.*\|$", reference, flags=re.M))
    spelt, bare = set(), set()
    for module, tree in SOURCES.items():
        if module.startswith("core"):
            docstrings = [node.value for node in ast.walk(tree) if isinstance(node, ast.Expr)]
            texts = [it for it in ast.walk(tree) if isinstance(it, ast.Constant)]
            sentences = [it.value for it in texts if it not in docstrings and " " in str(it.value)]
            bare |= {word for it in sentences for word in re.findall(r"(?<![.\w])\w+", str(it))}
            spelt |= set(re.findall(r"\bnamed\.([A-Z_]+)", ast.unparse(tree)))
    assert "MAX_DETOUR" in spelt
    assert spelt <= parameters
    assert bare & parameters == set()
