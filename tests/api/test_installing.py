"""The package as pip installs it, with its libraries, in an environment that holds nothing else."""

import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from support.examples import script_of, write_example_files

CLONE = Path(__file__).resolve().parents[2]
ENVIRONMENT = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
pytestmark = pytest.mark.skipif(
    sys.platform == "win32" and shutil.which("git") is None, reason="it needs git for Windows"
)


def call(*command, folder=None):
    done = subprocess.run(
        command, cwd=folder, env=ENVIRONMENT, capture_output=True, text=True, check=False
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def python(tmp_path_factory):
    """One environment serves both installations, so that the libraries are fetched once."""
    folder = tmp_path_factory.mktemp("environment")
    call(sys.executable, "-m", "venv", folder)
    yield folder / ("Scripts/python.exe" if sys.platform == "win32" else "bin/python")
    shutil.rmtree(folder)


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """A git repository of the clone as it is now, committed or not."""
    folder = tmp_path_factory.mktemp("source") / "any-name"
    leftovers = shutil.ignore_patterns(".git", ".*_cache", "__pycache__", "dist", "demo-output")
    shutil.copytree(CLONE, folder, ignore=leftovers)
    author = ("-c", "user.name=Test", "-c", "user.email=", "-c", "commit.gpgsign=false")
    for arguments in (["init"], ["add", "."], [*author, "commit", "--message", "Test"]):
        call("git", *arguments, folder=folder)
    return folder


@pytest.fixture(scope="module")
def wheel(python, repository, tmp_path_factory):
    folder = tmp_path_factory.mktemp("dist")
    call(python, "-m", "pip", "wheel", "--no-deps", "--wheel-dir", folder, repository)
    return next(folder.glob("*.whl"))


def test_the_wheel_holds_the_api_and_the_core_alone(wheel):
    with zipfile.ZipFile(wheel) as archive:
        names = {name for name in archive.namelist() if ".dist-info/" not in name}
    modules = [path for part in ("api", "core") for path in (CLONE / part).rglob("*.py")]
    expected = [
        "__init__.py",
        "py.typed",
        "core/report/style.css",
        *(path.relative_to(CLONE).as_posix() for path in modules),
    ]
    assert names == {f"dissimilar_routes/{name}" for name in expected}


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_the_examples_run_after_installing(python, wheel, repository, source, tmp_path):
    call(python, "-m", "pip", "uninstall", "--yes", "dissimilar-routes")
    requirement = wheel if source == "wheel" else f"git+{repository.as_uri()}"
    call(python, "-m", "pip", "install", "--no-compile", requirement, folder=tmp_path)
    write_example_files(tmp_path)
    ending = (
        "from dissimilar_routes import *\nprint(len(routes), plan.shipments.sum(), dr.__file__)"
    )
    (tmp_path / "example.py").write_text(script_of("python.md") + ending, encoding="utf-8")
    routes, shipments, origin = (
        call(python, "example.py", folder=tmp_path).split("\n")[-2].split(" ", 2)
    )
    assert (routes, shipments) == ("5", "60")
    assert Path(origin).is_relative_to(python.parents[1])
