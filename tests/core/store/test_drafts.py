"""A draft of several files replaces the earlier ones together, on every system."""

import errno
import subprocess
import sys
from pathlib import Path

import pytest

from dissimilar_routes.core.errors import InputError
from dissimilar_routes.core.store.drafts import Draft, drafted, explaining_failure, require_writable
from support.outputs import contents

EARLIER = {"a.shp": b"old", "a.dbf": b"old", "a.qix": b"old"}
NEW = {"a.shp": b"new", "a.dbf": b"new", "a.cpg": b"new"}
RENAMES = 6  # three files leave, and three arrive


def fill(folder, files):
    for name, data in files.items():
        (folder / name).write_bytes(data)


def test_all_files_are_exchanged(tmp_path):
    fill(tmp_path, {**EARLIER, "a.csv": b"other"})
    with drafted("OUTPUT", tmp_path / "a.shp") as draft:
        fill(draft.parent, NEW)
    assert contents(tmp_path) == {**NEW, "a.csv": b"other"}


@pytest.mark.parametrize("failing", range(RENAMES))
def test_a_refused_rename_puts_the_earlier_files_back(failing, tmp_path, monkeypatch):
    fill(tmp_path, EARLIER)
    replace = Path.replace
    calls = iter(range(100))

    def refusing(source, target):
        if next(calls) == failing:
            raise PermissionError(13, "Access is denied")
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", refusing)
    with pytest.raises(InputError, match="denied"), drafted("OUTPUT", tmp_path / "a.shp") as draft:
        fill(draft.parent, NEW)
    assert contents(tmp_path) == EARLIER


DYING = """
import os, pathlib, sys
from dissimilar_routes.core.store.drafts import drafted
replace = pathlib.Path.replace
left = iter(range(int(sys.argv[2]), -100, -1))
pathlib.Path.replace = lambda *paths: replace(*paths) if next(left) else os._exit(9)
with drafted("OUTPUT", pathlib.Path(sys.argv[1])) as draft:
    for ending in (".shp", ".dbf", ".cpg"):
        draft.with_suffix(ending).write_bytes(b"new")
"""


@pytest.mark.parametrize("fatal", [0, 2, RENAMES - 1])
def test_the_next_run_undoes_an_exchange_that_was_killed(fatal, tmp_path):
    fill(tmp_path, EARLIER)
    command = [sys.executable, "-c", DYING, str(tmp_path / "a.shp"), str(fatal)]
    assert subprocess.run(command, input=b"", capture_output=True, check=False).returncode == 9
    assert (tmp_path / "a.shp").exists() == (fatal == 0)  # never a mix of old and new
    require_writable(tmp_path / "other.csv")
    assert contents(tmp_path) == EARLIER


def test_a_live_draft_is_not_cleared(tmp_path):
    draft = Draft(tmp_path / "a.csv")
    draft.path.write_bytes(b"new")
    require_writable(tmp_path / "b.csv")
    draft.publish()
    draft.discard()
    assert contents(tmp_path) == {"a.csv": b"new"}


@pytest.mark.skipif(sys.platform != "win32", reason="only Windows cannot replace an open file")
def test_an_open_file_is_refused_at_once(tmp_path):
    fill(tmp_path, EARLIER)
    with (tmp_path / "a.dbf").open("rb"), pytest.raises(OSError, match="open in QGIS"):
        require_writable(tmp_path / "a.shp")
    assert contents(tmp_path) == EARLIER


@pytest.mark.parametrize(
    ("reported", "cause"),
    [
        ("sqlite3_exec(COMMIT) failed: database or disk is full", "the disk is full. Free some"),
        ("the GeoPackage cannot be changed (database or disk is full)", "the disk is full. Free"),
        ("Error in psSHP->sHooks.FWrite(): No space left on device", "the disk is full. Free"),
        (
            "Feature creation error (OGR error: sqlite3_exec(DELETE FROM a) failed: no such table)",
            "the database reports 'no such table'. Check",
        ),
    ],
)
def test_a_failed_write_is_told_in_plain_words(reported, cause, tmp_path):
    with pytest.raises(InputError) as raised, explaining_failure("OUTPUT", tmp_path / "a.gpkg"):
        raise OSError(errno.EIO, reported)
    assert f"a.gpkg': {cause}" in str(raised.value)
