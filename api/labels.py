"""The index labels of a GeoDataFrame, which name its features where the core has only integers."""

from __future__ import annotations

import json

import numpy as np
import pandas as pd

from ..core.arrays import Ints
from ..core.store.labels import FeatureLabels

__all__ = ["ID_LABELS", "labels_of"]

ID_LABELS = FeatureLabels(np.empty(0, dtype=np.uint8))  # each feature is called by its id


def labels_of(index: pd.Index) -> tuple[FeatureLabels, Ints]:
    """Give each row of a frame a feature id.

    Args:
        index: The frame's index.

    Returns:
        The labels, and the id of each row, shape (rows,). Unique integer labels are the ids
        themselves. With any other labels, the id is the row number.
    """
    is_integer = pd.api.types.is_signed_integer_dtype(index.dtype) and not index.hasnans
    if is_integer and index.is_unique:
        return ID_LABELS, index.to_numpy(dtype=np.int64)
    text = json.dumps(index.tolist(), default=_json_value).encode()
    return FeatureLabels(np.frombuffer(text, dtype=np.uint8)), np.arange(len(index), dtype=np.int64)


def _json_value(label: object) -> object:
    return label.item() if isinstance(label, (np.integer, np.floating, np.bool_)) else str(label)
