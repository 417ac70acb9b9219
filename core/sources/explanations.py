"""Tell the user how a road layer was read, and what of it was left unused.

A *schema* knows what the fields of one data product mean, such as OpenStreetMap or BD TOPO. `given`
are the options as the user set them, and `used` the same with the fields that were guessed.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection

import numpy as np

from ..errors import InputError
from ..messages import counted, named
from ..options.network import Avoid, Direction, NetworkOptions, Strategy
from ..options.vehicle import DIMENSIONS, Vehicle, VehicleKind
from ..progress import Progress
from ..typed_numbers import listing
from .recognition import likely_fields
from .records import ONE_WAY, RoadAttributes
from .schema import Schema

__all__ = [
    "log_attributes",
    "warn_of_guesses",
    "warn_of_lacking",
    "warn_of_unchecked",
    "warn_of_unused_fields",
]

# What goes wrong when a field of this kind is not used.
_CONSEQUENCES = {
    "direction_field": "every road is two-way",
    "reverse_cost_field": "both directions cost the same",
    "level_field": "overpasses may join the roads below",
}
# The OpenStreetMap keys that can mark each kind of road.
_MARKS = {
    Avoid.TOLLS: ("toll",),
    Avoid.FERRIES: ("route",),
    Avoid.MOTORWAYS: ("highway",),
    Avoid.TUNNELS: ("tunnel",),
    Avoid.UNPAVED: ("surface", "tracktype"),
    Avoid.MINOR: ("highway",),
}


def log_attributes(
    attributes: RoadAttributes, vehicle: Vehicle, caveat: str, progress: Progress
) -> None:
    """Log the data source, and how many roads are closed and why. Refuse a layer with none open."""
    reasons = np.array(attributes.reasons, dtype=object)[attributes.closed]
    is_closed = (attributes.closed > 0).all(axis=1)
    closure_reasons = np.where(
        reasons[is_closed, 0] == ONE_WAY, reasons[is_closed, 1], reasons[is_closed, 0]
    )
    if len(is_closed) and is_closed.all():
        raise InputError(
            f"The roads were read as {attributes.source}, and none is open for {vehicle.noun}: "
            f"{listing(closure_reasons)}. Check the layer, or choose another {named.VEHICLE}."
        )
    one_way = np.count_nonzero((attributes.closed > 0).any(axis=1) & ~is_closed)
    progress.info(
        f"Recognised {attributes.source}, and read it for {vehicle.noun}: "
        f"{counted(np.count_nonzero(~is_closed), 'road')} open, {one_way:,} of them one-way and "
        f"{np.count_nonzero(attributes.ends_only & ~is_closed):,} only for a trip's own ends."
        + (f" {caveat}" if caveat else "")
    )
    if is_closed.any():
        progress.info(
            f"Roads closed: {len(closure_reasons):,}, by {listing(closure_reasons, most=15)}."
        )
    for ends_only, count in Counter(
        obstacle.ends_only for obstacle in attributes.obstacles
    ).items():
        causes = listing(
            obstacle.reason for obstacle in attributes.obstacles if obstacle.ends_only == ends_only
        )
        effect = "open only for a trip's own ends" if ends_only else "close their road"
        progress.info(f"Barriers that {effect}: {count:,}, by {causes}.")


def warn_of_unchecked(
    attributes: RoadAttributes | None, options: NetworkOptions, progress: Progress
) -> None:
    """Say which of the vehicle's bans, and which roads to avoid, the data has no field for."""
    keys = frozenset() if attributes is None else attributes.keys
    if keys is None:
        return
    vehicle = options.traveller
    bans = {dimension.noun: dimension.limits for dimension in DIMENSIONS.values() if dimension.unit}
    unchecked = [noun for noun, limits in bans.items() if keys.isdisjoint(limits)]
    if vehicle.kind == VehicleKind.HAZMAT and "hazmat" not in keys:
        unchecked.append("dangerous goods")
    if unchecked and vehicle.is_motor:
        is_sized = vehicle.is_truck or vehicle != Vehicle.of(vehicle.kind)
        (progress.warn if is_sized else progress.info)(
            f"The road layer has no field for bans by {_either(unchecked)}, so none could be "
            f"checked. A route may use roads that are closed to {vehicle.noun}."
        )
    unmarked = [
        kind.noun
        for kind, marks in _MARKS.items()
        if kind in options.avoid and keys.isdisjoint(marks)
    ]
    if unmarked:
        needs_vehicle = "" if options.vehicle else f" Choose a {named.VEHICLE}."
        progress.warn(
            f"No field that was read marks {_either(unmarked)}, so {named.AVOID} cannot keep "
            f"routes off them.{needs_vehicle}"
        )


def _either(words: list[str]) -> str:
    """Return words as "a, b or c"."""
    return " or ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


def warn_of_guesses(given: NetworkOptions, used: NetworkOptions, progress: Progress) -> None:
    """Warn that the data source is unknown. Name the fields and the speed that were assumed."""
    noun = used.traveller.noun
    sentences = [
        f"The road layer's source is not recognised, so every road counts as open for {noun}.",
        _assumed(given, used),
    ]
    if used.strategy is Strategy.FASTEST and used.traveller.is_motor and not used.speed_field:
        speed = min(used.default_speed, used.traveller.top_speed)
        sentences.append(
            f"No speeds were found, so times assume {speed:g} km/h on every road. Choose a "
            f"{named.SPEED_FIELD}, or set {named.STRATEGY} to shortest to compare lengths."
        )
    progress.warn(" ".join(filter(None, sentences)))


def warn_of_lacking(
    schema: Schema | None,
    available: Collection[str],
    given: NetworkOptions,
    used: NetworkOptions,
    has_node_ids: bool,
    progress: Progress,
) -> None:
    """Warn that a layer has lost fields of its data source, and name those used in their place."""
    if schema is None:
        return
    lacking = schema.lacking(available)
    matters = {
        "direction_field": used.default_direction is Direction.BOTH
        and used.vehicle != VehicleKind.FOOT,
        "level_field": not has_node_ids,
    }
    for key, applies in matters.items():
        if applies and lacking.get(key) and not getattr(used, key):
            progress.warn(
                f"The layer has only some of the fields of {schema.name}, so {_CONSEQUENCES[key]}. "
                f"Export it with all its fields, or choose a {getattr(named, key.upper())}."
            )
    if assumed := _assumed(given, used, lacking):
        progress.warn(f"The layer has fields that are not those of {schema.name}. {assumed}")


def _assumed(
    given: NetworkOptions, used: NetworkOptions, only: Collection[str] | None = None
) -> str:
    """Return a sentence on the fields that were guessed, for any option or `only` for these."""
    fields = [
        f"'{now}' as {getattr(named, record.name)}"
        for (record, now), (_, before) in zip(used.settings(), given.settings())
        if record.layer and now and now != before and (only is None or record.keyword in only)
    ]
    return f"Assumed from their names: {', '.join(fields)}." if fields else ""


def warn_of_unused_fields(
    schema: Schema | None,
    options: NetworkOptions,
    available: Collection[str],
    progress: Progress,
) -> None:
    """Warn of the fields that a run without a vehicle ignores, although they seem to matter."""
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
                f"The field '{field}' is not used, so {_CONSEQUENCES[key]}. To use it, choose it "
                f"as {getattr(named, key.upper())}."
            )
