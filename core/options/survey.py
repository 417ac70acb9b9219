"""The options of the check of a road network."""

from __future__ import annotations

from dataclasses import dataclass

from .record import Options, option, tr

__all__ = ["SurveyOptions"]


@dataclass(frozen=True)
class SurveyOptions(Options):
    """How far from a dead end the check looks for a road that it should have joined."""

    search_distance: float = option(
        10.0,
        tr("Report dead ends this close to a road (metres)"),
        tr("A dead end within this distance of another road is a near miss."),
        most=500,
    )
