"""Array types, and the few ragged-array operations that numpy lacks.

A ragged array holds groups of different sizes, such as the segments of each link, as one flat array
and its *offsets*: group `g` is `flat[offsets[g] : offsets[g + 1]]`.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .progress import SILENT, Progress

__all__ = [
    "Bools",
    "Floats",
    "Geometries",
    "Ints",
    "batches",
    "distinct_values",
    "followed",
    "offsets_of",
    "ranges",
    "renumbered",
]

Floats = NDArray[np.float64]
Ints = NDArray[np.signedinteger[Any]]
Bools = NDArray[np.bool_]
Geometries = NDArray[np.object_]  # of shapely geometries

_SORTED_AT_ONCE = 2**16  # keys


def offsets_of(counts: Ints) -> Ints:
    """Return where each group starts, and the total last, for groups of these sizes.

    >>> offsets_of(np.array([2, 0, 3])).tolist()
    [0, 2, 2, 5]
    """
    offsets = np.zeros(len(counts) + 1, dtype=np.int64)
    np.cumsum(counts, out=offsets[1:])
    return offsets


def ranges(starts: Ints, counts: Ints) -> Ints:
    """Return `arange(start, start + count)` for each start and count, joined.

    >>> ranges(np.array([10, 3]), np.array([2, 3])).tolist()
    [10, 11, 3, 4, 5]
    """
    joined: Ints = (starts + counts - counts.cumsum()).repeat(counts)
    joined += np.arange(len(joined))
    return joined


def renumbered(numbers: Ints) -> tuple[Ints, Ints]:
    """Return the distinct numbers in rising order, and the index of each number among them.

    This is `np.unique(numbers, return_inverse=True)` without the sorting. It takes memory in
    proportion to the largest number, and none may be negative.

    >>> [array.tolist() for array in renumbered(np.array([7, 3, 7]))]
    [[3, 7], [1, 0, 1]]
    """
    size = numbers.max(initial=-1) + 1
    present = np.zeros(size, dtype=bool)
    present[numbers] = True
    (distinct,) = present.nonzero()
    new_number = np.empty(size, dtype=np.int64)
    new_number[distinct] = np.arange(len(distinct))
    return distinct, new_number[numbers]


def distinct_values(keys: NDArray[Any], progress: Progress = SILENT) -> tuple[NDArray[Any], Ints]:
    """Do `np.unique(keys, return_inverse=True)` on millions of keys, so that it can be cancelled.

    It is a sample sort: the keys are dealt into ranges, and each range is sorted on its own.

    Args:
        keys: (n,) Integers, or finite real or complex numbers.
        progress: Is told of the share done, and lets the user cancel.

    Returns:
        The distinct keys in rising order, and (n,) the index of each key among them.
    """
    if len(keys) <= 2 * _SORTED_AT_ONCE:
        return np.unique(keys, return_inverse=True)
    step = max(_SORTED_AT_ONCE, len(keys) // 120)  # a range's number must fit a byte
    splitters = np.sort(keys[:: step // 64])[64::64]
    key_range = np.empty(len(keys), dtype=np.uint8)
    for batch in batches(len(keys), step):
        progress.check()
        key_range[batch] = splitters.searchsorted(keys[batch])
    which = np.empty(len(keys), dtype=np.int64)
    distinct: list[NDArray[Any]] = []
    by_range = key_range.argsort(kind="stable")
    bounds = key_range[by_range].searchsorted(np.arange(1, len(splitters) + 1, dtype=np.uint8))
    for number, unsorted in enumerate(np.split(by_range, bounds)):
        progress.check(number / (len(splitters) + 1))
        ordered = keys[unsorted]
        order = _sorting_order(ordered)
        rows = unsorted[order]
        ordered = ordered[order]
        is_new = np.ones(len(rows), dtype=bool)
        is_new[1:] = ordered[1:] != ordered[:-1]
        which[rows] = is_new.cumsum(dtype=np.int64) + (sum(map(len, distinct)) - 1)
        distinct.append(ordered[is_new])
    del by_range, unsorted
    return np.concatenate(distinct), which


def _sorting_order(keys: NDArray[Any]) -> Ints:
    """Sort roughly by a radix sort of 16 bits, which leaves little for numpy's merge sort to do."""
    rough = keys.real - keys.real.min().astype(float) if len(keys) else np.zeros(0)
    rough *= (2**16 - 1) / (rough.max(initial=0) or 1)
    order = rough.astype(np.uint16).argsort(kind="stable")
    return np.asarray(order[keys[order].argsort(kind="stable")])


def followed(following: Ints, starts: Ints, steps: Ints | int) -> Ints:
    """Follow a successor array from many starts at once, by pointer jumping.

    Args:
        following: (n,) the index that comes after each index.
        starts: (m,) the indices to start from.
        steps: How often to move on from each start: (m,), or one number for all.

    Returns:
        (m,) the index at which each start arrives.

    >>> followed(np.array([1, 2, 3, 3]), np.array([0, 0, 2]), np.array([0, 2, 5])).tolist()
    [0, 2, 3]
    """
    for power in range(int(np.max(steps)).bit_length()):
        starts = np.where(steps >> power & 1, following.take(starts), starts)
        following = following.take(following)
    return starts


def batches(total: int, size: int) -> Iterator[slice]:
    """Yield slices of at most `size` that cover `total` items, to cancel long work between."""
    for start in range(0, total, size):
        yield slice(start, min(start + size, total))
