"""Scripts, saved networks and unfinished jobs of every release still work."""

import json
import shutil
from pathlib import Path

import pytest

from dissimilar_routes import Network
from support.public_names import python_names
from support.release_inputs import run_job

RELEASES = Path(__file__).parent
JOBS = [
    ("badcff4", "job"),
    ("860e5e5", "job"),
    ("860e5e5", "plateau_job"),
    ("6f701be", "job"),
    ("6f701be", "plateau_job"),
]
NETWORK_FORMAT = {"badcff4": 1, "860e5e5": 2, "6f701be": 3}
JOB_FORMAT = {"badcff4": 1, "860e5e5": 2, "6f701be": 2}
# The first release chose routes by dissimilarity alone. A job folder remembers that by itself.
FORMER_DEFAULTS = {"badcff4": {"detour_weight": 0, "max_local_detour": 0, "separation": 0}}
pytestmark = pytest.mark.filterwarnings("ignore::dissimilar_routes.RoutingWarning")


def read_json(path):
    return json.loads(path.read_text("utf-8"))


def assert_same_answers(answers, record):
    """The records hold nine significant digits."""
    for column, expected in record["answers"].items():
        assert answers[column] == pytest.approx(expected, rel=1e-8), column


def test_functions_keep_their_arguments_defaults_choices_and_columns(tmp_path):
    current = set(python_names(tmp_path))
    for release in NETWORK_FORMAT:
        released = (RELEASES / release / "python_names.txt").read_text("utf-8").splitlines()
        assert [line for line in released if line not in current] == [], release


@pytest.mark.parametrize(("release", "job"), JOBS)
def test_a_saved_network_gives_the_releases_routes_also_once_saved_again(release, job, tmp_path):
    version = read_json(RELEASES / release / "network" / "network.json")["version"]
    assert version == NETWORK_FORMAT[release]
    record = read_json(RELEASES / release / f"{job}.json")
    network = Network.load(RELEASES / release / "network")
    network.save(tmp_path)
    keywords = {**record["keywords"], **FORMER_DEFAULTS.get(release, {})}
    for opened in (network, Network.load(tmp_path)):
        assert_same_answers(run_job(opened, None, record["stops"], keywords), record)


@pytest.mark.parametrize(("release", "job"), JOBS)
def test_a_job_keeps_its_parts_and_ends_as_in_the_release(release, job, tmp_path):
    folder = shutil.copytree(RELEASES / release / job, tmp_path / "job")
    assert read_json(folder / "job.json")["version"] == JOB_FORMAT[release]
    written = {path: path.stat().st_mtime_ns for path in folder.glob("part-*")}
    record = read_json(RELEASES / release / f"{job}.json")
    network = Network.load(RELEASES / release / "network")
    assert_same_answers(run_job(network, folder, record["stops"], record["keywords"]), record)
    assert {path: path.stat().st_mtime_ns for path in written} == written
    assert 0 < len(written) < len(list(folder.glob("part-*")))
