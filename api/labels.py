"""The index labels of a GeoDataFrame, which name its features where the core has only integers."""

from __future__ import annotations

import json

import numpy as np
import pandas as pd

from ..core.arrays import Ints
from ..core.store.labels import FeatureLabels

__all__ = ["Labels"]


class Labels(FeatureLabels):
    """Unique integers are the feature ids themselves. With other labels, an id is a row number."""

    @classmethod
    def of(cls, index: pd.Index) -> tuple[Labels, Ints]:
        """Return the labels, and the id of each row."""
        if (
            pd.api.types.is_signed_integer_dtype(index.dtype)
            and index.is_unique
            and not index.hasnans
        ):
            return cls(np.empty(0, dtype=np.uint8)), index.to_numpy(dtype=np.int64)
        text = json.dumps(index.tolist(), default=_plain).encode()
        return cls(np.frombuffer(text, dtype=np.uint8)), np.arange(len(index), dtype=np.int64)


def _plain(label: object) -> object:
    return label.item() if isinstance(label, (np.integer, np.floating, np.bool_)) else str(label)
