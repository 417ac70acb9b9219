"""The parts that all reports share: the heading, warnings, tables and the settings of the run."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path

from ..corridor import Corridor
from ..network import Network
from ..options.report import StopNames
from ..sources.credits import OSM_CREDIT
from ..sources.gazetteer import Settlements
from ..sources.roads import Barriers
from .markup import Markup, joined, tag
from .sheet import Background
from .stops import LONGEST_HEADING, TripStop, stops_on, trip_in_words
from .wording import in_screen_words

__all__ = [
    "About",
    "Setting",
    "credit_in_words",
    "figure",
    "key_figures",
    "note",
    "page",
    "section",
    "table",
]

_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:"  # nothing is fetched
_TEMPORARY = (
    "QGIS deletes this temporary file when it quits. To keep it, save this page. "
    "To print it, press Ctrl+P."
)


@dataclass(frozen=True)
class Setting:
    """A parameter of the run, in words."""

    name: str
    label: str
    value: str
    minor: bool = False  # an advanced parameter at its default, which is listed in small print


@dataclass(frozen=True)
class About:
    """The run that a report describes. All texts are plain, not HTML.

    Attributes:
        subject: The algorithm and its input layer.
        software: The program and its version.
        settings: The parameters of the run.
        command: A command line or Python call that repeats the run.
        caveats: What that command cannot repeat.
        warnings: The warnings of the run.
        title: The user's title, if any.
        vehicle: The vehicle and its size, if one was chosen.
        background: Draws the picture behind the map, if one is wanted.
        is_temporary: Whether QGIS deletes the file when it quits.
        stop_names: What the user calls the stops of the trip.
        closures: The barriers of the run, if it had any.
        credits: Whose data the inputs are, as far as that is known.
        layers: The names of the input layers.
        network: The roads with their closures, if the run had any roads.
        labels: The words on the screen for the parameters that warnings may name.
    """

    subject: str
    software: str
    settings: Sequence[Setting]
    command: str
    caveats: Sequence[str] = ()
    warnings: Sequence[str] = ()
    title: str = ""
    vehicle: str = ""
    background: Background | None = None
    is_temporary: bool = False
    stop_names: StopNames = field(default_factory=StopNames)
    closures: Barriers | None = None
    credits: Sequence[str] = ()
    layers: Sequence[str] = ()
    network: Network | None = None
    labels: Mapping[str, str] = field(default_factory=dict)

    @property
    def settlements(self) -> Settlements | None:
        """The towns and villages of the road data, if it has any."""
        return self.network.settlements if self.network else None

    def stops_on(self, corridor: Corridor) -> list[TripStop]:
        """Return the stops of a trip, each with the user's name or else its road and town."""
        return stops_on(corridor, self.stop_names, self.settlements)


def credit_in_words(credit_lines: Iterable[str]) -> str:
    """Return the sentence that credits the data, with each line once; empty if there is none.

    >>> credit_in_words(["© IGN", "", "© IGN", "City of Oslo."])
    'Data: © IGN; City of Oslo.'
    """
    lines = "; ".join(dict.fromkeys(line.strip(" .") for line in credit_lines if line.strip()))
    licence = (
        " OpenStreetMap’s licence: openstreetmap.org/copyright." if OSM_CREDIT in lines else ""
    )
    return lines and f"Data: {lines}.{licence}"


def note(*text: str) -> Markup:
    """Return a paragraph of small print."""
    return tag("p", *text, class_="note")


def section(title: str, *content: str, level: int = 2) -> Markup:
    """Return content under a heading."""
    return tag("section", tag(f"h{level}", title), *content)


def figure(*content: str, caption: str) -> Markup:
    """Return a picture with its caption."""
    return tag("figure", *content, tag("figcaption", caption))


def key_figures(figures: Iterable[tuple[str, str]]) -> Markup:
    """Return a row of large numbers. Each figure is given as (value, label)."""
    cards = (tag("div", tag("dt", label), tag("dd", value)) for value, label in figures)
    return tag("dl", *cards, class_="figures")


def table(
    head: Sequence[str],
    rows: Iterable[Sequence[str]],
    *,
    kind: str = "numbers",
    groups: Sequence[str] = (),
    title: str = "",
) -> Markup:
    """Return a table.

    Args:
        head: The heading of each column.
        rows: The cells of each row. The first cell names the row.
        kind: The table's CSS class in style.css.
        groups: Headings above `head`. Each spans an equal number of the columns after the first.
        title: A heading above all, which a printer repeats on each page of the table.
    """
    spans = [tag("th", name, colspan=(len(head) - 1) // len(groups)) for name in groups]
    above = tag("tr", tag("th"), *spans, class_="groups") if groups else ""
    if title:
        above = tag("tr", tag("th", tag("h3", title), colspan=len(head)), class_="title")
    heading = tag("thead", above, tag("tr", *(tag("th", name, scope="col") for name in head)))
    body = (
        tag("tr", tag("th", name, scope="row"), *(tag("td", cell) for cell in cells))
        for name, *cells in rows
    )
    return tag("div", tag("table", heading, tag("tbody", *body), class_=kind), class_="scroll")


def page(
    title: str,
    lead: str,
    content: Iterable[Markup],
    about: About,
    *,
    stops: Sequence[TripStop] = (),
    answer: Sequence[tuple[str, str]] = (),
    details: Iterable[Markup] = (),
) -> str:
    """Put a report together: first what a manager needs, then the details for the analyst.

    Args:
        title: Says what was found. It is the heading, unless the user or the stops give one.
        lead: The paragraph under the heading; may be empty.
        content: The map and the main sections.
        about: The run: its settings, its warnings and any title.
        stops: Those of the trip, if the report is about one.
        answer: The lines of the box under the heading, each as (label, words).
        details: The sections for the analyst, which come before the settings.

    Returns:
        The whole HTML file.
    """
    trip = trip_in_words(stops) if stops else []
    heading, *headlines = filter(None, (about.title, *trip, title))
    if stops and not trip:
        start, end = (stop.name or stop.position for stop in (stops[0], stops[-1]))
        headlines.append(f"From {start} to {end}")
    style = Path(__file__).with_name("style.css").read_text(encoding="utf-8")
    head = joined(
        Markup('<meta charset="utf-8">'),
        Markup(f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">'),
        Markup('<meta name="viewport" content="width=device-width, initial-scale=1">'),
        tag("title", heading if about.title or trip else f"{heading} · {about.subject}"),
        tag("style", Markup(style)),
    )
    facts = about.subject, about.vehicle, datetime.now().astimezone().date().isoformat()
    header = tag(
        "header",
        tag("p", _TEMPORARY, class_="temporary") if about.is_temporary else "",
        tag("p", " · ".join(filter(None, facts)), class_="subject"),
        tag("h1", heading, class_="long" if len(heading) > LONGEST_HEADING else None),
        tag("p", *(f"{headline}. " for headline in headlines), lead),
        _answer(answer),
    )
    layers = f"Made from {', '.join(dict.fromkeys(about.layers))}. " if about.layers else ""
    footer = tag(
        "footer",
        tag("p", layers, credit_in_words(about.credits)),
        f"Made with {about.software}. The measures are those of Akgün, Erkut and Batta (2000), "
        "“On finding dissimilar paths”.",
    )
    for_analyst = tag("h2", "Details for the analyst"), *details
    appendix = tag("section", *for_analyst, _settings(about), class_="part")
    repeat = section(
        "To repeat this run", tag("pre", about.command), *map(note, about.caveats), level=3
    )
    ending = tag("div", repeat, footer, class_="ending")
    main = tag("main", header, _warnings(about), *content, appendix, ending)
    return f"<!DOCTYPE html>\n{tag('html', tag('head', head), tag('body', main), lang='en')}\n"


def _answer(lines: Sequence[tuple[str, str]]) -> Markup:
    """Return the box with the answer. A line without words is left out."""
    parts = [joined(tag("dt", label), tag("dd", words)) for label, words in lines if words]
    return tag("dl", *parts, class_="answer") if parts else Markup()


def _warnings(about: About) -> Markup:
    """Return the box of warnings, each shown once."""
    if not about.warnings:
        return Markup()
    items = (
        tag("li", in_screen_words(warning, about.labels))
        for warning in dict.fromkeys(about.warnings)
    )
    return tag("aside", tag("h3", "Warnings from this run"), tag("ul", *items))


def _settings(about: About) -> Markup:
    """Return the table of settings."""
    major = [setting for setting in about.settings if not setting.minor]
    rows = [(setting.label, setting.value, tag("code", setting.name)) for setting in major]
    minor = "; ".join(
        f"{setting.label} = {setting.value}" for setting in about.settings if setting.minor
    )
    return section(
        "Settings",
        table(("Setting", "Value", "Parameter"), rows, kind="settings"),
        note(f"Left at their defaults. {minor}.") if minor else "",
        level=3,
    )
