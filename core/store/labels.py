"""The names that a user knows features by, where the engines know only integer ids."""

from __future__ import annotations

import json
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..arrays import Ints

__all__ = ["FeatureLabels"]


@dataclass(frozen=True)
class FeatureLabels:
    """The label of each feature, such as its entry in a GeoDataFrame's index.

    Attributes:
        text: The bytes of a JSON list of labels, indexed by feature id. It is empty where the
            labels are unique integers, which then serve as the ids themselves.
    """

    text: NDArray[np.uint8]

    @cached_property
    def _labels(self) -> NDArray[np.object_]:
        read = json.loads(self.text.tobytes())
        labels = (tuple(label) if isinstance(label, list) else label for label in read)
        return np.fromiter(labels, dtype=object, count=len(read))

    def of_ids(self, ids: Ints) -> NDArray[Any]:
        """Return the label of each id."""
        return self._labels[ids] if len(self.text) else ids

    def shown(self, feature: int) -> str:
        """Return a feature's label for a message."""
        return repr(self._labels[feature] if len(self.text) else feature)
