"""What a network is built from: a layer's lines and columns, and its barriers."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Geometries, Ints
from ..geometry.geodesy import Crs
from ..options.network import BarrierOptions
from .records import RoadAttributes, TurnRule

__all__ = ["Barriers", "Column", "Roads"]


@dataclass(frozen=True)
class Column:
    """A field of the road layer as the user has it: one value per feature, `None` for NULL."""

    name: str
    values: Sequence[object]


@dataclass(frozen=True)
class Roads:
    """A line layer. Geometries may be multi-part, empty or `None`."""

    crs: Crs
    geometries: Geometries  # (features,)
    ids: Ints  # (features,) what messages and outputs call each feature
    direction: Column | None = None
    speed: Column | None = None
    cost: Column | None = None
    level: Column | None = None
    end_level: Column | None = None
    name: Column | None = None
    reverse_speed: Column | None = None
    reverse_cost: Column | None = None
    attributes: RoadAttributes | None = None  # what its source says, where the columns are silent
    turns: Sequence[TurnRule] = ()

    @property
    def reading(self) -> RoadAttributes | None:
        """The former name of `attributes`."""
        return self.attributes

    @property
    def routable(self) -> Geometries:
        """The geometries, less what is no road for the vehicle and has no part in a turn rule."""
        if self.attributes is None:
            return self.geometries
        left_out = self.attributes.no_road.copy()
        left_out[[row for rule in self.turns for road in rule.roads for row in road]] = False
        return np.where(left_out, None, self.geometries)  # type: ignore[call-overload, no-any-return]


@dataclass(frozen=True)
class Barriers:
    """Points, lines and polygons that close the roads they touch.

    Attributes:
        crs: The CRS of the geometries, which need not be that of the roads.
        geometries: One for each barrier, shape (barriers,).
        reach: A point closes every road within this many metres.
    """

    crs: Crs
    geometries: Geometries
    reach: float = BarrierOptions.reach
