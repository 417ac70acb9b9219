"""Which way links set off, and how sharply a route turns from one into the next."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats
from .links import Links, Segments

__all__ = ["Headings", "link_headings", "right_angles"]

Headings = NDArray[np.complex128]  # of any length: east + 1j * north

_SIGHT = 15.0  # metres that give a heading: the first few often curve into the junction
_STRAIGHT = math.radians(20)  # a driver takes a slighter bend for going straight on


def link_headings(segments: Segments, links: Links) -> Headings:
    """Return the heading (links, 2) on entering each link forward, and on entering it backward.

    An arc sets off with `headings[link, backward]` and arrives with
    `-headings[link, 1 - backward]`.
    The angle of a turn, positive to the left, is `np.angle(setting_off / arriving)`.
    """
    along = np.append(0, np.cumsum(segments.length))
    first, last = links.offsets[:-1], links.offsets[1:] - 1
    ahead, behind = first.copy(), last.copy()
    (bent,) = (first < last).nonzero()
    span = first[bent], last[bent]
    ahead[bent] = np.clip(along.searchsorted(along[span[0]] + _SIGHT) - 1, *span)
    behind[bent] = np.clip(along.searchsorted(along[span[1] + 1] - _SIGHT, "right") - 1, *span)
    ends = segments.ends
    here = segments.lonlat.take(ends.take(np.column_stack([2 * first, 2 * last + 1])), 0)
    step = segments.lonlat.take(ends.take(np.column_stack([2 * ahead + 1, 2 * behind])), 0) - here
    east = (step[..., 0] - 360 * np.rint(step[..., 0] / 360)) * np.cos(np.radians(here[..., 1]))
    headings: Headings = east + 1j * step[..., 1]
    return headings


def right_angles(turn: Headings) -> Floats:
    """Return how much each turn counts: a right angle 1, and going straight on 0."""
    angle = np.abs(np.arctan2(turn.imag, turn.real))
    turns: Floats = np.maximum(angle - _STRAIGHT, 0) / (math.pi / 2 - _STRAIGHT)
    return turns
