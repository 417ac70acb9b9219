"""The dock panel, in which the user clicks a trip on the map and sees its routes.

The panel only connects its parts. The `Form` holds the settings, and the `TripTool` the stops and
closures. When either changes, or the road layer does, the routes on show become outdated and the
`Searcher` is asked for new ones, on the network that the `NetworkCache` keeps. Its answer goes to
the `Drawing` on the map, the `RouteTable` and the `Status` line. `ProjectSync` saves the trip with
the project. The `Opener` brings in data, the `StopBoxes` take stops by name, and the `Handover`
passes the trip to an algorithm. While the panel is closed it is *suspended*: it draws nothing and
holds no network.
"""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np
import shapely
from qgis.core import QgsProject, QgsRectangle
from qgis.gui import QgsDockWidget
from qgis.PyQt.QtCore import Qt, QTimer
from qgis.PyQt.QtGui import QKeyEvent
from qgis.PyQt.QtWidgets import QFileDialog

from ..algorithms.layers.project import osm_file_of
from ..algorithms.layers.writing import feature_of
from ..core.arrays import Geometries
from ..core.errors import DissimilarRoutesError, InputError
from ..core.report.figures import LENGTH, TIME
from ..core.report.navigation import FORMATS
from ..core.routes.route_set import RouteSet
from ..core.search.found import NextRoute
from ..texts import tr
from .closure_layer import ClosureLayer
from .drawing import Drawing
from .export import keep_as_layer, save_for_navigation
from .findings import ClosureNotes
from .form import Form
from .framing import show_extent, show_points
from .handover import Handover
from .layout import button, lay_out, row_of
from .map_tool import TripTool
from .map_use import base_map_layers
from .messages import TITLE, Messages
from .network_cache import NetworkCache
from .opener import Opener
from .place_search import PlaceSearch
from .project_sync import ProjectSync
from .status import Status
from .stop_boxes import StopBoxes
from .table import RouteTable, format_number
from .task import Answer, Ground, Question, Searcher, TerrainQuestion
from .wording import reader_of

__all__ = ["Panel"]

_DEBOUNCE_MS = 200  # a run of edits, or of steps in a spin box, makes one search
_CLICK_TOLERANCE = 0.01  # metres of screen by which a click may miss its road without a warning


def _summary(answer: Answer, *, closing: bool) -> str:
    """Return the sentence that stands above the table of routes."""
    columns = answer.columns
    hint = tr("Close more, or press Esc.") if closing else tr("Drag A, B or a route.")
    if (count := len(columns["route"])) == 1:
        return f"{tr('One route.')} {hint}"
    if "risk" in columns:
        text = tr("{count} routes. The safest passes {percent} % fewer people.")
        percent = 100 * (1 - columns["risk"][-1] / columns["risk"][0])
    else:
        text = tr("{count} routes. The two most alike differ by {percent} %.")
        percent = columns["dissim_pct"].min()
    return f"{text.format(count=count, percent=format_number(percent))} {hint}"


class Panel(QgsDockWidget):
    """Searches again whenever the points, the settings or the roads change."""

    def __init__(self, iface: Any, messages: Messages) -> None:
        super().__init__(TITLE, iface.mainWindow())
        self.setObjectName("dissimilarRoutesPanel")
        self._iface = iface
        self._canvas = iface.mapCanvas()
        self._messages = messages
        self.form = Form()
        self.status = Status()
        self.table = RouteTable()
        self.findings = ClosureNotes(self._canvas)
        self._drawing = Drawing(self._canvas)
        self.tool = TripTool(self._canvas, self._drawing)
        self.tool.setParent(self)
        labels = {**self.form.labels(), "BARRIERS": tr("Close roads")}
        self.cache = NetworkCache(self)
        self._closure_layer = ClosureLayer(self, self.form.closures)
        self._searcher = Searcher(self, reader_of(labels))
        self._answer = Answer()  # it has routes only while they answer the present settings
        self.opener = Opener(self, iface, self.form)
        self.handover = Handover(self, self.form, self.tool, self._closure_layer, self.opener)
        self._places = PlaceSearch(self, self.form)
        self.stop_boxes = StopBoxes(self.tool, self._places)
        self._zoom_to_routes = False  # once, after a stop was typed
        self._suspended = False
        self._timer = QTimer(self)
        self._timer.setSingleShot(True)
        self._make_buttons()
        self.setWidget(
            lay_out(
                [
                    self.pick_button,
                    self.close_button,
                    self.swap_button,
                    self.undo_button,
                    self.clear_button,
                ],
                self.stop_boxes,
                self.form,
                [self.status, self._ways_in, self.table, self.next_button],
                [self.findings, self.status.warnings],
                [self.keep_button, self.export_button, self.report_button, self.dialog_button],
            )
        )
        self._project_sync = ProjectSync(self, self.form, self.tool)
        self._connect()
        self.form.roads.setLayer(iface.activeLayer())
        if self.form.roads.currentLayer() is None:
            self.form.roads.setCurrentIndex(0)
        self._project_sync.prefer_roads(list(QgsProject.instance().mapLayers().values()))
        self._change_layer()
        self._project_sync.restore()

    @property
    def routes(self) -> RouteSet | None:
        """The routes, while they answer the present settings."""
        return self._answer.routes

    @property
    def busy(self) -> bool:
        """Whether a search is due or under way, or data, names or a report are being made."""
        parts = self._searcher, self.opener, self._places, self.handover
        return bool(self._timer.isActive()) or any(part.busy for part in parts)

    def pick(self) -> None:
        """Let clicks on the map place the start and the end."""
        self._use_tool(closing=False)

    def close_roads(self) -> None:
        """Let clicks on the map close roads, or end that."""
        if self.tool.closing:
            self._end_closing()
        else:
            self._use_tool(closing=True)
            self._canvas.setFocus()  # for Esc

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """Let Esc end the closing also while the keyboard is in the panel."""
        if event.key() == Qt.Key.Key_Escape and self.tool.closing:
            self._end_closing()
        else:
            super().keyPressEvent(event)

    def export(self, path: Path) -> None:
        """Write the routes to a .gpx or .kml file."""
        try:
            save_for_navigation(self._answer, self.form.roads.currentLayer(), self.tool, path)
        except DissimilarRoutesError as error:
            self._messages.error(str(error))
        else:
            self.status.text.setText(tr("The routes are in {name}.").format(name=path.name))

    def shut_down(self) -> None:
        """Stop for good, leaving nothing on the map and no task at work."""
        self.handover.shut_down()
        self._project_sync.disconnect()
        self._suspend()
        self._searcher.stop(wait=True)
        self._places.forget(wait=True)
        self.opener.shut_down()
        self._canvas.destinationCrsChanged.disconnect(self._follow_map)
        self.form.roads.layerChanged.disconnect(self._change_layer)
        self.cache.watch(None)
        self._closure_layer.watch(None)
        self.tool.remove()

    @property
    def _crs(self) -> Any:
        return self.form.roads.currentLayer().crs()

    def _use_tool(self, *, closing: bool) -> None:
        self._canvas.setMapTool(self.tool)
        self.tool.closing = closing
        self.pick_button.setChecked(not closing)
        self.close_button.setChecked(closing)
        if closing and self.form.on_terrain:
            self.status.text.setText(tr("Draw around an area to keep out of. A click opens it."))
        elif closing:
            self.status.text.setText(
                tr(
                    "Click a road, or draw around an area. A second click opens it. A layer of "
                    "closures goes under 'More'."
                )
            )

    def _begin_opening(self) -> None:
        self._messages.clear()
        self.status.begin()

    def _start_on_new_roads(self) -> None:
        self.pick()
        self._search()
        self._places.gazetteer()  # so that the names are there when the user has typed
        self.stop_boxes.start.setFocus()

    def _fail_to_open(self, error: str) -> None:
        self._search()
        if error:
            self._messages.error(error)

    def _start_again(self) -> None:
        self.tool.clear()
        self.pick()

    def _end_closing(self) -> None:
        self.pick()
        if self.routes is not None:
            self.status.text.setText(_summary(self._answer, closing=False))
        elif not self.busy:
            self.status.text.setText(self._next_step() or tr("No routes."))

    def _follow_typed_stop(self) -> None:
        """Bring a typed stop into view, and later the routes."""
        crs = self._canvas.mapSettings().destinationCrs()
        points = (marker.point_in(crs) for marker in self.tool.stops)
        show_points(self._canvas, [point for point in points if point is not None])
        self._zoom_to_routes = True

    def _make_buttons(self) -> None:
        tip = tr(
            "Click the start and the end. Drag a route for a via point; click that to remove it."
        )
        self.pick_button = button("pick", tr("Pick"), tip, self._end_closing)
        tip = tr("Click a road to close it, or draw around an area")
        self.close_button = button("close", tr("Close roads"), tip, self.close_roads)
        for mode in (self.pick_button, self.close_button):
            mode.setCheckable(True)
        self.swap_button = button("swap", "", tr("Swap the start and the end"), self.tool.swap)
        tip = tr("Undo the last change of the trip (Ctrl+Z on the map; Ctrl+Shift+Z redoes it)")
        self.undo_button = button("undo", "", tip, self.tool.undo)
        tip = tr("Remove all points and closures")
        self.clear_button = button("clear", "", tip, self._start_again)
        tip = tr("Open an .osm.pbf file as a map with names, ready for routes")
        self.osm_button = button("open", tr("OpenStreetMap…"), tip, self.opener.ask_for_osm)
        tip = tr("Load a synthetic region with roads, population and terrain")
        self.example_button = button("example", tr("Open example"), tip, self.opener.open_example)
        self._ways_in = row_of([self.osm_button, self.example_button])
        tip = tr("Raise the longest detour, so that the dashed route is included")
        self.next_button = button("", "", tip, self._take_next_route)
        tip = tr("Add these routes to the project as a temporary layer")
        self.keep_button = button("keep", tr("Keep"), tip, self._keep)
        tip = tr("Save these routes as GPX or KML, for a navigation device or a phone")
        self.export_button = button("", tr("GPX…"), tip, self._ask_for_file)
        tip = tr("Open a page about these routes in the web browser, to print or to send")
        self.report_button = button("report", tr("Report"), tip, self.handover.write_report)
        tip = tr("Open this trip in the full dialog. The panel keeps what you change there")
        self.dialog_button = button("", tr("All settings…"), tip, self.handover.open_dialog)

    def _connect(self) -> None:
        self.form.roads.layerChanged.connect(self._change_layer)
        self.form.changed.connect(self._search_soon)
        self.cache.outdated.connect(self._follow_layer)
        self._closure_layer.outdated.connect(self._search_soon)
        self._timer.timeout.connect(self._search)
        self.tool.moved.connect(self._search)
        self.tool.reset.connect(self._end_closing)
        self.opener.began.connect(self._begin_opening)
        self.opener.progressed.connect(self.status.advance)
        self.opener.opened.connect(self._start_on_new_roads)
        self.opener.ended.connect(self._search)
        self.opener.failed.connect(self._fail_to_open)
        self.stop_boxes.placed.connect(self._follow_typed_stop)
        self.stop_boxes.said.connect(self.status.text.setText)
        self.handover.said.connect(self.status.text.setText)
        self.handover.failed.connect(self._messages.error)
        # A dialog gives the tool back after a point was picked for it.
        self.tool.activated.connect(lambda: self.pick_button.setChecked(True))
        self.tool.deactivated.connect(self._release_button)
        self._searcher.progressed.connect(self.status.advance)
        self._searcher.previewed.connect(self._draw)
        self._searcher.routed.connect(self._show)
        self._searcher.answered.connect(self._complete)
        self.status.stop.clicked.connect(self._stop)
        self.table.picked.connect(self._drawing.highlight)
        self._canvas.destinationCrsChanged.connect(self._follow_map)
        self.closed.connect(self._suspend)
        self.opened.connect(self._resume)

    def _release_button(self) -> None:
        self.tool.closing = False
        self.pick_button.setChecked(False)
        self.close_button.setChecked(False)

    def _follow_map(self) -> None:
        self._drawing.redraw()
        self._tell()
        self.tool.redraw()

    def _follow_layer(self) -> None:
        self.form.offer_fields(self.cache.layer, keep=True)
        self._search_soon()

    def _suspend(self) -> None:
        """Leave the map, and give back the network's memory. The trip is kept."""
        self._canvas.unsetMapTool(self.tool)
        self._searcher.stop()
        self._places.forget()
        self.cache.current = None
        self._suspended = True
        self.tool.redraw(shown=False)
        self._search()

    def _resume(self) -> None:
        """Put the trip back on the map, and search again."""
        if self._suspended:
            self._suspended = False
            self.tool.redraw(shown=True)
            self._search()

    def _change_layer(self) -> None:
        layer = self.form.roads.currentLayer()
        if layer is not self.cache.layer:
            self._searcher.stop()
            self.cache.watch(layer)
            self.tool.clear()
            self.form.offer_fields(layer)
            self.close_button.setText(tr("Keep out") if self.form.on_terrain else tr("Close roads"))

    def _mark_outdated(self) -> None:
        """Fade the routes on show, which no longer answer the settings."""
        self._searcher.withdraw()
        self._answer = Answer()
        self._drawing.fade()
        self.findings.forget()
        self.table.setEnabled(self.table.rowCount() == 0)
        self.next_button.setEnabled(False)
        self.keep_button.setEnabled(False)
        self.export_button.setEnabled(False)
        self.report_button.setEnabled(False)

    def _search_soon(self) -> None:
        """Search once the settings have stopped changing."""
        if self.tool.start.placed:
            self._mark_outdated()
            self._timer.start(_DEBOUNCE_MS)

    def _search(self) -> None:
        """Start a search for the present trip, or say what is still missing."""
        self._timer.stop()
        self._mark_outdated()
        self._messages.clear()
        self.clear_button.setEnabled(not self.tool.is_empty)
        self.swap_button.setEnabled(self.tool.end.placed)
        self.undo_button.setEnabled(self.tool.history.can_step(-1))
        self._ways_in.setVisible(self.tool.is_empty)
        self._zoom_to_routes = False
        self.dialog_button.setEnabled(self.cache.layer is not None)
        has_start = self.cache.layer is not None and self.tool.start.placed and not self._suspended
        try:
            question = None if self._suspended or self._next_step() else self._question()
            ground = self._ground() if has_start else None
        except DissimilarRoutesError as error:
            self._show(Answer(error=str(error)))
            return
        if question is None:
            restore_error = self._project_sync.restore_error if self.tool.is_empty else ""
            self._show(Answer(warnings=[restore_error] if restore_error else []))
        else:
            self.status.begin()
        if ground is not None:
            # With no question yet, the network is built while the user looks for the end.
            self._searcher.ask(ground, question)

    def _ground(self) -> Ground:
        """Return the roads or the terrain to search, which may still have to be read."""
        if self.form.on_terrain:
            return self.cache.terrain_for(self.form.terrain_rasters())
        return self.cache.network_for(self.form.network_settings())

    def _next_step(self) -> str:
        """Return what the user must do before there can be routes; empty if nothing."""
        if self.cache.layer is None:
            return tr(
                "Open an OpenStreetMap file, add roads or a cost raster, or open the example."
            )
        if not self.tool.start.placed:
            step = tr("Type the start, or click it on the map.")
            if osm_file_of(self.cache.layer) and not base_map_layers():  # it was dragged in
                step += " " + tr("For a map with names, press 'OpenStreetMap…'.")
            return step
        if not self.tool.end.placed:
            return tr("Now type or click the end.")
        return tr("Choose a population raster.") if self.form.lacks_population else ""

    def _points(self) -> list[Any]:
        """Return the stops in the road layer's CRS; `None` for one that has no place in it."""
        return [marker.point_in(self._crs) for marker in self.tool.stops]

    def closures(self) -> Geometries:
        """Return the closed places and areas as shapely geometries, in the road layer's CRS."""
        return self.tool.closures.geometries_in(self._crs)

    def _question(self) -> Question | TerrainQuestion:
        """Return the trip to search. Raises `InputError` if it cannot be searched."""
        if not self.form.roads.currentLayer().isValid():
            raise InputError(tr("The road layer cannot be read. Repair its data source."))
        points = self._points()
        if any(point is None for point in points):
            raise InputError(tr("A point lies outside the road layer's CRS. Move it to the roads."))
        stops = [(point.x(), point.y()) for point in points]
        barriers = self._closure_layer.shapes_in(self._crs)
        if self.form.on_terrain:
            shapes = np.append(self.closures(), barriers)
            return TerrainQuestion(stops, shapes, self.form.terrain_options())
        options = self.form.find_options(_CLICK_TOLERANCE * self._canvas.scale())
        return Question(stops, self.closures(), options, self.form.safest, barriers)

    def _stop(self) -> None:
        self._timer.stop()
        if self.opener.busy:
            self.opener.stop()
            self._search()
            return
        self._searcher.stop()
        self._show(Answer(cancelled=True))

    def _draw(self, routes: RouteSet) -> None:
        points = self._points()
        self._drawing.show(routes, self._crs, [points[0], points[-1]], safest=self.form.safest)

    def _complete(self, answer: Answer) -> None:
        """Show a final answer. Routes that are on show already stay as the user has left them."""
        if answer.routes is None or answer.routes is not self.routes:
            self._show(answer)
        self._answer = answer
        self._tell()

    def _tell(self) -> None:
        """Show what the closures did, and what the routes depend on."""
        if self.cache.layer is not None:
            self.findings.tell(self._answer, TIME if self.form.timed else LENGTH, self._crs)

    def _show(self, answer: Answer) -> None:
        """Show routes, an error or the next step."""
        self._answer = answer
        if answer.closures is not None:
            self.tool.closures.put(
                [feature_of([], shape).geometry() for shape in answer.closures], self._crs
            )
        self.table.fill(answer.columns, timed=self.form.timed)
        self.table.setEnabled(True)
        self.next_button.setVisible(answer.next_route is not None)
        self.keep_button.setEnabled(answer.routes is not None)
        self.export_button.setEnabled(answer.routes is not None)
        self.report_button.setEnabled(answer.routes is not None)
        if answer.routes is not None:
            if self._zoom_to_routes:
                self._zoom_to_routes = False
                extent = QgsRectangle(*shapely.total_bounds(answer.routes.lines))
                show_extent(self._canvas, self.cache.layer, extent)
            self._draw(answer.routes)
            if answer.next_route is not None:
                self._offer(answer.next_route)
            self.status.say(_summary(answer, closing=self.tool.closing), answer.warnings)
            return
        self._drawing.clear()
        if answer.error is not None:
            self._messages.error(answer.error)
            self.status.say(tr("No routes."), [answer.error])
        elif answer.cancelled:
            self.status.say(tr("Stopped. Move a point or change a setting to search again."))
        else:
            self.status.say(self._next_step(), answer.warnings)

    def _offer(self, next_route: NextRoute) -> None:
        """Draw the route that a higher detour limit would add, with a button that takes it."""
        self._drawing.show_next(next_route.route)
        percent = format_number(next_route.max_detour)
        self.next_button.setText(tr("Add the dashed route (+{percent} %)").format(percent=percent))
        self.next_button.setEnabled(True)

    def _take_next_route(self) -> None:
        if self._answer.next_route is not None:
            self.form.detour.setValue(self._answer.next_route.max_detour)

    def _keep(self) -> None:
        keep_as_layer(self._answer, self.form.roads.currentLayer())

    def _ask_for_file(self) -> None:
        kinds = "GPX (*.gpx);;KML (*.kml)"
        folder = QgsProject.instance().homePath()
        name, kind = QFileDialog.getSaveFileName(self, tr("Save the routes"), folder, kinds)
        if name:
            has_ending = Path(name).suffix.lower() in FORMATS
            self.export(Path(name if has_ending else f"{name}.{kind[:3].lower()}"))
