"""The direction in which each link starts, and how sharp the turn between two links is.

A *link* is the road between two junctions. A *heading* is a direction on the ground, held as the
complex number east + 1j * north, of any length. The angle between two headings is then the argument
of their quotient, positive to the left.
"""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats, Ints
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
    along = np.append(0, np.cumsum(segments.length))
    return _headings(segments, along, links.offsets[:-1], links.offsets[1:] - 1)


class JunctionHeadings:
    """The headings of a network's links, each computed when a trip first needs it.

    A short trip on a large network, or on one with a new closure, thus pays only for its own links.
    """

    def __init__(self, segments: Segments, links: Links) -> None:
        self._segments = segments
        self._links = links
        self._along = np.append(0, np.cumsum(segments.length))
        forward, backward = np.isfinite(links.cost).T
        open_ends = links.ends.compress(forward | backward, axis=0).ravel()
        self._is_junction = np.bincount(open_ends, minlength=len(links.node_vertex)) > 2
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
            found = _headings(self._segments, self._along, offsets[links], offsets[links + 1] - 1)
            self._headings[links] = np.where(self._is_junction[self._links.ends[links]], found, 0)
            self._is_known[links] = True
        return self._headings.take(half_links)


def _headings(segments: Segments, along: Floats, first: Ints, last: Ints) -> Headings:
    """Return `link_headings` by first and last segments. `along` is the metres before each one."""
    # The segments that lie _HEADING_DISTANCE into the link, from its start and from its end.
    ahead = first.copy()
    behind = last.copy()
    (bent,) = (first < last).nonzero()
    span = first[bent], last[bent]
    ahead[bent] = np.clip(along.searchsorted(along[span[0]] + _HEADING_DISTANCE) - 1, *span)
    behind[bent] = np.clip(
        along.searchsorted(along[span[1] + 1] - _HEADING_DISTANCE, "right") - 1, *span
    )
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
