"""The options of a report: the web page that describes a run."""

from __future__ import annotations

from dataclasses import dataclass

from .record import Options, option, tr

__all__ = ["ReportOptions"]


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
        advanced=True,
    )
