"""What all data products have in common, so that the road reader treats them alike.

A *schema* is the set of fields of one product, such as OpenStreetMap, Overture Maps or BD TOPO,
with their meaning. To add a product, make a `Schema` and list it in `recognition.SCHEMAS`. If its
fields only hold codes, a `CodedSchema` in catalogue.py is enough.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field

from ..arrays import Geometries, Ints
from ..options.network import NetworkOptions
from ..options.vehicle import VehicleKind
from ..progress import Progress
from .records import RoadAttributes
from .road_source import Features

__all__ = ["Interpretation", "Schema"]


@dataclass(frozen=True)
class Interpretation:
    """What a schema makes of a layer's features.

    Attributes:
        geometries: The lines, shape (lines,). A feature is cut into several where its rules change.
        attributes: Access, speed, level and name of each line.
        rows: The feature that each line comes from, shape (lines,); `None` if none was cut.
        vehicle: Who travels, where the layer itself can say so.
    """

    geometries: Geometries
    attributes: RoadAttributes
    rows: Ints | None = None
    vehicle: VehicleKind | None = None


@dataclass(frozen=True)
class Schema:
    """How to recognise and read the layers of one data product.

    Attributes:
        name: What the log calls the product.
        recognises: Tells from a layer's field names whether it is of this product.
        needed: Picks from a layer's field names those that `interpret` reads.
        interpret: Reads features that have the needed columns, for the vehicle of the options.
        caveat: A sentence for the log on what such a layer does not tell.
        needs_vehicle: Whether the layer is interpreted only when a vehicle is chosen.
        lacking: Tells from a layer's field names which options, such as `direction_field`, the
            product cannot fill, and for each whether a complete layer of it could.
    """

    name: str
    recognises: Callable[[Collection[str]], bool]
    needed: Callable[[Collection[str]], list[str]]
    interpret: Callable[[Features, NetworkOptions, Progress], Interpretation]
    caveat: str = ""
    needs_vehicle: bool = True
    lacking: Callable[[Collection[str]], Mapping[str, bool]] = field(default=lambda _: {})
