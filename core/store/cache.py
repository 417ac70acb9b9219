"""Keep built networks on disk, so that only the first run on a road file has to build one.

An *entry* is a saved network and the file `entry.json`, which has the messages of its build. They
are repeated whenever it is used, so that no warning about the roads is lost. The entry's key is a
digest of all that the network depends on: the road source's fingerprint, the options, the turn
table, the libraries, the code and the month. Barriers are not part of it: see `with_barriers`.

Small arrays are checked against their checksums on every use. A large one is put on the disk before
the entry appears, and is checked only if its file's size or times have changed since. So a trip
reads only its own part of a large network.

Whatever goes wrong with the cache, the run goes on with a network that is built afresh.

A source's *fingerprint* is a digest that changes whenever its content does. A *reader* is the
interface that a message is written for. A file's *stamp* is its size and times.
"""

from __future__ import annotations

import errno
import json
import os
import re
import shutil
import time
from collections.abc import Callable
from contextlib import suppress
from contextvars import copy_context
from pathlib import Path

import numpy as np
import pyproj
import scipy
import shapely

from ..errors import DissimilarRoutesError, InputError
from ..messages import Reader, named
from ..network import Network, network_of_source
from ..options.network import NetworkOptions
from ..progress import Progress
from ..sources import RoadSource, TurnTable
from ..sources.fingerprints import digest_of
from . import saved_network
from .cache_folder import CacheFolder
from .code_digest import NETWORK_CODE
from .labels import FeatureLabels

__all__ = ["cached_network"]

_NOTES = "entry.json"
_LARGE_BYTES = 8 * 2**20  # of an array that is trusted while its file is unchanged
_SPARE_BYTES = 200 * 2**20  # left free on the disk, for the run's outputs
_BUILD_SHARE = 0.9  # of the time to build a network and save it
# The toolbox and the panel name parameters differently, so a stored message only marks them.
_MARKING_READER = Reader(lambda parameter: f"\ue002{parameter}\ue003")
# The marks are two of Unicode's private-use characters, around the parameter's name.
_MARKED = re.compile("\ue002([A-Z_]+)\ue003")

_Log = list[tuple[bool, str]]  # whether each message is a warning, and its text


def cached_network(
    source: RoadSource,
    options: NetworkOptions,
    turns: TurnTable | None,
    cache: CacheFolder | None,
    progress: Progress,
    *,
    host: str = "",
    before_building: Callable[[], None] = lambda: None,
) -> Network:
    """Open the network of some roads from the cache, or else build it and put it there.

    Args:
        source: The roads. They are cached only if they are a saved file, whose changes can be
            noticed without reading it.
        options: The vehicle, the fields, and how to join the lines.
        turns: The user's table of turn rules, if there is one.
        cache: The cache; `None` if it is switched off.
        progress: Hears the messages of the build, also of an earlier one.
        host: A text that changes with the program that reads the source, such as QGIS's version.
        before_building: Called if the network must be built, which takes far longer.

    Returns:
        The network without barriers. If it is in the cache, its arrays are mapped from there.

    Raises:
        InputError: The roads cannot be read with these options, or all of them are closed.
    """
    if cache is None or not source.is_saved_file():
        before_building()
        return network_of_source(source, options, turns, progress)
    fingerprint = source.fingerprint(progress.part(0, 0))
    settings = [(option.name, value) for option, value in options.settings()]
    libraries = [library.__version__ for library in (np, scipy, shapely, pyproj)]
    code = [NETWORK_CODE, host, libraries, shapely.geos_version, pyproj.proj_version_str]
    month = time.gmtime()[:2]  # by which OpenStreetMap's closures with an end date expire
    key = digest_of(fingerprint, settings, turns and turns.columns, code, month)
    if (found := _opened(cache, key, progress)) is not None:
        progress.info("The network comes from the cache: these roads were read before.")
        for is_warning, message in found[1]:
            _say(progress, is_warning, message)
        return found[0]

    before_building()
    network, log = _built(source, options, turns, progress.part(0, _BUILD_SHARE))
    # A file that changed while it was read must not be kept under its earlier fingerprint.
    if source.is_saved_file() and source.fingerprint(progress.part(1, 1)) == fingerprint:
        try:
            _store(cache, key, network, log, progress.part(_BUILD_SHARE, 1))
        except (InputError, OSError) as error:
            cause = error.__cause__ or error
            progress.info(
                f"The network is not kept for the next run, in '{cache.path}': "
                f"{getattr(cause, 'strerror', None) or cause}. The cache's folder and size limit "
                "are in Processing's options, under Providers."
            )
    found = _opened(cache, key, progress)
    return network if found is None else found[0]


def _say(progress: Progress, is_warning: bool, message: str) -> None:
    """Pass on a stored message, with its parameters named as the present reader knows them."""
    (progress.warn if is_warning else progress.info)(_unmarked(message))


def _unmarked(message: str) -> str:
    return _MARKED.sub(lambda match: str(getattr(named, match[1])), message)


class _Recorder:
    """Listens to a build: it keeps the messages, and passes everything on at once."""

    def __init__(self, outer: Progress) -> None:
        self._outer = outer
        self._context = copy_context()  # in which messages are written for the caller's reader
        self.log: _Log = []

    def cancelled(self) -> bool:
        self._outer.check()
        return False

    def advance(self, fraction: float) -> None:
        self._outer.check(fraction)

    def info(self, message: str) -> None:
        self.log.append((False, message))
        self._context.run(_say, self._outer, *self.log[-1])

    def warn(self, message: str) -> None:
        self.log.append((True, message))
        self._context.run(_say, self._outer, *self.log[-1])


def _built(
    source: RoadSource, options: NetworkOptions, turns: TurnTable | None, progress: Progress
) -> tuple[Network, _Log]:
    """Build a network, and also return the messages of its build."""
    recorder = _Recorder(progress)
    try:
        with _MARKING_READER.addressed():
            return network_of_source(source, options, turns, Progress(recorder)), recorder.log
    except DissimilarRoutesError as error:
        error.args = (_unmarked(str(error)),)
        raise


def _store(cache: CacheFolder, key: str, network: Network, log: _Log, progress: Progress) -> None:
    """Write an entry, after making room for it. Raise `OSError` or `InputError` if that fails."""
    stored = saved_network.Stored(network, FeatureLabels(np.empty(0, dtype=np.uint8)))
    content = saved_network.Content.of(stored, progress.part(0, 0.5))
    if content.size > cache.most_bytes:
        raise OSError(errno.EFBIG, f"its {content.size / 1e6:,.1f} MB are over the size limit")
    cache.shrink(cache.most_bytes - content.size)
    with cache.new_entry(key) as folder:
        if shutil.disk_usage(folder).free < content.size + _SPARE_BYTES:
            raise OSError(errno.ENOSPC, "the disk is too full")
        content.write(folder, progress.part(0.5, 1), synced_from=_LARGE_BYTES)
        notes = {"key": key, "log": log, "stamps": _large_files(folder)}
        text = json.dumps({**notes, "digest": digest_of(notes)})
        (folder / _NOTES).write_text(text, encoding="ascii")


def _opened(cache: CacheFolder, key: str, progress: Progress) -> tuple[Network, _Log] | None:
    """Return an entry's network and messages; `None` if there is none. Delete a damaged one."""
    folder = cache.entry(key)
    if not os.path.isdir(folder):  # noqa: PTH112 - Path raises where it may not look
        return None
    try:
        notes = dict(json.loads((folder / _NOTES).read_bytes()))
        if notes.pop("digest", None) != digest_of(notes) or notes["key"] != key:
            raise ValueError(_NOTES)
        stamps = _large_files(folder).items()
        unchanged = [name for name, stamp in stamps if notes["stamps"].get(name) == stamp]
        network = saved_network.load(folder, progress.part(0, 0), trusted=unchanged).network
    except (InputError, OSError, TypeError, ValueError):
        cache.remove(folder)
        progress.info("The cached copy of this network was damaged, and is not used.")
        return None
    with suppress(OSError):  # a read-only cache still serves
        os.utime(folder)  # the time of last use
    return network, notes["log"]


def _large_files(folder: Path) -> dict[str, list[int]]:
    """Return the size and the times of each large file, by name."""
    states = {file.name: file.stat() for file in folder.glob("*.npy")}
    return {
        name: [state.st_size, state.st_mtime_ns, state.st_ctime_ns]
        for name, state in states.items()
        if state.st_size >= _LARGE_BYTES
    }
