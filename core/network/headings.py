"""The direction in which each link starts, and how sharp the turn between two links is.

A *link* is the road between two junctions. A *heading* is a direction on the ground, held as the
complex number east + 1j * north, of any length. The angle between two headings is then the argument
of their quotient, positive to the left.
"""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from ..arrays import Bools, Floats, Ints
from .links import Links, Segments

__all__ = ["Headings", "JunctionHeadings", "link_headings", "right_angles"]

Headings = NDArray[np.complex128]

_HEADING_DISTANCE = 15.0  # metres; the first few alone often curve into the junction
_STRAIGHT = math.radians(20)  # a driver takes a slighter bend for going straight on


def link_headings(segments: Segments, links: Links) -> Headings:
    """Return the heading with which each link starts, from either end.

    Args:
        segments: The straight segments, in link order.
        links: The links that they form.

    Returns:
        (links, 2) The heading on entering each link forward, and on entering it backward. A
        vehicle that starts with `headings[link, way]` arrives with `-headings[link, 1 - way]`.
    """
    return _headings(segments, links.offsets[:-1], links.offsets[1:] - 1)


class JunctionHeadings:
    """The headings of a network's links, each computed when a trip first needs it.

    A short trip on a large network, or on one with a new closure, thus pays only for its own links.
    """

    def __init__(self, segments: Segments, links: Links, is_junction: Bools) -> None:
        """Take a network's roads, and whether three or more open ones meet at each node."""
        self._segments = segments
        self._links = links
        self._is_junction = is_junction
        self._headings = np.zeros(links.ends.shape, dtype=np.complex128)
        self._is_known = np.zeros(links.ends.shape, dtype=bool)

    def of(self, half_links: Ints) -> Headings:
        """Return the heading with which each starts: 2l is link l forward, and 2l + 1 backward.

        It is 0 where fewer than three open roads meet, since a mere bend is no turn.
        """
        known = self._is_known.take(half_links)
        if not known.all():
            wanted = np.zeros(len(self._is_known), dtype=bool)
            wanted[half_links[~known] // 2] = True
            (links,) = wanted.nonzero()
            offsets = self._links.offsets
            found = _headings(self._segments, offsets[links], offsets[links + 1] - 1)
            self._headings[links] = np.where(self._is_junction[self._links.ends[links]], found, 0)
            self._is_known[links] = True
        return self._headings.take(half_links)


def _segments_into(length: Floats, first: Ints, last: Ints, step: int) -> Ints:
    """Return the segments that lie `_HEADING_DISTANCE` from `first`, on the way to `last`."""
    segment = first.copy()
    (going,) = (first != last).nonzero()
    metres = np.zeros(len(going))
    while len(going):
        metres += length.take(segment[going])
        goes_on = (metres < _HEADING_DISTANCE) & (segment[going] != last[going])
        going = going[goes_on]
        metres = metres[goes_on]
        segment[going] += step
    return segment


def _headings(segments: Segments, first: Ints, last: Ints) -> Headings:
    """Return `link_headings` for the links with these first and last segments."""
    ahead = _segments_into(segments.length, first, last, 1)
    behind = _segments_into(segments.length, last, first, -1)
    ends = segments.ends
    here = segments.lonlat.take(ends.take(np.column_stack([2 * first, 2 * last + 1])), 0)
    step = segments.lonlat.take(ends.take(np.column_stack([2 * ahead + 1, 2 * behind])), 0) - here
    east = (step[..., 0] - 360 * np.rint(step[..., 0] / 360)) * np.cos(np.radians(here[..., 1]))
    headings: Headings = east + 1j * step[..., 1]
    return headings


def right_angles(turn: Headings) -> Floats:
    """Measure turns in right angles, counting a slight bend as going straight on.

    Args:
        turn: Each heading after a turn, divided by the heading before it.

    Returns:
        0 up to 20 degrees, then rising evenly through 1 at 90 degrees, to either side.
    """
    angle = np.abs(np.arctan2(turn.imag, turn.real))
    turns: Floats = np.maximum(angle - _STRAIGHT, 0) / (math.pi / 2 - _STRAIGHT)
    return turns
