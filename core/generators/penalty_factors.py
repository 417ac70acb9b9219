"""Read the user's field that scales each road's penalty in the iterative penalty method.

The method makes the roads of each route found more costly. With a factor of 0 a road is never
penalised, so all routes may share it. With a high factor it is hardly used a second time.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from ..arrays import Floats, Ints
from ..errors import InputError
from ..messages import named
from ..progress import Progress
from ..typed_numbers import is_blank, read_numbers

__all__ = ["penalty_factors"]

_LARGEST_FACTOR = 1e100  # as good as closed after one use, and safe to multiply by a length


def penalty_factors(
    values: Sequence[object], ids: Ints, name: str, progress: Progress
) -> Callable[[Ints], Floats]:
    """Check the field's values, and make a look-up of them.

    Args:
        values: The field's value for each road feature. NULL counts as 1, with a warning.
        ids: (features,) The id of each feature.
        name: The field's name, for messages.
        progress: Takes the warning.

    Returns:
        A function from an array of feature ids to their factors, in the same shape.

    Raises:
        InputError: A value is negative, or not a number.
    """
    factors = read_numbers(values)
    blank = np.array([is_blank(value) for value in values], dtype=bool)
    wrong = np.flatnonzero(~(factors >= 0) & ~blank)
    if len(wrong):
        raise InputError(
            f"Feature {named.feature(ids[wrong[0]])} has '{values[wrong[0]]}' in '{name}' "
            f"({named.PENALTY_FIELD}). Give a number of at least 0, or leave it empty. Features "
            f"like this: {len(wrong):,}."
        )
    if blank.any():
        progress.warn(
            f"Roads without a value in '{name}' take the penalty factor 1: "
            f"{np.count_nonzero(blank):,} of {len(blank):,}."
        )
    order = np.argsort(ids)
    ids = ids[order]
    factors = np.where(blank, 1, np.minimum(factors, _LARGEST_FACTOR))[order]
    return lambda features: factors[ids.searchsorted(features)]
