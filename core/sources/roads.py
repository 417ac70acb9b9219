"""What a network is built from: a layer's lines and columns, and its barriers."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Geometries, Ints
from ..geometry.geodesy import Crs
from ..options.network import BarrierOptions
from .gazetteer import Settlements
from .node_fields import NodeIds
from .records import FILTERED_OUT, RoadAttributes, TurnRule
from .road_classes import MAIN_CLASSES, RoadClass

__all__ = ["Barriers", "Column", "Roads"]


@dataclass(frozen=True)
class Column:
    """A field of the road layer as the user has it: one value per feature, `None` for NULL."""

    name: str
    values: Sequence[object]


@dataclass(frozen=True)
class Roads:
    """A road layer that has been read: its lines, and the columns that the user chose.

    Attributes:
        crs: The CRS of the lines.
        geometries: Flat lines, shape (features,). They may be multi-part, empty or `None`.
        ids: What messages and outputs call each feature, shape (features,).
        direction: The field that marks one-way roads. Each column is `None` if it was not chosen.
        speed: The speed field.
        cost: The field with the cost of each whole feature.
        level: The field that keeps overpasses apart.
        end_level: The level at each line's end, where `level` is that at its start.
        name: The field of road names.
        reverse_speed: The speed against the direction in which a line is drawn.
        reverse_cost: The cost in that direction.
        attributes: What the data source says for the vehicle. The columns overrule it.
        turns: The turn rules of the data source and of the user.
        nodes: The ids of the nodes at which the lines join; `None` to join them by coordinates.
        credit: Whose data they are, if that is known.
        settlements: The towns and villages among them, if the source has any.
    """

    crs: Crs
    geometries: Geometries
    ids: Ints
    direction: Column | None = None
    speed: Column | None = None
    cost: Column | None = None
    level: Column | None = None
    end_level: Column | None = None
    name: Column | None = None
    reverse_speed: Column | None = None
    reverse_cost: Column | None = None
    attributes: RoadAttributes | None = None
    turns: Sequence[TurnRule] = ()
    nodes: NodeIds | None = None
    credit: str = ""
    settlements: Settlements | None = None

    @property
    def routable(self) -> Geometries:
        """The lines, with `None` for those that are no road for the vehicle and in no turn rule.

        A ferry, a main road or a building site stays, closed, so that a failed trip can name it.
        """
        if self.attributes is None:
            return self.geometries
        attributes = self.attributes
        cause = attributes.closed[:, 0]
        kept = np.isin(attributes.road_class, [*MAIN_CLASSES, RoadClass.FERRY])
        kept |= np.array([text.endswith("=construction") for text in attributes.reasons])[cause]
        kept &= np.array([text != FILTERED_OUT for text in attributes.reasons])[cause]
        left_out = attributes.no_road & ~kept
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
