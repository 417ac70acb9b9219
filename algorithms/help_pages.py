"""The page behind a dialog's Help button: the algorithm's help, and all of its parameters.

It is made from the algorithm's own texts when QGIS asks for its address. So it needs no internet,
is in the user's language, and always describes the version that is installed.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from html import escape, unescape
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingAlgorithm, QgsProcessingUtils
from qgis.PyQt.QtCore import QUrl

from ..texts import tr
from .layers.compat import ADVANCED, HIDDEN

__all__ = ["first_sentence", "help_url"]

_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; max-width: 60em; margin: 2em auto; padding: 0 1em }
p { max-width: 44em }
table { border-collapse: collapse; width: 100% }
th, td { border-top: 1px solid #ccc; padding: .4em 1em .4em 0; text-align: left }
th, td { vertical-align: top }
th { width: 36%; font-weight: 600 }
code, small { color: #555; font-weight: normal }
"""


def first_sentence(help_text: str) -> str:
    """Return the first sentence of an algorithm's help, as plain text."""
    text = unescape(re.sub(r"<[^>]+>", "", help_text.partition("\n")[0]))
    return re.split(r"(?<=[.?]) ", text, maxsplit=1)[0]


def help_url(algorithm: QgsProcessingAlgorithm, help_text: str) -> str:
    """Write an algorithm's page into Processing's temporary folder.

    Args:
        algorithm: The algorithm or model, with its parameters.
        help_text: What it does, as HTML with one paragraph on each line.

    Returns:
        The page's address, or "" if it cannot be written. The dialog then has no Help button.
    """
    path = Path(QgsProcessingUtils.tempFolder()) / f"dissimilar_routes_{algorithm.name()}.html"
    try:
        path.write_text(_page(algorithm, help_text), encoding="utf-8")
    except OSError:
        return ""
    return str(QUrl.fromLocalFile(str(path)).toString(QUrl.ComponentFormattingOption.FullyEncoded))


def _page(algorithm: QgsProcessingAlgorithm, help_text: str) -> str:
    """Return the whole page."""
    title = escape(algorithm.displayName())
    shown = [each for each in algorithm.parameterDefinitions() if not each.flags() & HIDDEN]
    inputs = [parameter for parameter in shown if not parameter.isDestination()]
    values = [
        _row(output, "")
        for output in algorithm.outputDefinitions()
        if algorithm.parameterDefinition(output.name()) is None
    ]
    tables = {
        tr("Inputs"): [_parameter_row(each) for each in inputs if not each.flags() & ADVANCED],
        tr("Advanced Parameters"): [
            _parameter_row(each) for each in inputs if each.flags() & ADVANCED
        ],
        tr("Outputs"): [_parameter_row(each) for each in shown if each.isDestination()],
        tr("Output values, for models and scripts"): values,
    }
    return "\n".join(
        [
            f'<!DOCTYPE html>\n<meta charset="utf-8">\n<title>{title}</title>',
            f"<style>{_STYLE}</style>\n<h1>{title}</h1>",
            f"<p><code>dissimilarroutes:{algorithm.name()}</code></p>",
            *(f"<p>{paragraph}</p>" for paragraph in help_text.splitlines()),
            *(_table(heading, rows) for heading, rows in tables.items() if rows),
        ]
    )


def _table(heading: str, rows: Sequence[str]) -> str:
    """Return a table under its heading."""
    return f"<h2>{escape(heading)}</h2>\n<table>{''.join(rows)}</table>"


def _row(definition: Any, meaning: str) -> str:
    """Return the row of a parameter or an output value. `meaning` is HTML."""
    label = f"{escape(definition.description())}<br><code>{escape(definition.name())}</code>"
    return f"<tr><th>{label}</th><td>{meaning}</td></tr>\n"


def _parameter_row(parameter: Any) -> str:
    """Return a parameter's row, with the numbers that scripts give for its choices."""
    meaning = escape(parameter.help())
    if parameter.type() == "enum":
        choices = (f"{number} {text}" for number, text in enumerate(parameter.options()))
        meaning += f"<br><small>{escape(' · '.join(choices))}</small>"
    return _row(parameter, meaning)
