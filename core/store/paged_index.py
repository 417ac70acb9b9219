"""A spatial index that is two flat arrays, so that it can be saved and memory-mapped.

It is a static R-tree (Guttman 1984), packed by sort-tile-recursive (Leutenegger, Lopez and
Edgington 1997). Each node of the tree is one *page* of bytes. A page lists its *entries*: in a leaf
the boxes of *runs* of consecutive segments, and higher up the boxes of the pages below. A search
goes down one level at a time, for all its boxes at once, and reads only the pages that they meet.

The pages have the layout of libspatialindex, which wrote them in earlier releases. Page 1 is a
header that starts with the number of the root's page.

A *segment* is the straight road between two vertices, and a *link* is the road between two
junctions. The segments of a link have consecutive numbers.
"""

from __future__ import annotations

import math
import struct
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats, Ints, batches, offsets_of, ranges
from ..geometry.proximity import SegmentFinder
from ..progress import SILENT, Progress

__all__ = ["PagedIndex"]

_HEADER_PAGE = 1
_CAPACITY = 64  # entries per page
_BATCH = 2_000  # boxes searched at once, which bounds the memory
_LONGEST_RUN = 16  # segments
_RUNS_AT_ONCE = 20_000
_INNER, _LEAF = 1, 2
# A page is a head, its entries, and the box around them. Leaves are on level 0.
_HEAD = np.dtype([("type", "<u4"), ("level", "<u4"), ("entries", "<u4")])
_ENTRY = np.dtype([("box", "<f8", 4), ("child", "<i8"), ("data_length", "<u4")])


@dataclass(frozen=True)
class PagedIndex:
    """A `BoxIndex` that any number of threads and processes can read at once.

    Attributes:
        pages: The bytes of all pages, end to end.
        offsets: (pages + 1,) Where each page starts.
        runs: (runs + 1,) The first segment of each run. Without it, each segment is a run.
    """

    pages: NDArray[np.uint8]
    offsets: Ints
    runs: Ints | None = None

    @classmethod
    def of_runs(cls, finder: SegmentFinder, link_offsets: Ints, progress: Progress) -> PagedIndex:
        """Return the index of a network's segments, in runs that stay within one link."""
        begins_run = np.zeros(link_offsets[-1] + 1, dtype=bool)
        begins_run[link_offsets] = begins_run[::_LONGEST_RUN] = True
        runs = np.flatnonzero(begins_run)
        bounds = np.empty((len(runs) - 1, 4))
        for batch in batches(len(bounds), _RUNS_AT_ONCE):
            progress.check(0.5 * batch.start / len(bounds))
            boxes = finder.bounds(slice(runs[batch.start], runs[batch.stop]))
            bounds[batch] = _around(boxes, runs[batch] - runs[batch.start])
        return replace(cls.of(bounds, progress.part(0.5, 1)), runs=runs)

    @classmethod
    def of(cls, bounds: Floats, progress: Progress = SILENT) -> PagedIndex:
        """Return the index of one or more boxes (n, 4) of west, south, east, north."""
        pages = [b"", b""]  # page 0 is unused, and the header is written last
        pages_per_level: list[int] = []
        boxes = bounds
        children = np.arange(len(bounds), dtype=np.int64)
        while not pages_per_level or len(boxes) > 1:
            level = len(pages_per_level)
            order = _tile_order(boxes, progress)
            entries = np.zeros(len(boxes), dtype=_ENTRY)
            entries["box"] = boxes.take(order, 0)
            entries["child"] = children[order]
            starts = np.arange(0, len(entries), _CAPACITY)
            boxes = _around(boxes.take(order, 0), starts).astype("<f8")
            progress.check()
            children = len(pages) + np.arange(len(starts), dtype=np.int64)
            for rows, box in zip(batches(len(entries), _CAPACITY), boxes):
                head = struct.pack("<3I", _INNER if level else _LEAF, level, rows.stop - rows.start)
                pages.append(head + entries[rows].tobytes() + box.tobytes())
            pages_per_level.append(len(starts))
        pages[_HEADER_PAGE] = _header(len(pages) - 1, len(bounds), pages_per_level)
        sizes = np.array([len(page) for page in pages], dtype=np.int64)
        return cls(np.frombuffer(b"".join(pages), dtype=np.uint8), offsets_of(sizes))

    @property
    def x_range(self) -> Floats:
        """The least and the greatest x of any box."""
        root = self._read(np.dtype("<i8"), self.offsets[[_HEADER_PAGE]])
        # West and east lie 32 and 16 bytes before the end of the root's page.
        box: Floats = self._read(np.dtype("<f8"), self.offsets[root + 1] - [32, 16])
        return box

    def overlapping(self, boxes: Floats) -> tuple[Ints, Ints]:
        """Return the pairs of a box (n, 4), as for `of`, and a segment whose run overlaps it."""
        found = [np.empty((2, 0), dtype=np.int64)]
        for batch in batches(len(boxes), _BATCH):
            box, segment = self._search(boxes[batch])
            found.append(np.stack([box + batch.start, segment]))
        box, run = np.hstack(found)
        if self.runs is None:
            return box, run
        counts = self.runs[run + 1] - self.runs[run]
        return box.repeat(counts), ranges(self.runs[run], counts)

    def _search(self, boxes: Floats) -> tuple[Ints, Ints]:
        root = self._read(np.dtype("<i8"), self.offsets[[_HEADER_PAGE]])
        height = int(self._read(_HEAD, self.offsets[root])["level"][0]) + 1
        box = np.arange(len(boxes), dtype=np.int64)
        child = root.repeat(len(boxes))
        for _ in range(height):
            page_start = self.offsets[child]
            counts = self._read(_HEAD, page_start)["entries"].astype(np.int64)
            within_page = _HEAD.itemsize + _ENTRY.itemsize * ranges(np.zeros_like(counts), counts)
            entries = self._read(_ENTRY, page_start.repeat(counts) + within_page)
            box = box.repeat(counts)
            west, south, east, north = boxes.take(box, 0).T
            stored = entries["box"].T
            overlaps = (stored[0] <= east) & (stored[2] >= west)
            overlaps &= (stored[1] <= north) & (stored[3] >= south)
            box = box[overlaps]
            child = entries["child"][overlaps]
        return box, child

    def _read(self, record: np.dtype[Any], positions: Ints) -> NDArray[Any]:
        """Return the records that start at these bytes."""
        windows = np.lib.stride_tricks.sliding_window_view(self.pages, record.itemsize)
        records: NDArray[Any] = windows[positions].view(record).ravel()
        return records


def _around(boxes: Floats, starts: Ints) -> Floats:
    """Return the box around each group of consecutive boxes (n, 4), by where the groups start."""
    lower = np.minimum.reduceat(boxes[:, :2], starts)
    return np.hstack([lower, np.maximum.reduceat(boxes[:, 2:], starts)])


def _tile_order(boxes: Floats, progress: Progress) -> Ints:
    """Return the boxes in vertical strips of whole pages, each strip from south to north."""
    strip_size = _CAPACITY * math.ceil(math.sqrt(len(boxes) / _CAPACITY))
    order = np.argsort(boxes[:, 0] + boxes[:, 2], kind="stable")
    northing = boxes[:, 1] + boxes[:, 3]
    for strip in batches(len(boxes), strip_size):
        progress.check()
        order[strip] = order[strip][np.argsort(northing[order[strip]], kind="stable")]
    return order


def _header(root: int, box_count: int, pages_per_level: list[int]) -> bytes:
    """Return the header page, in libspatialindex's layout."""
    # The variant (R*), fill factor, capacities, three settings for insertions, the dimensions, and
    # whether boxes are tight.
    settings = struct.pack("<IdIIIddI?", 2, 0.99, _CAPACITY, _CAPACITY, 32, 0.4, 0.3, 2, True)
    height = len(pages_per_level)
    counts = struct.pack(
        f"<IQI{height}I", sum(pages_per_level), box_count, height, *pages_per_level
    )
    return struct.pack("<q", root) + settings + counts
