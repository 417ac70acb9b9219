"""The options of a report: the web page that describes a run."""

from __future__ import annotations

from dataclasses import dataclass

from .record import Options, option, tr

__all__ = ["ReportOptions", "StopNames"]


@dataclass(frozen=True)
class ReportOptions(Options):
    """The user's settings for a report.

    Attributes:
        report_title: The page's heading. If it is empty, the heading says what was found.
    """

    report_title: str = option(
        "",
        tr("Title"),
        tr("If this is not set, the title says what was found."),
    )


@dataclass(frozen=True)
class StopNames(Options):
    """What a report and a GPX file call the stops of a trip.

    Attributes:
        start_name: That of the start; may be empty.
        end_name: That of the end.
        via_names: Those of the via points in order, with semicolons between them.
    """

    start_name: str = option(
        "",
        tr("Name of the start"),
        tr("For the report and GPX. If this is not set, the report gives the road and town."),
    )
    end_name: str = option(
        "",
        tr("Name of the end"),
        tr("For the report and GPX. If this is not set, the report gives the road and town."),
    )
    via_names: str = option(
        "",
        tr("Names of the via points"),
        tr("In their order, with semicolons between them."),
    )
