"""Write docs/reference.md from the provider: scripts/run python scripts/lib/reference.py."""

from __future__ import annotations

import html
import re
from collections import Counter
from pathlib import Path

from qgis.core import QgsApplication

from dissimilar_routes.algorithms.catalogue import ALGORITHMS
from dissimilar_routes.algorithms.declarations.topics import Topic, topic_of
from dissimilar_routes.algorithms.layers.compat import ADVANCED, OPTIONAL

PAGE = Path(__file__).resolve().parents[2] / "docs" / "reference.md"
INTRODUCTION = """\
# Algorithm reference

<!-- Written by scripts/lib/reference.py from the algorithms' own texts. Edit those. -->

Every id begins with `dissimilarroutes:`. Distances are metres on the ellipsoid, areas km², times
hours, and dissimilarity and detour percent, whatever the CRS. No algorithm needs a project.
[Methods](methods.md) says when to use which.

```sh
qgis_process run dissimilarroutes:findroutes -- INPUT=roads.gpkg \\
    "START_POINT=13.37,52.51 [EPSG:4326]" "END_POINT=13.45,52.53 [EPSG:4326]" OUTPUT=routes.gpkg
```
"""
FIELDS = """\
## Fields of routes

A layer of routes has one line per route, from start to end, in the CRS of `INPUT`, cheapest first
(`measuresimilarity` keeps the input's order). Algorithms that take routes keep their other fields.

| Field | Holds | Present |
|---|---|---|
| `route` | the route's number: 1, 2, … | always |
| `cost` | metres, hours or the cost field's unit, by `STRATEGY` | always |
| `minutes` | the cost in minutes | with `STRATEGY` 1, Fastest |
| `length_m` | the length in metres | always |
| `detour_pct` | the percent by which it costs more than the cheapest route | always |
| `dissim_pct` | the dissimilarity to the most similar other route | where routes are compared |
| `zone_km2` | the area of its zone | with zones |
| `population` | the people in its zone | with a population |
| `local_pct` | the largest detour of any stretch | `findroutes`, `findroutesforpairs` |
| `beside_pct` | its largest share within `SEPARATION` of one other route | the same two |
| `main_roads` | up to three named roads that tell it from the others | the same two |
| `copy_of` | of a copy, the route that it is most like; else NULL | those and `terrainroutes` |

For speed, the plateau generator leaves `local_pct` and `beside_pct` NULL in
[`findroutesforpairs`](many-pairs.md#in-qgis).

`MATRIX` has `route_a`, `route_b`, `shared` (metres, km² or people) and `dissim_pct`.
"""
HEAD = "| Parameter | Meaning | Default |\n|---|---|---|"
SECTIONS = [*(topic.value for topic in Topic), "Outputs"]
SHARED = """\
## Shared parameters

Each of these means the same in all the algorithms that list it. "Default" is what a script gets if
it leaves the parameter out. Where a dialog starts with another value, that follows in brackets. The
dialogs for dangerous goods start at `VEHICLE` 3.\
"""


def label(parameter) -> str:
    """Return a parameter's label, without the topic that begins it under Advanced."""
    is_advanced = parameter.flags() & ADVANCED
    return parameter.description().partition(": ")[2] if is_advanced else parameter.description()


def shown(value) -> str:
    """Return a default as a command line takes it."""
    return value if isinstance(value, str) else str(value).lower().removesuffix(".0")


def row(parameter) -> str:
    """Return a parameter's row of a table, as scripts see it."""
    meaning = f"{label(parameter)}. {parameter.help()}"
    if parameter.type() == "enum":
        options = (f"{number} {text}" for number, text in enumerate(parameter.options()))
        meaning += f" Values: {'; '.join(options)}."
    if parameter.type() == "number":
        least, most = parameter.minimum(), parameter.maximum()
        meaning += f" From {least:g}" + (f" to {most:,g}." if most < 1e9 else ".")
    default = parameter.defaultValue()
    if default is None or (parameter.isDestination() and not default):
        default = "none" if parameter.flags() & OPTIONAL else "required"
    return f"| `{parameter.name()}` | {meaning} | {shown(default)} |"


def table(parameters) -> str:
    """Return the table of some parameters."""
    rows = []
    for parameter in parameters:
        start = parameter.guiDefaultValueOverride()
        note = f" (dialog: {shown(start)})" if isinstance(start, (int, float)) else ""
        rows.append(f"{row(parameter).removesuffix(' |')}{note} |")
    return "\n".join([HEAD, *rows])


def markdown(help_text: str) -> str:
    """Return an algorithm's help, which has one paragraph per line, as Markdown."""
    for tag, mark in (("b", "**"), ("i", "*"), ("code", "`"), ("ul", "")):
        help_text = re.sub(f"</?{tag}>", mark, help_text)
    paragraphs = "\n\n".join(help_text.splitlines())
    return html.unescape(re.sub(r"\s*<li>", "\n- ", paragraphs).replace("</li>", ""))


def shared_parameters(algorithms) -> dict:
    """Return the parameters that several algorithms have alike, by their row.

    A name stands for only one of them, the most used, so that a list of names is not ambiguous.
    """
    parameters = [each for algorithm in algorithms for each in algorithm.parameterDefinitions()]
    first = {row(parameter): parameter for parameter in reversed(parameters)}
    by_name = {}
    for text, count in Counter(map(row, parameters)).most_common():
        if count > 1:
            by_name.setdefault(first[text].name(), text)
    return {
        text: first[text]
        for text in dict.fromkeys(map(row, parameters))
        if text in by_name.values()
    }


def section_of(parameter) -> str:
    """Return the heading under which a shared parameter stands."""
    return "Outputs" if parameter.isDestination() else topic_of(parameter).value


def algorithm_blocks(algorithm, shared) -> list[str]:
    """Return an algorithm's help, its own parameters, the names of the others, and its values."""
    parameters = algorithm.parameterDefinitions()
    particular = [parameter for parameter in parameters if row(parameter) not in shared]
    main = ", ".join(f"`{name}`" for name in algorithm.MAIN_INPUTS.split())
    whole_sections = []
    links = []
    for section in SECTIONS:
        whole = [each.name() for each in shared.values() if section_of(each) == section]
        names = [each.name() for each in parameters if row(each) in shared and each.name() in whole]
        link = f"[{section}](#{section.lower().replace(' ', '-')})"
        if names and len(names) == len(whole):
            whole_sections.append(link)
        elif names:
            links.append(f"{', '.join(f'`{name}`' for name in names)} of {link}")
    if whole_sections:
        links.insert(0, f"all of {', '.join(whole_sections)}")
    values = [
        f"| `{output.name()}` | {output.description()} |"
        for output in algorithm.outputDefinitions()
        if algorithm.parameterDefinition(output.name()) is None
    ]
    blocks = [f"## {algorithm.name()}", markdown(algorithm.shortHelpString())]
    blocks += [f"Main inputs: {main}.", f"Shared parameters: {'; '.join(links)}."]
    if particular:
        blocks.append(table(particular))
    if values:
        blocks.append("\n".join(["| Output value | Meaning |\n|---|---|", *values]))
    return blocks


def reference() -> str:
    """Return the page, with the algorithms in the order of the toolbox."""
    algorithms = sorted((kind().create() for kind in ALGORITHMS), key=lambda each: each.group())
    shared = shared_parameters(algorithms)
    index = [
        f"| {each.group()} | [`{each.name()}`](#{each.name()}) | {each.displayName()} |"
        for each in algorithms
    ]
    blocks = [INTRODUCTION.rstrip(), "\n".join(["| Group | Id | Name |\n|---|---|---|", *index])]
    blocks.append(FIELDS.rstrip())
    for algorithm in algorithms:
        blocks += algorithm_blocks(algorithm, shared)
    blocks.append(SHARED)
    for section in SECTIONS:
        if parameters := [each for each in shared.values() if section_of(each) == section]:
            blocks += [f"### {section}", table(parameters)]
    return "\n\n".join(blocks) + "\n"


if __name__ == "__main__":
    application = QgsApplication([], False)
    application.initQgis()
    PAGE.write_text(reference(), encoding="utf-8")
