"""A job's folder after a crash or a fault of the disk."""

import subprocess
import sys
import zipfile

import numpy as np
import pytest

from dissimilar_routes import InputError, Network, RoutingWarning, find_routes_for_pairs
from support.frames import points, records, town

ARRAYS = ["entries", "routes", "xy", "matrix", "steps", "flows"]
pytestmark = pytest.mark.filterwarnings("ignore::dissimilar_routes.RoutingWarning")


@pytest.fixture(scope="module")
def network():
    return Network(town())


@pytest.fixture
def run(network, tmp_path):
    settings = {"generator": "plateau", "route_features": True, "loads": True, "progress": False}
    ends = points((0, 30)), points((500, 450))
    return lambda **more: find_routes_for_pairs(network, *ends, folder=tmp_path, **settings, **more)


@pytest.fixture
def part(run, tmp_path):
    run()
    return tmp_path / "part-000000.npz"


def tables(found):
    return [records(t) for t in (found.routes, found.matrix, found.route_features, found.loads)]


def rewrite_uncompressed(part, without=None):
    with np.load(part) as arrays:
        content = {name: arrays[name] for name in arrays if name != without}
    np.savez(part, **content)


@pytest.mark.parametrize("name", ARRAYS)
@pytest.mark.parametrize("fault", ["changed", "lost"])
def test_a_part_with_any_damaged_array_is_routed_again(run, part, name, fault):
    found, whole = run(), part.read_bytes()
    if fault == "lost":
        rewrite_uncompressed(part, without=name)
    else:
        with zipfile.ZipFile(part) as archive:
            member = archive.getinfo(f"{name}.npy")
        damaged = bytearray(whole)
        damaged[member.header_offset + member.compress_size] ^= 0xFF  # within the array's data
        part.write_bytes(damaged)
    with pytest.raises(InputError, match="Run the job again"):
        tables(found)
    with pytest.warns(RoutingWarning, match="1 damaged part"):
        run()
    assert part.read_bytes() == whole


def test_no_damaged_byte_changes_the_result(run, part):
    whole, rng = part.read_bytes(), np.random.default_rng(0)
    with np.load(part) as arrays:
        expected = {name: arrays[name].tobytes() for name in ARRAYS}
    directory = whole.index(b"PK\x01\x02")
    for position in [*rng.integers(directory, size=15), *rng.integers(directory, len(whole), 45)]:
        damaged = bytearray(whole)
        damaged[position] ^= int(rng.integers(1, 256))
        part.write_bytes(damaged)
        run()
        with np.load(part) as arrays:
            assert {name: arrays[name].tobytes() for name in ARRAYS} == expected


def test_parts_are_compressed_and_uncompressed_ones_are_kept(run, part):
    expected, size = tables(run()), part.stat().st_size
    rewrite_uncompressed(part)
    uncompressed = part.read_bytes()
    assert size < len(uncompressed) / 2
    assert tables(run()) == expected
    assert part.read_bytes() == uncompressed


KILLED_WHILE_WRITING = """
import os, pathlib, sys
from dissimilar_routes.core.store.files import atomically
with atomically(pathlib.Path(sys.argv[1])):
    os._exit(0)
"""


def test_the_draft_of_a_killed_job_is_removed_by_its_resume_alone(run, part, tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    before = set(tmp_path.iterdir())
    part.unlink()
    subprocess.run([sys.executable, "-c", KILLED_WHILE_WRITING, part], check=True)
    (draft,) = set(tmp_path.iterdir()) - before
    with pytest.raises(InputError, match="another job"):
        run(seed=1)
    assert draft.exists()
    run()
    assert set(tmp_path.iterdir()) == before
