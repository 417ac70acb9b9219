"""What sort of road a line is: its class, and its kinds.

Both are in OpenStreetMap's terms, into which every data source is translated. A road has one
*class*, its rank in the network, and any number of *kinds*, such as toll road and tunnel. Each fits
in a signed byte. Saved networks hold these numbers, so members may only be appended.
"""

from __future__ import annotations

from enum import IntEnum, IntFlag

__all__ = ["MAIN_CLASSES", "MINOR_CLASSES", "RoadClass", "RoadKind"]


class RoadClass(IntEnum):
    """A value of OpenStreetMap's `highway`. A slip road has the class of the road it serves."""

    UNKNOWN = 0
    MOTORWAY = 1
    TRUNK = 2
    PRIMARY = 3
    SECONDARY = 4
    TERTIARY = 5
    UNCLASSIFIED = 6
    RESIDENTIAL = 7
    LIVING_STREET = 8
    SERVICE = 9
    TRACK = 10
    PATH = 11  # also footways, cycleways, steps and pedestrian streets
    FERRY = 12  # also trains that carry cars

    @classmethod
    def named(cls, name: str) -> RoadClass:
        """Return the class of a value of `highway` or `route`.

        >>> [RoadClass.named(name).name for name in ("trunk_link", "steps", "road")]
        ['TRUNK', 'PATH', 'UNKNOWN']
        """
        name = name.removesuffix("_link")
        return cls.__members__.get(_SYNONYMS.get(name, name).upper(), cls.UNKNOWN)

    @property
    def implied_kinds(self) -> RoadKind:
        """The kinds that every road of this class is."""
        if self in MINOR_CLASSES:
            return RoadKind.MINOR
        return RoadKind.__members__.get(self.name, RoadKind(0))


class RoadKind(IntFlag):
    """A trait of a road, as one bit."""

    TOLL = 1
    FERRY = 2
    MOTORWAY = 4
    TUNNEL = 8
    UNPAVED = 16
    MINOR = 32  # of one of the `MINOR_CLASSES`
    BRIDGE = 64


MAIN_CLASSES = tuple(map(RoadClass, range(RoadClass.MOTORWAY, RoadClass.TERTIARY + 1)))
MINOR_CLASSES = tuple(map(RoadClass, range(RoadClass.RESIDENTIAL, RoadClass.TRACK + 1)))
_PATHS = "footway cycleway bridleway pedestrian steps corridor platform elevator crossing"
_SYNONYMS = {**dict.fromkeys(_PATHS.split(), "path"), "shuttle_train": "ferry"}
