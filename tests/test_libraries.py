"""The check of the libraries that the plugin makes when it loads."""

import re
import subprocess
import sys
from pathlib import Path

import pytest
import scipy
import shapely

from dissimilar_routes.libraries import missing_libraries

CLONE = Path(__file__).resolve().parents[1]
# The system refuses to load the compiled modules of one package, as macOS does a badly signed one.
REFUSING_LOADER = """
import sys
from importlib.machinery import ExtensionFileLoader

def create_module(loader, spec, create=ExtensionFileLoader.create_module):
    if spec.name.startswith(sys.argv[1]):
        raise ImportError(f"dlopen({spec.name}): code signature invalid\\n" + "tried: here " * 99)
    return create(loader, spec)

ExtensionFileLoader.create_module = create_module
from dissimilar_routes.libraries import missing_libraries
print(missing_libraries())
"""


def printed_by(script, *arguments):
    command = [sys.executable, "-c", script, *arguments]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout


def test_a_library_that_does_not_know_its_version_is_judged_by_what_it_has(monkeypatch):
    monkeypatch.setattr(shapely, "__version__", "0+unknown")
    assert missing_libraries() is None
    monkeypatch.delattr(shapely, "get_parts")
    assert "shapely 2.0 or later" in missing_libraries()


@pytest.mark.parametrize(("version", "refused"), [("1.10.0", True), ("1.10.1", False)])
def test_the_scipy_that_hangs_is_refused(monkeypatch, version, refused):
    monkeypatch.setattr(scipy, "__version__", version)
    assert bool(missing_libraries()) == refused


def test_an_old_macos_installer_is_named(monkeypatch):
    monkeypatch.setattr(scipy, "__version__", "1.5.1")
    monkeypatch.setattr("sys.platform", "darwin")
    assert "before April 2025" in missing_libraries()
    assert "until February 2026 have no scipy" in missing_libraries()


@pytest.mark.parametrize("package", ["scipy.sparse.csgraph", "scipy.optimize", "shapely", "pyproj"])
def test_compiled_modules_that_do_not_load_are_explained_in_one_line(package):
    (message,) = printed_by(REFUSING_LOADER, package).splitlines()
    assert message.startswith(f"Dissimilar Routes needs {package.partition('.')[0]} ")
    assert f"cannot be loaded: dlopen({package}" in message
    assert len(message) < 800


def test_the_check_loads_every_scipy_module_that_the_source_imports_but_not_at_start_up():
    imported = set()
    for folder in ("algorithms", "core", "sample", "ui"):
        for path in (CLONE / folder).rglob("*.py"):
            source = path.read_text("utf-8")
            imported.update(re.findall(r"from scipy\.([\w.]+) import", source))
            for names in re.findall(r"from scipy import (.*)", source):
                imported.update(names.split(", "))
    wanted = {f"scipy.{name}" for name in imported}
    script = """
import sys
from dissimilar_routes.libraries import missing_libraries
for thorough in (False, True):
    missing_libraries(thorough=thorough)
    print(*sys.modules)
"""
    at_start_up, before_a_run = (set(line.split()) for line in printed_by(script).splitlines())
    assert "scipy.optimize" in wanted - at_start_up
    assert wanted <= before_a_run
