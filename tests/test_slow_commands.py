"""The manual's commands that install software or take minutes, each in its smallest real form.

They run only with `-m release`. tests/algorithms/test_manual.py has the quick ones.
"""

import json
import os
import re
import shutil
import sys

import pytest
from qgis.PyQt.QtGui import QImage

from dissimilar_routes.core.version import VERSION
from support.desktop import new_profile
from support.manual import CLONE, copy_of_clone, runs, shell

pytestmark = pytest.mark.release

FEW_TESTS = "tests/test_libraries.py"
QGIS_OF = {"bookworm": "3.22", "trixie": "3.40", "forky": "3.44"}
LIBRARIES = {"numpy", "scipy", "pyproj", "shapely"}


@pytest.fixture
def clone(tmp_path):
    with copy_of_clone(tmp_path) as copy:
        yield copy


def passed(printed):
    """Return the number of tests that passed, from the last line of pytest."""
    return int(re.findall(r"(\d+) passed", printed)[-1])


@runs("sudo apt install .*")
def test_apt_finds_the_libraries(command):
    # As on a system on which nothing is installed. A simulation needs no root.
    simulation = f"{command.removeprefix('sudo ')} --simulate -o Dir::State::status=/dev/null"
    assert set(re.findall(r"^Inst python3-(\S+)", shell(simulation, CLONE), re.M)) >= LIBRARIES


@runs("conda create .*")
def test_conda_finds_qgis_with_the_libraries(command, tmp_path):
    """It solves for this machine's platform, so it says nothing of the packages for macOS."""
    client = shell("source scripts/lib/common.sh && conda_client", CLONE).strip()
    trial = f"{command.replace('conda', client, 1)} --override-channels --dry-run --json"
    plan = json.loads(shell(trial, tmp_path, MAMBA_ROOT_PREFIX=str(tmp_path)))
    versions = {
        package["name"]: [int(part) for part in re.findall(r"\d+", package["version"])]
        for package in plan["actions"]["LINK"]
    }
    assert versions.keys() >= LIBRARIES
    assert versions["qgis"] >= [3, 22]
    assert versions["scipy"] >= [1, 10, 1]
    assert versions["shapely"] >= [2]


@runs("pip install .*")
def test_pip_installs_the_api(command, clone, tmp_path):
    author = "-c user.name=Test -c user.email= -c commit.gpgsign=false"
    shell(f"git init && git add . && git {author} commit --message Test", clone)
    shell(f"{sys.executable} -m venv environment", tmp_path)
    programs = tmp_path / "environment" / "bin"
    variables = {"PATH": f"{programs}:{os.environ['PATH']}", "PYTHONPATH": "", "PIP_COMPILE": "no"}
    shell(re.sub("/?path/to/clone", str(clone), command), tmp_path, **variables)
    names = "find_routes; import distributed" if "[dask]" in command else "find_routes"
    shell(f"{programs}/python -c 'from dissimilar_routes import {names}'", tmp_path, **variables)
    assert VERSION in shell(f"{programs}/pip show dissimilar-routes", tmp_path, **variables)
    shutil.rmtree(programs.parent)


@runs(r"scripts/(test|lint)|\.ci/run")
def test_the_checks_run(command):
    printed = shell(command, CLONE, PYTEST_ADDOPTS=FEW_TESTS)
    assert re.findall("^== (.+)", printed, re.M) == [
        "ruff",
        "ruff format",
        "mypy",
        "bandit",
        "shellcheck",
    ]
    assert command == "scripts/lint" or passed(printed) > 0


@runs("scripts/run pytest tests/.*")
def test_a_part_of_the_tests_runs(command):
    assert passed(shell(command, CLONE)) > 0


@runs("scripts/run pytest -m release")
def test_these_tests_run(command):
    assert passed(shell(f"{command} {__file__} -k test_apt_finds", CLONE)) == 1


@runs("QT_QPA_PLATFORM=xcb scripts/run .*qgis")
def test_the_desktop_opens_with_the_plugin(command, tmp_path):
    new_profile(tmp_path)  # only for its settings, which keep QGIS offline
    settings = (tmp_path / "profiles" / "default" / "QGIS" / "QGIS3.ini").read_text()
    (tmp_path / "offline.ini").write_text(settings.replace("dissimilar_routes=true", ""))
    (tmp_path / "look.py").write_text(
        "import os, pathlib, qgis.utils\n"
        f"pathlib.Path({str(tmp_path / 'plugins')!r}).write_text(' '.join(qgis.utils.plugins))\n"
        "os._exit(0)\n"
    )
    screen = "" if "xvfb-run" in command else "xvfb-run -a env "
    options = f"--globalsettingsfile {tmp_path}/offline.ini --code {tmp_path}/look.py"
    shell(f"{screen}{command} --noversioncheck {options}", CLONE)
    assert "dissimilar_routes" in (tmp_path / "plugins").read_text().split()


@runs("scripts/test-on (bookworm|trixie|forky|RELEASE)")
def test_each_debian_release_has_its_qgis(command):
    command = command.replace("RELEASE", "forky")
    inside = f"scripts/run sh -c 'qgis_process --version && pytest {FEW_TESTS}'"
    printed = shell(f"{command} {inside}", CLONE)
    assert f"QGIS {QGIS_OF[command.split()[1]]}." in printed
    assert passed(printed) > 0


@runs(r"scripts/test-on \w+ scripts/run pytest tests/algorithms")
def test_a_part_of_the_tests_runs_in_another_release(command):
    assert passed(shell(f"{command} -k test_start_up", CLONE)) > 0


@runs("scripts/test-on windows")
def test_tests_run_on_windows_s_python(command):
    printed = shell(f"{command} tests/api/test_large_network.py", CLONE)
    assert "platform win32" in printed
    assert passed(printed) > 0


@runs("scripts/test-qt6")
def test_both_checks_for_qt6_run(command):
    assert shell(command, CLONE).count("Nothing found.") == 2


@runs("scripts/test-minimums")
def test_the_oldest_libraries_find_routes(command):
    system = "scripts/test-on bookworm " if sys.version_info >= (3, 12) else ""
    assert "The routes on Dask are right." in shell(system + command, CLONE)


@runs(r"scripts/bench( [a-z][\w-]*)*")
def test_a_benchmark_prints_its_table(command, shared_data):
    section = " saved" if command == "scripts/bench" else ""  # one quick section stands for all
    assert re.search(r"^## .+\n\n\| .+\n\| -.+\n\| .*\d", shell(command + section, CLONE), re.M)


@runs("scripts/bench --python ARGS")
def test_the_benchmarks_python_has_the_peers(command):
    code = "import aequilibrae, dissimilar_routes; print(dissimilar_routes.find_routes.__name__)"
    assert shell(command.replace("ARGS", f"-c '{code}'"), CLONE).split()[-1] == "find_routes"


@runs("scripts/screenshots")
def test_the_pictures_are_taken_again(command, clone):
    pictures = [path for path in (clone / "docs" / "images").iterdir() if path.name != "osm.png"]
    for picture in pictures:
        picture.unlink()
    shell(command, clone)
    assert [path.name for path in pictures if QImage(str(path)).width() < 500] == []


@runs("scripts/run python scripts/lib/record_release.py .*")
def test_a_release_is_recorded(command, clone):
    shell(command, clone)
    folder = clone / command.split()[-1]
    for name in ("processing_names.txt", "python_names.txt", "network/network.json", "panel.json"):
        assert (folder / name).stat().st_size > 0
    assert list(folder.glob("job/part-*"))
    assert list(folder.glob("plateau_job/part-*"))
