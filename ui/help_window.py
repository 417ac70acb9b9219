"""The plugin's help, in a window of QGIS. It needs neither a connection nor a web browser."""

from __future__ import annotations

import html
from itertools import groupby

from qgis.core import QgsApplication
from qgis.PyQt.QtWidgets import QDialog, QDialogButtonBox, QTextBrowser, QVBoxLayout, QWidget

from ..algorithms.base import Algorithm
from ..texts import help_page, tr
from .messages import TITLE

__all__ = ["HelpWindow"]


def _page() -> str:
    """Return the guide to the panel, and then the help of every algorithm."""
    provider = QgsApplication.processingRegistry().providerById("dissimilarroutes")
    tools = (
        [tool for tool in provider.algorithms() if isinstance(tool, Algorithm)] if provider else []
    )
    tools.sort(key=lambda tool: (tool.group(), tool.displayName()))
    links = []
    sections = []
    for group, members in groupby(tools, key=lambda tool: tool.group()):
        items = (
            f'<a href="#{tool.name()}">{html.escape(tool.displayName())}</a>' for tool in members
        )
        links.append(f"<p><b>{html.escape(group)}</b><br>{'<br>'.join(items)}</p>")
    for tool in tools:
        title = html.escape(tool.displayName())
        paragraphs = "".join(f"<p>{line}</p>" for line in help_page(tool.name()).splitlines())
        sections.append(f'<h2><a name="{tool.name()}">{title}</a></h2>{paragraphs}')
    heading = html.escape(tr("The tools of the Processing toolbox"))
    return f"{help_page('panel')}<h2>{heading}</h2>{''.join(links)}{''.join(sections)}"


class HelpWindow(QDialog):
    """One page, which stays open beside the map."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle(f"{TITLE}: {tr('Help')}")
        self.page = QTextBrowser()
        self.page.document().setDocumentMargin(16)
        self.page.setHtml(_page())
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Close)
        buttons.rejected.connect(self.close)
        column = QVBoxLayout(self)
        column.addWidget(self.page)
        column.addWidget(buttons)
        self.resize(680, 760)
