"""Read the roads' capacities and congestion curves, and lay them on a built network.

The values belong to the features of the road layer, and a capacity also to a direction. A network
knows which feature each of its segments drives, and whether it does so as the feature is drawn.

A *segment* is the straight road between two vertices. A *span* is a stretch of one road feature in
one direction.
"""

from __future__ import annotations

import math
import sys
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints
from ..errors import InputError
from ..messages import named
from ..network import Network, with_costs
from ..options.assignment import CapacityOptions
from ..progress import Progress
from ..sources.fields import spelt
from ..sources.road_source import RoadColumn, RoadSource
from ..typed_numbers import read_amounts
from .equilibrium import VolumeDelay
from .spans import Spans

__all__ = ["RoadCapacities"]

_ALPHA = 0.15  # and the next: those of the US Bureau of Public Roads
_BETA = 4.0
_MOST_BETA = 20  # a higher power can overflow, and is probably another field


@dataclass(frozen=True)
class RoadCapacities:
    """What the road layer says of each feature.

    Attributes:
        ids: (features,) Ascending.
        capacity: (features, 2) As drawn and against that; NaN where the field is NULL.
        alpha: (features,) The factor in cost × (1 + α (flow / capacity)^β).
        beta: (features,) The power in it.
    """

    ids: Ints
    capacity: Floats
    alpha: Floats
    beta: Floats

    @classmethod
    def read(
        cls, roads: RoadSource, options: CapacityOptions, progress: Progress
    ) -> RoadCapacities:
        """Read the fields that the options name.

        Args:
            roads: The road layer.
            options: The fields' names.
            progress: Takes warnings, and can cancel.

        Raises:
            InputError: A field is missing, or a value is negative or no number.
        """
        name = options.capacity_field or spelt("capacity", roads.fields(progress))
        if not name:
            raise InputError(
                f"The road layer has no field called 'capacity'. Set {named.CAPACITY_FIELD} to "
                "the field that holds each road's capacity."
            )
        column = roads.column(name, progress)
        if not options.capacity_field:
            progress.info(f"Capacities are read from '{column.name}'.")
        order = column.ids.argsort(kind="stable")

        def numbers(source: RoadColumn, most: float) -> Floats:
            field = f"the field '{source.name}'"
            return read_amounts(
                source.values, lambda row: named.feature(source.ids[row]), field, most
            )

        def optional(field: str, most: float) -> Floats:
            if not field:
                return np.full(len(order), np.nan)
            return numbers(roads.column(field, progress), most)

        forward = numbers(column, math.inf)
        reverse = options.reverse_capacity_field
        capacity = np.column_stack([forward, optional(reverse, math.inf) if reverse else forward])
        alpha = np.nan_to_num(optional(options.alpha_field, sys.float_info.max), nan=_ALPHA)
        beta = np.nan_to_num(optional(options.beta_field, _MOST_BETA), nan=_BETA)
        return cls(column.ids[order], capacity[order], alpha[order], beta[order])

    def log_gaps(self, network: Network, progress: Progress) -> None:
        """Warn of open roads without a capacity, and of capacities that the network has lost."""
        segments = network.segments
        is_open = np.isfinite(segments.cost)
        row = self.ids.searchsorted(segments.feature)
        unlimited = np.unique(row[is_open & np.isnan(self._on_segments(network))])
        if len(unlimited):
            progress.warn(
                f"Roads without a capacity have no limit: {len(unlimited):,} of "
                f"{len(np.unique(row[is_open])):,}, such as feature "
                f"{named.feature(self.ids[unlimited[0]])}. If that is wrong, fill in the field."
            )
        is_lost = (self.capacity > 0).any(axis=1)
        is_lost[row[is_open | ~network.is_open[:, None]]] = False
        if is_lost.any():
            progress.warn(
                f"Features whose capacity is not used: {np.count_nonzero(is_lost):,}, such as "
                f"{named.feature(self.ids[is_lost][0])}. They lie exactly on another road, have no "
                f"line, or are closed. To keep parallel roads apart, set {named.FROM_NODE_FIELD} "
                f"and {named.TO_NODE_FIELD}. If each line is one direction of a road, set "
                f"{named.DEFAULT_DIRECTION} to forward."
            )

    def without_blocked_roads(self, network: Network, progress: Progress) -> Network:
        """Close the directions that any traffic would congest without end: those of capacity 0."""
        segments = network.segments
        congests = self.alpha[self.ids.searchsorted(segments.feature)] > 0
        blocked = (self._on_segments(network) == 0) & congests & np.isfinite(segments.cost)
        if not blocked.any():
            return network
        features = np.unique(segments.feature[blocked])
        progress.warn(
            f"Roads with capacity 0 are closed in that direction: {len(features):,}, such as "
            f"feature {named.feature(features[0])}. If 0 means no limit, replace it with NULL."
        )
        return with_costs(network, np.where(blocked, np.inf, segments.cost), "a capacity of 0")

    def of_spans(self, spans: Spans) -> Floats:
        """Return the capacity (spans,) of each span; infinite for no limit."""
        return np.nan_to_num(
            self._of(spans.values("feature"), spans.values("direction")), nan=np.inf, posinf=np.inf
        )

    def delay_on(self, spans: Spans) -> VolumeDelay:
        """Return the cost function of each span, on a network `without_blocked_roads`."""
        row = self.ids.searchsorted(spans.values("feature"))
        capacity = self.of_spans(spans)
        congests = np.isfinite(capacity) & (capacity > 0)
        alpha = np.where(congests, self.alpha[row], 0.0)
        capacity = np.where(congests, capacity, np.inf)
        return VolumeDelay(spans.free_cost, capacity, alpha, self.beta[row])

    def _on_segments(self, network: Network) -> Floats:
        """Return the capacity (segments, 2) forward and backward."""
        return self._of(network.segments.feature, network.segments.values["direction"])

    def _of(self, feature: Ints, direction: Ints) -> Floats:
        """Return the capacity of these features, each as drawn (1) or against that (-1)."""
        against = (direction < 0).astype(np.int64)
        return np.asarray(self.capacity[self.ids.searchsorted(feature), against])
