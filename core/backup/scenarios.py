"""Scenarios: sets of closures that happen together, from a layer of shapes or from hazard rasters.

A *position* is a place on the network: the number of a straight segment, plus the fraction along
it. A scenario closes *stretches*, each between two positions on one segment, in both directions.

A *touch* is where a shape or a raster's cell meets a road: a segment, and from where to where along
it, between 0 and 1. A *hazard raster*, such as one of flood depths, closes the roads in its cells
above a limit, but not the bridges.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import shapely

from ..arrays import Bools, Floats, Geometries, Ints
from ..corridor import Snap
from ..errors import InputError
from ..geometry.geodesy import Crs
from ..geometry.linework import join_points
from ..messages import counted, metres, named
from ..network import Network
from ..network.barriers import barrier_touches
from ..options.raster import RasterFile
from ..progress import Progress
from ..sources import Barriers
from ..sources.fields import text_of
from ..sources.road_classes import RoadKind
from .hazard_raster import HazardReader

__all__ = [
    "SCENARIO_LAYER",
    "Scenario",
    "ScenarioInputs",
    "closed_by_shapes",
    "grouped_shapes",
    "listed",
    "require_scenarios",
    "scenarios_on",
]

SCENARIO_LAYER = "The scenario layer"
_MARGIN = 0.05  # metres closed on each side of a touch, as for a barrier
_MOST_LISTED = 5  # names in one message
_MOST_LOGGED = 20  # scenarios from shapes that get a line of their own in the log


@dataclass(frozen=True)
class Scenario:
    """Closures that happen together.

    Attributes:
        name: What the outputs call it.
        stretches: (n, 2) The positions from which and to which roads are closed, ascending.
    """

    name: str
    stretches: Floats

    @classmethod
    def of(cls, name: str, network: Network, touches: Floats) -> Scenario:
        """Close the open roads at some touches (n, 3): a segment, and from and to along it."""
        touches = touches[network.is_open[touches[:, 0].astype(np.int64)]]
        if len(touches) == 0:
            return cls(name, np.empty((0, 2)))
        low, high = (touches[:, :1] + touches[:, 1:]).T
        order = low.argsort()
        low = low[order]
        high = np.maximum.accumulate(high[order])
        # Stretches that overlap or meet on one segment become one.
        begins = np.append(True, (low[1:] > high[:-1]) | (np.floor(low[1:]) > np.floor(low[:-1])))
        return cls(name, np.column_stack([low[begins], high[np.append(begins[1:], True)]]))

    def length(self, network: Network) -> float:
        """Return the metres of road that are closed."""
        low, high = self.stretches.T
        return float((high - low) @ network.segments.length[low.astype(np.int64)])

    def lines(self, network: Network) -> Geometries:
        """Return the closed stretches as LineStrings in the network's CRS."""
        if len(self.stretches) == 0:
            return np.empty(0, dtype=object)
        segment = self.stretches[:, 0].astype(np.int64).repeat(2)
        xy = network.finder.places(segment, self.stretches.ravel() - segment)
        return join_points(xy, np.arange(len(xy), dtype=np.int64) // 2, network.crs)

    def closes(self, stop: Snap) -> bool:
        """Return whether a stop's own place on the road is closed."""
        low, high = self.stretches[self.stretches[:, 0].astype(np.int64) == stop.segment].T
        position = stop.segment + stop.along
        return bool(((low <= position) & (position <= high)).any())


@dataclass(frozen=True)
class ScenarioInputs:
    """The scenarios as the user gave them, before they are laid on the roads.

    Attributes:
        shapes: The closures of each scenario from a layer, by its name.
        rasters: The name and the file of each hazard raster.
        limit: A cell with a higher value closes the roads in it.
        read_bridges: Reads the ids of the features that are bridges, for a network that does not
            know them itself. `None` if the roads' fields are not at hand.
    """

    shapes: dict[str, Barriers]
    rasters: Sequence[tuple[str, RasterFile]]
    limit: float
    read_bridges: Callable[[], Ints] | None = None


def require_scenarios(*, has_layer: bool, has_rasters: bool, name_field: str) -> None:
    """Raise `InputError` if there are no scenarios, or a name field without its layer."""
    if not (has_layer or has_rasters):
        raise InputError(
            f"There are no scenarios to survive. Give a layer of closures as {named.SCENARIOS}, or "
            f"flood depths or another hazard as {named.HAZARD_RASTERS}."
        )
    if name_field and not has_layer:
        raise InputError(
            f"{named.SCENARIO_FIELD} is set, but {named.SCENARIOS} is not. Give that layer, or "
            "leave the field empty."
        )


def grouped_shapes(
    crs: Crs,
    shapes: Geometries,
    ids: Sequence[object],
    names: Sequence[object] | None,
    reach: float,
    progress: Progress,
) -> dict[str, Barriers]:
    """Sort the features of a scenario layer into scenarios.

    Args:
        crs: The layer's CRS.
        shapes: (features,) Points, lines or polygons.
        ids: What the user calls each feature.
        names: The scenario of each feature. With `None`, each is a scenario of its own.
        reach: A point closes every road within this many metres.
        progress: Hears of features without a name.

    Returns:
        The closures of each scenario by its name, in the layer's order.

    Raises:
        InputError: The layer is empty, or its coordinates do not fit its CRS.
    """
    if len(shapes) == 0:
        raise InputError(f"{SCENARIO_LAYER} has no features. Add closures, or check its filter.")
    crs.checked_lonlat(shapely.get_coordinates(shapes), SCENARIO_LAYER)
    texts = [""] * len(shapes) if names is None else [text_of(name) for name in names]
    unnamed = [f"feature {label}" for label, text in zip(ids, texts) if not text]
    if names is None:
        progress.info(
            f"The scenarios have no names, so each feature is one, such as '{unnamed[0]}'. To name "
            f"them, or to close several features together, set {named.SCENARIO_FIELD}."
        )
    elif unnamed:
        progress.warn(
            f"Features with no value in {named.SCENARIO_FIELD}: {listed(unnamed)}. Each is a "
            "scenario of its own. Fill in the field to close them together with others."
        )
    own_names = iter(_made_distinct(unnamed, taken=texts))
    rows: dict[str, list[int]] = {}
    for row, text in enumerate(texts):
        rows.setdefault(text or next(own_names), []).append(row)
    return {name: Barriers(crs, shapes[chosen], reach) for name, chosen in rows.items()}


def closed_by_shapes(name: str, network: Network, shapes: Barriers, progress: Progress) -> Scenario:
    """Return the scenario in which `shapes` close the same stretches that barriers would."""
    sample = network.segments.xy[:1]
    touches = barrier_touches(network.finder, network.crs, sample, shapes, progress.muted())
    length = network.segments.length[touches[:, 0].astype(np.int64)]
    margin = _MARGIN / np.maximum(length, _MARGIN)
    touches[:, 1:] = np.clip(touches[:, 1:] + margin[:, None] * [-1, 1], 0, 1)
    return Scenario.of(name, network, touches)


def scenarios_on(network: Network, inputs: ScenarioInputs, progress: Progress) -> list[Scenario]:
    """Find the roads that each scenario closes.

    Args:
        network: The roads.
        inputs: The shapes and the rasters.
        progress: Hears the metres closed, and of scenarios that close nothing.

    Returns:
        The scenarios of the layer, and then one for each raster. No two have the same name.

    Raises:
        InputError: A raster cannot be read.
    """
    total = len(inputs.shapes) + len(inputs.rasters)
    scenarios: list[Scenario] = []
    for name, shapes in inputs.shapes.items():
        done = len(scenarios) / total
        scenarios.append(closed_by_shapes(name, network, shapes, progress.part(done, done)))
    _log_shapes(network, scenarios, progress)

    if not inputs.rasters:
        return scenarios
    reader = HazardReader(network)
    is_bridge = _bridges(network, inputs, progress)
    names = _made_distinct([name for name, _ in inputs.rasters], taken=list(inputs.shapes))
    for name, (_, file) in zip(names, inputs.rasters):
        done = len(scenarios) / total
        touches = reader.touches_above(file, inputs.limit, progress.part(done, done))
        scenarios.append(_from_raster(name, network, touches, is_bridge, inputs.limit, progress))
    return scenarios


def listed(names: Sequence[str]) -> str:
    """Return the first few names in quotes, and how many more there are.

    >>> listed(list("abcdefg"))
    "'a', 'b', 'c', 'd', 'e' and 2 more"
    """
    shown = ", ".join(f"'{name}'" for name in names[:_MOST_LISTED])
    return f"{shown} and {len(names) - _MOST_LISTED:,} more" if names[_MOST_LISTED:] else shown


def _made_distinct(names: Sequence[str], taken: Sequence[str]) -> list[str]:
    """Return the names, with a number after each that is taken or has occurred before."""
    used = set(taken)
    tries: Counter[str] = Counter()
    distinct = []
    for name in names:
        candidate = name
        while candidate in used:
            tries[name] += 1
            candidate = f"{name} ({tries[name] + 1})"
        used.add(candidate)
        distinct.append(candidate)
    return distinct


def _log_shapes(network: Network, scenarios: Sequence[Scenario], progress: Progress) -> None:
    """Say how much road the scenarios of a layer close, and warn of those that close none."""
    closing = [scenario for scenario in scenarios if len(scenario.stretches)]
    for scenario in closing[:_MOST_LOGGED]:
        progress.info(f"Scenario '{scenario.name}' closes {metres(scenario.length(network))}.")
    if rest := closing[_MOST_LOGGED:]:
        progress.info(f"Not listed: {counted(len(rest), 'further scenario')} with closures.")
    if idle := [scenario.name for scenario in scenarios if len(scenario.stretches) == 0]:
        progress.warn(
            f"Scenarios that touch no open road, and so close nothing: {listed(idle)}. Check the "
            f"layer's CRS. A point must lie within {named.BARRIER_TOLERANCE} of the road."
        )


def _bridges(network: Network, inputs: ScenarioInputs, progress: Progress) -> Bools:
    """Return whether each segment (segments,) is on a bridge or a ferry; warn of no bridges."""
    segments = network.segments
    is_bridge: Bools = (segments.kinds & (RoadKind.BRIDGE | RoadKind.FERRY)).any(axis=1)
    if (segments.kinds & RoadKind.BRIDGE).any():
        return is_bridge
    if inputs.read_bridges is None:
        progress.warn(
            "This Network knows of no bridges, so a raster closes a road even where it passes over "
            "the water. Give the roads' GeoDataFrame or path instead."
        )
        return is_bridge
    is_bridge |= np.isin(segments.feature, inputs.read_bridges()).any(axis=1)
    if not is_bridge.any():
        progress.warn(
            "The road layer marks no bridges, so a raster closes a road even where it passes over "
            "the water. If it has bridges, add a field 'bridge' with yes for them, or set "
            f"{named.LEVEL_FIELD}."
        )
    return is_bridge


def _from_raster(
    name: str,
    network: Network,
    touches: Floats | None,
    is_bridge: Bools,
    limit: float,
    progress: Progress,
) -> Scenario:
    """Return a raster's scenario without the bridges, and say what it closes."""
    if touches is None:
        progress.warn(
            f"The hazard raster '{name}' lies outside the roads, so it closes nothing. Check its "
            "CRS and its extent."
        )
        return Scenario(name, np.empty((0, 2)))
    wet = Scenario.of(name, network, touches)
    on_bridge = is_bridge[wet.stretches[:, 0].astype(np.int64)]
    scenario = replace(wet, stretches=wet.stretches[~on_bridge])
    spared = replace(wet, stretches=wet.stretches[on_bridge]).length(network)
    bridges = f" Bridges over such cells stay open: {metres(spared)}." if spared else ""
    if len(scenario.stretches):
        progress.info(
            f"The hazard raster '{name}' closes {scenario.length(network):,.0f} m of road, where "
            f"it is above {limit:g}.{bridges}"
        )
    else:
        progress.warn(
            f"The hazard raster '{name}' closes nothing: no road on the ground lies in a cell "
            f"above {limit:g}.{bridges} Check that {named.HAZARD_LIMIT} is in the raster's "
            "unit."
        )
    return scenario
