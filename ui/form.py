"""The form at the top of the panel, with the road layer and the search's settings.

Each input box is known by the name of the Processing parameter that it stands for, such as
`MAX_DETOUR`, and takes its default, its choices and its help from that parameter's declaration. So
the same values can be read as options, saved in the project, or handed to the full dialog. What
the user sets in that dialog comes back: into a box, or else among the *further* settings.
"""

from __future__ import annotations

import html
from collections.abc import Mapping
from enum import IntFlag
from functools import partial
from typing import Any

from qgis.core import (
    QgsApplication,
    QgsFields,
    QgsMapLayer,
    QgsRasterLayer,
    QgsVectorLayer,
)
from qgis.gui import QgsCollapsibleGroupBoxBasic
from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtWidgets import QComboBox, QGridLayout, QLabel, QWidget

from ..algorithms.layers.snapshots import RasterSnapshot
from ..algorithms.parameters.raster import raster_file
from ..algorithms.parameters.similarity import population_of
from ..core.errors import InputError
from ..core.options import Option
from ..core.options.network import NetworkOptions, Strategy
from ..core.options.search import FindOptions, SearchOptions
from ..core.options.similarity import Measure, Similarity, Unit
from ..core.options.terrain import TerrainOptions, TerrainRasters
from ..core.options.trip import TripOptions
from ..core.options.vehicle import Vehicle, VehicleKind
from ..core.sources.recognition import recognise
from ..texts import tr
from .field_box import FieldBox
from .form_boxes import (
    LAYERS,
    OPTIONS,
    ZONE_WIDTH,
    can_hold,
    change_signal,
    choice_box,
    flags_box,
    layer_box,
    number_box,
    optional_layer_box,
    set_value,
    value_of,
)
from .vehicle_size import SizeBoxes, size_in_words

__all__ = ["Form"]

# Only names that leave no doubt: a field called "speed" may hold miles per hour.
_USUAL_FIELDS = ("oneway", "one_way"), ("speed_kmh", "speed_kph", "maxspeed"), ("name",)
_ONLY_ON_TERRAIN = {"ELEVATION", "MAX_GRADE", ZONE_WIDTH}
_ALSO_ON_TERRAIN = {"ROUTES", "MAX_DETOUR", "MIN_DIFFERENCE", "BARRIERS", "EFFORT"}
_GOAL = "GOAL"  # a setting that is no parameter: 0 dissimilar routes, 1 the safest
# The panel's table has lengths and times only, and it reads a population's first band.
_ONLY_FOR_ALGORITHMS = {"STRATEGY", "COST_FIELD", "REVERSE_COST_FIELD", "POPULATION_BAND"}
_FURTHER = "FURTHER"  # among the settings: those of the dialog that no box can show


def _note() -> QLabel:
    """Return a line of small print, which may end in a link."""
    label = QLabel()
    label.setTextFormat(Qt.TextFormat.RichText)
    label.setWordWrap(True)
    label.setMinimumWidth(1)
    font = label.font()
    font.setPointSizeF(0.9 * font.pointSizeF())
    label.setFont(font)
    return label


def _with_link(text: str, link: str) -> str:
    return f'{html.escape(text)} <a href="#">{html.escape(link)}</a>'


class Form(QWidget):
    """Shows a setting only while it has an effect, and folds away those that are rarely used."""

    changed = pyqtSignal()
    unfolded = pyqtSignal(object)  # a box under 'More' that should be scrolled into view

    def __init__(self) -> None:
        super().__init__()
        self.roads = layer_box(LAYERS.LineLayer | LAYERS.RasterLayer)
        self.elevation = optional_layer_box(LAYERS.RasterLayer)
        self.grade = number_box("MAX_GRADE", 1000, step=0.5, unit=" %", least=tr("No limit"))
        self.zone_width = number_box(
            ZONE_WIDTH, 100_000, step=100, unit=" m", least=tr("Automatic")
        )
        self.vehicle = choice_box("VEHICLE")
        self.sizes = SizeBoxes()
        self.size_note = _note()
        self.size_note.linkActivated.connect(self._show_sizes)
        self.avoid = flags_box("AVOID", tr("Nothing"))
        self._further: dict[str, Any] = {}
        self.further_note = _note()
        self.further_note.linkActivated.connect(self._forget_further)
        self.strategy = choice_box("STRATEGY", first=2)
        self.goal = QComboBox()
        self.goal.addItems([tr("Routes that differ"), tr("The safest routes")])
        self.routes = number_box("ROUTES", 20)
        self.detour = number_box("MAX_DETOUR", 1000, step=5, unit=" %", least=tr("No limit"))
        self.difference = number_box("MIN_DIFFERENCE", 100, step=5, unit=" %", least=tr("Fill up"))
        self.measure = choice_box("SIMILARITY")
        self.buffer = number_box("BUFFER", 100_000, step=100, unit=" m")
        self.population = layer_box(LAYERS.RasterLayer)
        self.population.setAllowEmptyLayer(True)
        self.population.setLayer(None)  # the first raster at hand may be a base map
        self.unit = choice_box("POPULATION_UNIT")
        self.target = number_box("TARGET_DISSIMILARITY", 100, unit=" %", least=tr("None"))
        self.closures = optional_layer_box(LAYERS.HasGeometry)
        self.direction = FieldBox()
        self.speed = FieldBox()
        self.names = FieldBox()
        self.more = QgsCollapsibleGroupBoxBasic(tr("More"))
        self._boxes: dict[str, Any] = {}
        self._labels: dict[str, QLabel] = {}
        self._lay_out()
        for box in (self.direction, self.speed, self.names):
            box.offer(QgsFields(), "")
        for name, box in self._boxes.items():
            change_signal(box).connect(partial(self._follow_box, name))
        self.defaults = self.settings()
        self._box_values = self.settings()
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
        if not keep:
            self._further = {}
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
        """Return what every box holds but that of the road layer, and the further settings."""
        values = {name: value_of(box) for name, box in self._boxes.items()}
        return {**values, _FURTHER: dict(self._further)}

    def restore(self, settings: Mapping[str, Any]) -> None:
        """Fill in `settings`. Those that are missing get their defaults."""
        if settings:  # a trip of an earlier release keeps its number of routes
            settings = {"MIN_DIFFERENCE": None, **settings}
        for name, box in self._boxes.items():
            set_value(box, settings.get(name, self.defaults[name]))
        self._further = dict(settings.get(_FURTHER, {}))
        self._change()

    def adopt(self, parameters: Mapping[str, Any]) -> None:
        """Take over parameters that the user has changed in the algorithm's dialog."""
        algorithm = self._algorithm_instance()
        for parameter, value in parameters.items():
            name = ZONE_WIDTH if parameter == "BUFFER" and self.on_terrain else parameter
            definition = algorithm and algorithm.parameterDefinition(parameter)
            self._further.pop(name, None)
            if name in self._boxes and can_hold(self._boxes[name], value):
                set_value(self._boxes[name], value)
            elif definition and (name in self._boxes or value != definition.defaultValueForGui()):
                self._further[name] = value
        self._change()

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
        similarity = Similarity(self._measure, self._option(OPTIONS["BUFFER"]), people)
        search = SearchOptions.read(self._option, similarity=similarity)
        return FindOptions(TripOptions.read(self._option, aim=aim), search)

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
        return TerrainOptions.read(self._option, buffer=self._values()[ZONE_WIDTH])

    def parameters(self) -> dict[str, Any]:
        """Return the settings that have an effect, as parameters of the goal's algorithm."""
        values = {name: value for name, value in self._values().items() if name != _GOAL}
        layer = self.roads.currentLayer()
        if not self.on_terrain:
            return {"INPUT": layer, **values}
        values["BUFFER"] = values.pop(ZONE_WIDTH)
        elevation = self.elevation.currentLayer()
        return {**values, "COST": None if layer is elevation else layer, "ELEVATION": elevation}

    def labels(self) -> dict[str, str]:
        """Return what the form calls each parameter."""
        return {name: label.text() for name, label in self._labels.items()}

    @property
    def _measure(self) -> Measure:
        return Measure.POPULATION if self.safest else Measure(self.measure.currentIndex())

    @property
    def _usual_vehicle(self) -> Vehicle:
        return Vehicle.of(VehicleKind(self.vehicle.currentIndex()))

    def _algorithm_instance(self) -> Any:
        registry = QgsApplication.processingRegistry()
        return registry.algorithmById(f"dissimilarroutes:{self.algorithm}")

    def _unused(self) -> set[str]:
        """Return the names of the settings that have no effect at present."""
        if self.on_terrain:
            is_flat = self.elevation.currentLayer() is None
            used = (_ONLY_ON_TERRAIN | _ALSO_ON_TERRAIN) - ({"MAX_GRADE"} if is_flat else set())
            return self._boxes.keys() - used
        unused = _ONLY_ON_TERRAIN | (set() if self.timed else {"SPEED_FIELD"})
        if not self._usual_vehicle.is_motor:
            unused |= set(self.sizes.boxes)
        if self.vehicle.currentIndex() == VehicleKind.NONE:
            unused |= {"AVOID"}
        if self._measure is not Measure.POPULATION:
            unused |= {"POPULATION", "POPULATION_UNIT"}
        unused |= {"BUFFER"} if self._measure is Measure.LENGTH else {"SEPARATION"}
        if value_of(self.target) is not None or self.safest:
            unused |= {"DETOUR_WEIGHT"}
        if self.safest:
            unused |= {"SIMILARITY", "TARGET_DISSIMILARITY", "MAX_LOCAL_DETOUR", "EFFORT"}
            unused |= {"MIN_DIFFERENCE"}
        return unused

    def _values(self) -> dict[str, Any]:
        """Return the settings that have an effect."""
        unused = self._unused()
        values = {name: value_of(box) for name, box in self._boxes.items()} | self._further
        return {name: value for name, value in values.items() if name not in unused}

    def _option(self, record: Option) -> Any:
        value = self._values().get(record.name)
        if record.name in _ONLY_FOR_ALGORITHMS:
            value = value_of(self._boxes[record.name]) if record.name in self._boxes else None
        if isinstance(record.default, IntFlag):
            return sum(1 << choice for choice in value or ())
        return record.default if value is None else value

    def _follow_box(self, name: str, *_details: object) -> None:
        if (value := value_of(self._boxes[name])) != self._box_values[name]:
            self._box_values[name] = value
            self._further.pop(name, None)  # a value from the dialog that the box could not show
        self._change()

    def _forget_further(self) -> None:
        self._further = {}
        self._change()

    def _show_sizes(self) -> None:
        self.more.setCollapsed(False)
        self.unfolded.emit(self.avoid)  # which stands under them

    def _show_notes(self) -> None:
        """Say what the vehicle's size is, and which settings of the dialog the form holds."""
        try:
            vehicle = self.network_settings().traveller
        except InputError:  # which the search shows
            vehicle = self._usual_vehicle
        self.sizes.show_usual(vehicle)
        self.size_note.setText(_with_link(f"{size_in_words(vehicle)}.", tr("Change")))
        is_special = vehicle.is_truck or vehicle != self._usual_vehicle
        self.size_note.setVisible(is_special and not self.on_terrain)
        algorithm = self._algorithm_instance()
        labels = []
        for name in self._further if algorithm else ():
            if definition := algorithm.parameterDefinition(
                "BUFFER" if name == ZONE_WIDTH else name
            ):
                is_applied = name in OPTIONS and name not in _ONLY_FOR_ALGORITHMS
                remark = "" if is_applied else f" ({tr('not for the routes shown here')})"
                labels.append(definition.description() + remark)
        text = tr("From the dialog: {settings}.").format(settings="; ".join(labels))
        self.further_note.setText(_with_link(text, tr("Reset")))
        self.further_note.setVisible(bool(labels))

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
        self._show_notes()

    def _lay_out(self) -> None:
        folded = QWidget()  # the group would show all of its own children when it opens
        QGridLayout(self.more).addWidget(folded)
        for page, rows in ((self, self._first_rows()), (folded, self._further_rows())):
            grid = QGridLayout(page)
            grid.setContentsMargins(0, 0, 0, 0)
            grid.setColumnStretch(1, 1)
            for name, box, text, tip in rows:
                row = grid.rowCount()
                label = self._labels[name] = QLabel(text)
                label.setBuddy(box)
                for column, cell in enumerate((label, box)):
                    # Qt wraps a tooltip only if it is HTML.
                    cell.setToolTip(f"<p>{tip or tr(OPTIONS[name].help)}</p>")
                    grid.addWidget(cell, row, column)
                if isinstance(box, QComboBox):  # a long name must not widen the panel
                    box.setSizeAdjustPolicy(
                        QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon
                    )
                    box.setMinimumContentsLength(12)
                if box is not self.roads:
                    self._boxes[name] = box
                if box is self.vehicle:
                    grid.addWidget(self.size_note, row + 1, 0, 1, 2)
        outer: Any = self.layout()  # a QGridLayout
        outer.addWidget(self.further_note, outer.rowCount(), 0, 1, 2)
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
            ("SIMILARITY", self.measure, tr("Compare by"), ""),
            (ZONE_WIDTH, self.zone_width, tr("Zone width"), ""),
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
        local = number_box("MAX_LOCAL_DETOUR", 1000, unit=" %", least=tr("Automatic"))
        apart = number_box("SEPARATION", 1000, unit=" m", least=tr("Automatic"))
        return [
            *self.sizes.rows(),
            ("AVOID", self.avoid, tr("Avoid"), ""),
            ("MIN_DIFFERENCE", self.difference, tr("Least difference"), ""),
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
                number_box("DETOUR_WEIGHT", 10, step=0.1),
                tr("Price of detour"),
                "",
            ),
            ("SEPARATION", apart, tr("Separation"), ""),
            ("EFFORT", choice_box("EFFORT"), tr("Effort"), ""),
            ("DIRECTION_FIELD", self.direction, tr("One-way field"), one_way),
            ("SPEED_FIELD", self.speed, tr("Speed field"), tr("In km/h.")),
            ("NAME_FIELD", self.names, tr("Name field"), ""),
        ]
