"""Check a road layer for all problems that stop or mislead routes, and advise on each.

The layer is built into a network as for routing, and is then searched for five kinds of problem:
*islands* (roads that are not connected to the main network), *one-way traps* (roads that cannot be
both entered and left), *near misses* (dead ends close to another road), *crossings* without a
shared vertex, and *duplicates* (stretches that are drawn twice).
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...geometry.proximity import TOUCHING
from ...messages import counted, metres, named, rounded_up
from ...options.network import NetworkOptions
from ...options.survey import SurveyOptions
from ...progress import SILENT, Progress
from ...sources import Barriers, Roads
from ...sources.columns import read_directions
from ..build import join_roads, network_from_topology
from .connections import find_islands, find_traps, number_components
from .drawing import DrawingFaults
from .findings import Fault, Findings

__all__ = ["Survey", "survey_roads"]


@dataclass(frozen=True)
class Survey:
    """The problems of a layer, as the network settings read it.

    Attributes:
        findings: The problems of each kind.
        open_length: Metres of open road in the whole layer.
        search_distance: Metres within which a dead end counts as a near miss.
    """

    findings: dict[Fault, Findings]
    open_length: float
    search_distance: float

    def summary(self) -> dict[str, int]:
        """Return the output values by name."""
        return {
            "COMPONENTS": len(self.findings[Fault.ISLAND]) + 1,
            "NEAR_MISSES": len(self.findings[Fault.NEAR_MISS]),
            "CROSSINGS": len(self.findings[Fault.CROSSING]),
            "TRAPS": len(self.findings[Fault.TRAP]),
            "DUPLICATES": len(self.findings[Fault.DUPLICATE]),
        }

    def log(self, progress: Progress) -> None:
        """Say what was found of each kind, and what to do. What stops routes is a warning."""
        advisers = {
            Fault.ISLAND: self._islands,
            Fault.NEAR_MISS: self._near_misses,
            Fault.CROSSING: self._crossings,
            Fault.TRAP: self._traps,
            Fault.DUPLICATE: self._duplicates,
        }
        if not self.findings[Fault.ISLAND]:
            progress.info("All open roads form one component.")
        for problem, found in self.findings.items():
            if found:
                stops_routes = found.separating or problem in (Fault.ISLAND, Fault.TRAP)
                (progress.warn if stops_routes else progress.info)(advisers[problem](found))
        if not any(self.findings.values()):
            progress.info("No problems were found: a route leads from every road to every other.")

    def _extent(self, found: Findings) -> str:
        """Say how much road the problems affect."""
        length = 0.0 if found.length is None else float(found.length.sum())
        share = 100 * length / self.open_length
        return f"{metres(length)} of road ({'under 0.1' if share < 0.1 else f'{share:.1f}'} %)"

    def _islands(self, found: Findings) -> str:
        has_gaps = any(other.separating for other in self.findings.values())
        return (
            f"{counted(len(found), 'island')} with {self._extent(found)} cannot be reached from "
            "the main network. "
            + ("First repair the places below that separate components. " if has_gaps else "")
            + "Add the missing roads, check filters and barriers, or keep trips off the islands."
        )

    def _near_misses(self, found: Findings) -> str:
        text = (
            f"{counted(len(found), 'dead end')} within {self.search_distance:g} m of another road"
            f"{_between(found)}. Snap those that should connect"
        )
        if found.gap is None or not found.separating:
            return f"{text}; the others may be real."
        tolerance = rounded_up(max(found.gap[: found.separating].max(), TOUCHING))
        return (
            f"{text}, or set {named.JOIN_CROSSINGS} with {named.TOLERANCE} {tolerance:g}, which "
            "also joins all other roads that are so close."
        )

    def _crossings(self, found: Findings) -> str:
        return (
            f"{counted(len(found), 'crossing')} without a shared vertex{_between(found)}. For "
            "bridges and tunnels that is right. If they are junctions, set "
            f"{named.JOIN_CROSSINGS}, with {named.LEVEL_FIELD} to keep the bridges apart."
        )

    def _traps(self, found: Findings) -> str:
        return (
            f"{counted(len(found), 'one-way trap')} with {self._extent(found)} cannot be both "
            "entered and left. At the edge of a clipped layer that is normal. Elsewhere, check "
            "the direction value of the marked road, and which way it is drawn."
        )

    def _duplicates(self, found: Findings) -> str:
        return (
            f"{counted(len(found), 'duplicate')} with {self._extent(found)}. Routes treat each as "
            "one road, at the lower cost and in every direction that either copy allows. Delete "
            "the copy if the two disagree."
        )


def _between(found: Findings) -> str:
    """Say how many of the problems separate components, if any do."""
    return f", {found.separating:,} of them between two components" if found.separating else ""


def survey_roads(
    roads: Roads,
    options: NetworkOptions,
    barriers: Barriers | None,
    survey: SurveyOptions,
    progress: Progress = SILENT,
) -> Survey:
    """Find the problems that remain in a road layer after the joins that the options ask for.

    Args:
        roads: The lines, with their columns.
        options: How to build the network, as for routing.
        barriers: Shapes that close the roads that they touch.
        survey: How far from a dead end to look for another road.
        progress: Hears the messages of the build. `Survey.log` tells the problems.

    Returns:
        The problems of all five kinds.
    """
    topology = join_roads(roads, options, progress.part(0, 0.15))
    network = network_from_topology(topology, roads, options, barriers, progress.part(0.15, 0.3))
    component = number_components(network)
    drawing = DrawingFaults(topology, roads.ids, component)
    direction = np.full(len(roads.ids), options.default_direction)
    if roads.direction is not None:  # building the network has logged how they are read
        direction = read_directions(roads.direction, options, SILENT)
    progress.check(0.35)
    findings = [
        find_islands(network, component, progress.part(0.35, 0.45)),
        find_traps(network, component, progress.part(0.45, 0.5)),
        drawing.duplicates(direction),
        drawing.near_misses(survey.search_distance, progress.part(0.5, 0.65)),
        drawing.crossings(progress.part(0.65, 1)),
    ]
    open_length = float(network.segments.length[network.is_open].sum())
    return Survey({found.problem: found for found in findings}, open_length, survey.search_distance)
