"""The form at the top of the panel, with the road layer and the search's settings.

Each input box is known by the name of the Processing parameter that it stands for, such as
`MAX_DETOUR`, and takes its default, its choices and its help from that parameter's declaration. So
the same values can be read as options, saved in the project, or handed to the full dialog.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from qgis.core import (
    Qgis,
    QgsFields,
    QgsMapLayer,
    QgsMapLayerProxyModel,
    QgsProject,
    QgsRasterLayer,
    QgsVectorLayer,
)
from qgis.gui import QgsCollapsibleGroupBoxBasic, QgsDoubleSpinBox, QgsMapLayerComboBox, QgsSpinBox
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QComboBox, QGridLayout, QLabel, QWidget

from ..algorithms.layers.snapshots import RasterSnapshot
from ..algorithms.parameters.raster import raster_file
from ..algorithms.parameters.similarity import population_of
from ..core.errors import InputError
from ..core.options import Option
from ..core.options.network import NetworkOptions, Strategy
from ..core.options.search import FindOptions, SearchOptions
from ..core.options.similarity import Measure, Population, Similarity, Unit
from ..core.options.terrain import TerrainOptions, TerrainRasters
from ..core.options.trip import TripOptions
from ..core.options.vehicle import VehicleKind
from ..core.sources.recognition import recognise
from ..texts import tr
from .field_box import FieldBox

__all__ = ["Form"]

_LAYERS: Any = Qgis.LayerFilter if Qgis.QGIS_VERSION_INT >= 33400 else QgsMapLayerProxyModel.Filter
# Only names that leave no doubt: a field called "speed" may hold miles per hour.
_USUAL_FIELDS = ("oneway", "one_way"), ("speed_kmh", "speed_kph", "maxspeed"), ("name",)
_OPTIONS = {
    record.name: record
    for group in (NetworkOptions(), FindOptions(), Population(""))
    for record, _ in group.settings()
}
_ZONE_WIDTH = (
    "TERRAIN_BUFFER"  # BUFFER across terrain, which has a box of its own as it may be unset
)
_OPTIONS["MAX_GRADE"] = TerrainOptions.records()["max_grade"]
_OPTIONS[_ZONE_WIDTH] = TerrainOptions.records()["buffer"]
_ONLY_ON_TERRAIN = {"ELEVATION", "MAX_GRADE", _ZONE_WIDTH}
_ALSO_ON_TERRAIN = {"ROUTES", "MAX_DETOUR", "MIN_DIFFERENCE", "BARRIERS", "EFFORT"}
_GOAL = "GOAL"  # a setting that is no parameter: 0 dissimilar routes, 1 the safest
_UNSET = -1  # the lowest value of a spin box whose option may be None


def _layer_box(kind: Any) -> QgsMapLayerComboBox:
    box = QgsMapLayerComboBox()
    box.setFilters(kind)
    return box


def _optional_layer_box(kind: Any) -> QgsMapLayerComboBox:
    """Return a list that has no layer at first, and none again when the chosen one is removed."""
    box = _layer_box(kind)
    box.setAllowEmptyLayer(True)
    box.setLayer(None)

    def release(_parent: object, first: int, last: int) -> None:
        if first <= box.currentIndex() <= last:  # the list would move on to the next layer
            box.setCurrentIndex(0)

    box.model().rowsAboutToBeRemoved.connect(release)
    return box


def _choice_box(name: str, *, first: int | None = None) -> QComboBox:
    """Return a list of an option's choices, or of the `first` so many."""
    box = QComboBox()
    box.addItems(map(tr, _OPTIONS[name].choices[:first]))
    box.setCurrentIndex(_OPTIONS[name].default)
    return box


def _number_box(name: str, most: int, *, step: float = 1, unit: str = "", least: str = "") -> Any:
    """Return a spin box. `least` is the text of its lowest value, which may stand for none."""
    record = _OPTIONS[name]
    box = QgsSpinBox() if isinstance(record.default, int) else QgsDoubleSpinBox()
    box.setRange(_UNSET if record.default is None else int(record.least) + record.above, most)
    _set_value(box, record.default if record.suggested is None else record.suggested)
    box.setSingleStep(step)
    box.setSuffix(unit)
    box.setSpecialValueText(least)
    box.setShowClearButton(False)
    box.setKeyboardTracking(False)
    if isinstance(box, QgsDoubleSpinBox):
        box.setDecimals(int(step < 1))
    return box


def _value_of(box: Any) -> Any:
    """Return what a box holds, as a value that JSON can store."""
    if isinstance(box, QgsMapLayerComboBox):
        return None if box.currentLayer() is None else box.currentLayer().id()
    if isinstance(box, FieldBox):
        return box.chosen or None
    if isinstance(box, QComboBox):
        return box.currentIndex()
    return None if box.value() == _UNSET else box.value()


def _set_value(box: Any, value: Any) -> None:
    if isinstance(box, QgsMapLayerComboBox):
        box.setLayer(QgsProject.instance().mapLayer(value or ""))
    elif isinstance(box, FieldBox):
        box.choose(value or "")
    elif isinstance(box, QComboBox):
        box.setCurrentIndex(value)
    else:
        box.setValue(_UNSET if value is None else value)


class Form(QWidget):
    """Shows a setting only while it has an effect, and folds away those that are rarely used."""

    changed = pyqtSignal()

    def __init__(self) -> None:
        super().__init__()
        self.roads = _layer_box(_LAYERS.LineLayer | _LAYERS.RasterLayer)
        self.elevation = _optional_layer_box(_LAYERS.RasterLayer)
        self.grade = _number_box("MAX_GRADE", 1000, step=0.5, unit=" %", least=tr("No limit"))
        self.zone_width = _number_box(
            _ZONE_WIDTH, 100_000, step=100, unit=" m", least=tr("Automatic")
        )
        self.vehicle = _choice_box("VEHICLE")
        self.strategy = _choice_box("STRATEGY", first=2)
        self.goal = QComboBox()
        self.goal.addItems([tr("Routes that differ"), tr("The safest routes")])
        self.routes = _number_box("ROUTES", 20)
        self.detour = _number_box("MAX_DETOUR", 1000, step=5, unit=" %", least=tr("No limit"))
        self.difference = _number_box("MIN_DIFFERENCE", 100, step=5, unit=" %", least=tr("Fill up"))
        self.measure = _choice_box("SIMILARITY")
        self.buffer = _number_box("BUFFER", 100_000, step=100, unit=" m")
        self.population = _layer_box(_LAYERS.RasterLayer)
        self.population.setAllowEmptyLayer(True)
        self.population.setLayer(None)  # the first raster at hand may be a base map
        self.unit = _choice_box("POPULATION_UNIT")
        self.target = _number_box("TARGET_DISSIMILARITY", 100, unit=" %", least=tr("None"))
        self.closures = _optional_layer_box(_LAYERS.HasGeometry)
        self.direction = FieldBox()
        self.speed = FieldBox()
        self.names = FieldBox()
        self.more = QgsCollapsibleGroupBoxBasic(tr("More"))
        self._boxes: dict[str, Any] = {}
        self._labels: dict[str, QLabel] = {}
        self._lay_out()
        for box in (self.direction, self.speed, self.names):
            box.offer(QgsFields(), "")
        for box in self._boxes.values():
            (box.currentIndexChanged if isinstance(box, QComboBox) else box.valueChanged).connect(
                self._change
            )
        self.defaults = self.settings()
        self._last_values = self._values()
        self._show_rows()

    def offer_fields(self, layer: QgsMapLayer | None, *, keep: bool = False) -> None:
        """List a layer's fields. Choose what suits the layer, or `keep` the choices."""
        fields = layer.fields() if isinstance(layer, QgsVectorLayer) else QgsFields()
        is_known = recognise(fields.names()) is not None  # a vehicle then reads it by itself
        names = {} if is_known else {name.lower(): name for name in fields.names()}
        for box, usual in zip((self.direction, self.speed, self.names), _USUAL_FIELDS):
            guess = next((names[name] for name in usual if name in names), "")
            box.offer(fields, box.chosen if keep else guess)
        if is_known and not keep and self.vehicle.currentIndex() == VehicleKind.NONE:
            self.vehicle.setCurrentIndex(VehicleKind.CAR)
            self.strategy.setCurrentIndex(Strategy.FASTEST)
        self._change()

    @property
    def on_terrain(self) -> bool:
        """Whether a raster is chosen in place of roads."""
        return isinstance(self.roads.currentLayer(), QgsRasterLayer)

    @property
    def algorithm(self) -> str:
        """The id of the algorithm that does what the form asks for."""
        if self.on_terrain:
            return "terrainroutes"
        return "safestroutes" if self.safest else "findroutes"

    @property
    def timed(self) -> bool:
        """Whether a route's cost is its time."""
        return bool(self.strategy.currentIndex() == Strategy.FASTEST) and not self.on_terrain

    @property
    def safest(self) -> bool:
        """Whether the safest routes are wanted."""
        return bool(self.goal.currentIndex()) and not self.on_terrain

    @property
    def lacks_population(self) -> bool:
        """Whether a raster is needed that is not chosen yet."""
        return "POPULATION" not in self._unused() and self.population.currentLayer() is None

    def settings(self) -> dict[str, Any]:
        """Return what every box holds, but for the road layer."""
        return {name: _value_of(box) for name, box in self._boxes.items()}

    def restore(self, settings: Mapping[str, Any]) -> None:
        """Fill in `settings`. Those that are missing get their defaults."""
        if settings:  # a trip of an earlier release keeps its number of routes
            settings = {"MIN_DIFFERENCE": None, **settings}
        for name, box in self._boxes.items():
            _set_value(box, settings.get(name, self.defaults[name]))

    def network_settings(self) -> NetworkOptions:
        """Return how to read the road layer."""
        return NetworkOptions.read(self._option)

    def find_options(self, aim: float) -> FindOptions:
        """Return what to search for.

        Args:
            aim: Metres by which a click may miss its road without a warning.

        Raises:
            InputError: The population raster cannot be used.
        """
        people = None
        if self._measure is Measure.POPULATION:
            unit = Unit(self.unit.currentIndex())
            people = population_of(RasterSnapshot(self.population.currentLayer()), 1, unit)
        similarity = Similarity(self._measure, self.buffer.value(), people)
        search = SearchOptions.read(self._option, similarity=similarity)
        return FindOptions(TripOptions(self.detour.value(), aim=aim), search)

    def terrain_rasters(self) -> TerrainRasters:
        """Return the rasters to search. Raises `InputError` if one cannot be used."""
        names = {"COST": "The cost raster", "ELEVATION": "The elevation raster"}
        layers = self.parameters()
        if not all(layers[name] is None or layers[name].isValid() for name in names):
            raise InputError(tr("A raster cannot be read. Repair its data source."))
        cost, elevation = (
            raster_file(RasterSnapshot(layers[name]), what) if layers[name] is not None else None
            for name, what in names.items()
        )
        return TerrainRasters(cost, elevation)

    def terrain_options(self) -> TerrainOptions:
        """Return what to search for across terrain."""
        return TerrainOptions.read(self._option, buffer=_value_of(self.zone_width))

    def parameters(self) -> dict[str, Any]:
        """Return the settings that have an effect, as parameters of the goal's algorithm."""
        values = {name: value for name, value in self._values().items() if name != _GOAL}
        layer = self.roads.currentLayer()
        if not self.on_terrain:
            return {"INPUT": layer, **values}
        values["BUFFER"] = values.pop(_ZONE_WIDTH)
        elevation = self.elevation.currentLayer()
        return {**values, "COST": None if layer is elevation else layer, "ELEVATION": elevation}

    def labels(self) -> dict[str, str]:
        """Return what the form calls each parameter."""
        return {name: label.text() for name, label in self._labels.items()}

    @property
    def _measure(self) -> Measure:
        return Measure.POPULATION if self.safest else Measure(self.measure.currentIndex())

    def _unused(self) -> set[str]:
        """Return the names of the settings that have no effect at present."""
        if self.on_terrain:
            is_flat = self.elevation.currentLayer() is None
            used = (_ONLY_ON_TERRAIN | _ALSO_ON_TERRAIN) - ({"MAX_GRADE"} if is_flat else set())
            return self._boxes.keys() - used
        unused = _ONLY_ON_TERRAIN | (set() if self.timed else {"SPEED_FIELD"})
        if self._measure is not Measure.POPULATION:
            unused |= {"POPULATION", "POPULATION_UNIT"}
        unused |= {"BUFFER"} if self._measure is Measure.LENGTH else {"SEPARATION"}
        if _value_of(self.target) is not None or self.safest:
            unused |= {"DETOUR_WEIGHT"}
        if self.safest:
            unused |= {"SIMILARITY", "TARGET_DISSIMILARITY", "MAX_LOCAL_DETOUR", "EFFORT"}
            unused |= {"MIN_DIFFERENCE"}
        return unused

    def _values(self) -> dict[str, Any]:
        """Return the settings that have an effect."""
        unused = self._unused()
        return {name: value for name, value in self.settings().items() if name not in unused}

    def _option(self, record: Option) -> Any:
        value = self._values().get(record.name)
        return record.default if value is None else value

    def _change(self) -> None:
        # A list of layers also signals when another layer merely joins it.
        if self._values() != self._last_values:
            self._last_values = self._values()
            self._show_rows()
            self.changed.emit()

    def _show_rows(self) -> None:
        self._labels["INPUT"].setText(tr("Cost raster") if self.on_terrain else tr("Road layer"))
        for name, box in self._boxes.items():
            for widget in (box, self._labels[name]):
                widget.setVisible(name not in self._unused())

    def _lay_out(self) -> None:
        folded = QWidget()  # the group would show all of its own children when it opens
        QGridLayout(self.more).addWidget(folded)
        for page, rows in ((self, self._first_rows()), (folded, self._further_rows())):
            grid = QGridLayout(page)
            grid.setContentsMargins(0, 0, 0, 0)
            grid.setColumnStretch(1, 1)
            for row, (name, box, text, tip) in enumerate(rows):
                label = self._labels[name] = QLabel(text)
                label.setBuddy(box)
                for column, cell in enumerate((label, box)):
                    # Qt wraps a tooltip only if it is HTML.
                    cell.setToolTip(f"<p>{tip or tr(_OPTIONS[name].help)}</p>")
                    grid.addWidget(cell, row, column)
                if isinstance(box, QComboBox):  # a long name must not widen the panel
                    box.setSizeAdjustPolicy(
                        QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon
                    )
                    box.setMinimumContentsLength(12)
                if box is not self.roads:
                    self._boxes[name] = box
        outer: Any = self.layout()  # a QGridLayout
        outer.addWidget(self.more, outer.rowCount(), 0, 1, 2)
        self.more.setCollapsed(True)

    def _first_rows(self) -> list[tuple[str, QWidget, str, str]]:
        """Return the name, box, label and tooltip of each row that is not folded away."""
        layer = tr(
            "Roads, which join wherever they share a vertex. For corridors across terrain, choose "
            "a raster of the cost per metre instead."
        )
        elevation = tr("A DEM in metres. If the cost raster is this DEM too, a metre costs 1.")
        goal = tr("The safest routes pass the fewest people for their detour.")
        return [
            ("INPUT", self.roads, tr("Road layer"), layer),
            ("ELEVATION", self.elevation, tr("Elevation"), elevation),
            ("MAX_GRADE", self.grade, tr("Steepest grade"), ""),
            ("VEHICLE", self.vehicle, tr("Vehicle"), ""),
            (
                "STRATEGY",
                self.strategy,
                tr("Cost"),
                tr("What a route should keep low: length or time."),
            ),
            (_GOAL, self.goal, tr("Find"), goal),
            ("ROUTES", self.routes, tr("Routes"), tr("The cheapest route is one of them.")),
            ("MAX_DETOUR", self.detour, tr("Longest detour"), ""),
            ("MIN_DIFFERENCE", self.difference, tr("Least difference"), ""),
            ("SIMILARITY", self.measure, tr("Compare by"), ""),
            (_ZONE_WIDTH, self.zone_width, tr("Zone width"), ""),
            ("BUFFER", self.buffer, tr("Zone width"), tr("On each side of a route.")),
            (
                "POPULATION",
                self.population,
                tr("Population"),
                tr("A raster with people in its first band."),
            ),
            ("POPULATION_UNIT", self.unit, tr("Cells hold"), ""),
        ]

    def _further_rows(self) -> list[tuple[str, QWidget, str, str]]:
        one_way = tr(
            "Holds yes, 1 or FT where a road is driven only as it is drawn, and -1 or TF where "
            "only against that. With no field and no vehicle, every road is two-way."
        )
        local = _number_box("MAX_LOCAL_DETOUR", 1000, unit=" %", least=tr("Automatic"))
        apart = _number_box("SEPARATION", 1000, unit=" m", least=tr("Automatic"))
        return [
            (
                "BARRIERS",
                self.closures,
                tr("Layer of closures"),
                tr("Points, lines or polygons. The stretches of road that they touch are closed."),
            ),
            ("TARGET_DISSIMILARITY", self.target, tr("Target dissimilarity"), ""),
            ("MAX_LOCAL_DETOUR", local, tr("Local detour"), ""),
            (
                "DETOUR_WEIGHT",
                _number_box("DETOUR_WEIGHT", 10, step=0.1),
                tr("Price of detour"),
                "",
            ),
            ("SEPARATION", apart, tr("Separation"), ""),
            ("EFFORT", _choice_box("EFFORT"), tr("Effort"), ""),
            ("DIRECTION_FIELD", self.direction, tr("One-way field"), one_way),
            ("SPEED_FIELD", self.speed, tr("Speed field"), tr("In km/h.")),
            ("NAME_FIELD", self.names, tr("Name field"), ""),
        ]
