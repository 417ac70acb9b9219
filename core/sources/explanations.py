"""Tell the user how a road layer was read, and what of it was left unused."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection

import numpy as np

from ..errors import InputError
from ..messages import counted, named
from ..options.network import Direction, NetworkOptions, Strategy
from ..options.vehicle import Vehicle
from ..progress import Progress
from ..typed_numbers import listing
from .recognition import likely_fields
from .records import ONE_WAY, RoadAttributes
from .schema import Schema

__all__ = ["log_attributes", "warn_of_guesses", "warn_of_unused_fields"]

_LOSSES = {
    "direction_field": "every road is two-way",
    "reverse_cost_field": "both directions cost the same",
    "level_field": "overpasses may join the roads below",
}


def log_attributes(
    attributes: RoadAttributes, vehicle: Vehicle, caveat: str, progress: Progress
) -> None:
    """Say what was recognised, and count what is closed and why."""
    reasons = np.array(attributes.reasons, dtype=object)[attributes.closed]
    shut = (attributes.closed > 0).all(axis=1)
    why = np.where(reasons[shut, 0] == ONE_WAY, reasons[shut, 1], reasons[shut, 0])
    if len(shut) and shut.all():
        raise InputError(
            f"The roads were read as {attributes.source}, and none is open for {vehicle.noun}: "
            f"{listing(why)}. Check the layer, or choose another {named.VEHICLE}."
        )
    one_way = np.count_nonzero((attributes.closed > 0).any(axis=1) & ~shut)
    progress.info(
        f"Recognised {attributes.source}, and read it for {vehicle.noun}: "
        f"{counted(np.count_nonzero(~shut), 'road')} open, {one_way:,} of them one-way and "
        f"{np.count_nonzero(attributes.ends_only & ~shut):,} only for a trip's own ends."
        + (f" {caveat}" if caveat else "")
    )
    if shut.any():
        progress.info(f"Roads closed: {len(why):,}, by {listing(why, most=15)}.")
    for ends_only, count in Counter(it.ends_only for it in attributes.obstacles).items():
        kinds = listing(it.reason for it in attributes.obstacles if it.ends_only == ends_only)
        effect = "open only for a trip's own ends" if ends_only else "close their road"
        progress.info(f"Barriers that {effect}: {count:,}, by {kinds}.")


def warn_of_guesses(given: NetworkOptions, used: NetworkOptions, progress: Progress) -> None:
    """Say which fields stand in for a source that is not known."""
    fields = [
        f"'{now}' as {getattr(named, record.name)}"
        for (record, now), (_, before) in zip(used.settings(), given.settings())
        if record.layer and now != before
    ]
    assumed = f" Assumed from their names: {', '.join(fields)}." if fields else ""
    progress.warn(
        f"The road layer's source is not recognised, so every road counts as open for "
        f"{used.traveller.noun}.{assumed}"
    )


def warn_of_unused_fields(
    schema: Schema | None,
    options: NetworkOptions,
    available: Collection[str],
    progress: Progress,
) -> None:
    """Warn of what a layer tells, and a run without a vehicle ignores."""
    if schema is not None:
        progress.warn(
            f"The roads look like {schema.name}, but {named.VEHICLE} is none, so only the fields "
            "that you name count. Routes may use footpaths and private roads, and break one-way "
            f"rules and turn bans. Choose a {named.VEHICLE}."
        )
    matters = {
        "direction_field": options.default_direction is Direction.BOTH
        and not options.reverse_cost_field,
        "reverse_cost_field": options.strategy is Strategy.COST_FIELD,
        "level_field": True,
    }
    for key, field in likely_fields(available).items():
        if matters.get(key) and not getattr(options, key):
            progress.warn(
                f"The field '{field}' is not used, so {_LOSSES[key]}. To use it, choose it as "
                f"{getattr(named, key.upper())}."
            )
