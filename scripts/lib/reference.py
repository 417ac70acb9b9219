"""Write docs/reference.md from the provider: scripts/run python scripts/lib/reference.py."""

from __future__ import annotations

import html
import re
from collections import Counter
from pathlib import Path

from qgis.core import QgsApplication

from dissimilar_routes.algorithms.catalogue import ALGORITHMS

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

A layer of routes has one line per route, from start to end, in the CRS of `INPUT`, cheapest first
(`measuresimilarity` keeps the input's order). Algorithms that take routes keep their other fields.

| Field | Holds |
|---|---|
| `route` | 1, 2, … |
| `cost` | metres, hours or the cost field's unit, by `STRATEGY` |
| `length_m` | the length |
| `detour_pct` | the cost above the cheapest route's |
| `dissim_pct` | once routes are compared: the dissimilarity to the most similar other route |
| `zone_km2`, `population` | with zones, and with a raster: the area and the people in the zone |
| `local_pct` | from the find algorithms, like the next three: the largest detour of any stretch |
| `beside_pct` | the largest share of the route within `SEPARATION` of one other route |
| `main_roads` | with road names: up to three roads that tell the route from the others |
| `copy_of` | of a copy, the distinct route that it is most like; else NULL. See `MIN_DIFFERENCE` |

`MATRIX` has `route_a`, `route_b`, `shared` (metres, km² or people) and `dissim_pct`.
"""
HEAD = "| Parameter | Meaning | Default |\n|---|---|---|"


def row(parameter) -> str:
    """Return a parameter's row of a table."""
    meaning, default = f"{parameter.description()}. {parameter.help()}", parameter.defaultValue()
    if parameter.type() == "enum":
        options = (f"{number} {text}" for number, text in enumerate(parameter.options()))
        meaning += f" Values: {'; '.join(options)}."
    if parameter.type() == "number":
        least, most = parameter.minimum(), parameter.maximum()
        meaning += f" From {least:g}" + (f" to {most:,g}." if most < 1e9 else ".")
    if default is None or (parameter.isDestination() and not default):
        default = "none" if parameter.flags() & parameter.FlagOptional else "required"
    elif not isinstance(default, str):
        default = str(default).lower().removesuffix(".0")
    return f"| `{parameter.name()}` | {meaning} | {default} |"


def markdown(help_text: str) -> str:
    """Return an algorithm's help, which has one paragraph per line, as Markdown."""
    for tag, mark in (("b", "**"), ("i", "*"), ("code", "`"), ("ul", "")):
        help_text = re.sub(f"</?{tag}>", mark, help_text)
    paragraphs = "\n\n".join(help_text.splitlines())
    return html.unescape(re.sub(r"\s*<li>", "\n- ", paragraphs).replace("</li>", ""))


def reference() -> str:
    """Return the page. An advanced parameter that three algorithms have alike stands once."""
    algorithms = [kind().create() for kind in ALGORITHMS]
    uses = Counter(
        row(parameter)
        for algorithm in algorithms
        for parameter in algorithm.parameterDefinitions()
        if parameter.flags() & parameter.FlagAdvanced and parameter.name() != "COST_FIELD"
    )
    common = [text for text, count in uses.items() if count >= 3]
    index = [
        f"| [`{a.name()}`](#{a.name()}) | {a.displayName()} | {a.group()} |" for a in algorithms
    ]
    blocks = [INTRODUCTION.rstrip(), "\n".join(["| Id | Name | Group |\n|---|---|---|", *index])]
    for algorithm in algorithms:
        rows = {parameter.name(): row(parameter) for parameter in algorithm.parameterDefinitions()}
        shared = ", ".join(f"`{name}`" for name, text in rows.items() if text in common)
        values = [
            f"| `{output.name()}` | {output.description()} |"
            for output in algorithm.outputDefinitions()
            if output.name() not in rows
        ]
        blocks += [f"## {algorithm.name()}", markdown(algorithm.shortHelpString())]
        blocks += ["\n".join([HEAD, *(text for text in rows.values() if text not in common)])]
        blocks += [f"It also takes the [advanced parameters](#advanced-parameters) {shared}."]
        blocks += ["\n".join(["| Output value | Meaning |\n|---|---|", *values])] * bool(values)
    return "\n\n".join([*blocks, "## Advanced parameters", "\n".join([HEAD, *common])]) + "\n"


if __name__ == "__main__":
    application = QgsApplication([], False)
    application.initQgis()
    PAGE.write_text(reference(), encoding="utf-8")
