"""The one interface through which the toolbox, the panel and Python get at their roads.

A road source is a QGIS layer, a GeoDataFrame or an OpenStreetMap file. It gives its field names,
a column by name, its lines, and a fingerprint of its content. All of these use the same feature
ids, so a column always belongs to the roads that the network was built from.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import shapely

from ..arrays import Geometries, Ints
from ..geometry.geodesy import Crs
from ..options.vehicle import Vehicle
from ..progress import SILENT, Progress
from .fields import Table, find_field
from .fingerprints import digest_of
from .gazetteer import Settlements
from .records import RoadAttributes

__all__ = ["ROAD_LAYER", "Features", "RoadColumn", "RoadSource"]

ROAD_LAYER = "The road layer"  # what messages call it
_HASHED_AT_ONCE = 20_000  # features


@dataclass(frozen=True)
class Features:
    """The rows of a layer, as arrays.

    Attributes:
        crs: The CRS of the geometries.
        geometries: Shapely geometries without curves, shape (features,); `None` where one is NULL.
        ids: What messages and outputs call each feature, shape (features,).
        columns: The values of some fields, by field name, with `None` for NULL.
    """

    crs: Crs
    geometries: Geometries
    ids: Ints
    columns: Table

    def digest(self, progress: Progress = SILENT) -> str:
        """Return a digest of the CRS, the ids, the geometries and the columns."""
        digest = digest_of(self.crs.definition, list(self.columns))
        for first in range(0, len(self.ids), _HASHED_AT_ONCE):
            progress.check(first / len(self.ids))
            rows = slice(first, first + _HASHED_AT_ONCE)
            lines = shapely.to_wkb(self.geometries[rows], byte_order=1)
            shapes = [wkb and wkb.hex() for wkb in lines.tolist()]
            values = [column[rows] for column in self.columns.values()]
            digest = digest_of(digest, self.ids[rows], shapes, values)
        return digest


class RoadColumn(NamedTuple):
    """One field of a road source.

    Attributes:
        name: The field's name, as the source spells it.
        ids: The id of each feature, shape (features,).
        values: The value of each feature, with `None` for NULL.
    """

    name: str
    ids: Ints
    values: Sequence[object]


class RoadSource(ABC):
    """Roads, wherever they are stored. A subclass gives `crs`, `fields` and `read`."""

    # The share of the time to read the roads that passes before `fields` can answer.
    OPENING_SHARE: ClassVar[float] = 0.0

    @property
    @abstractmethod
    def crs(self) -> Crs:
        """The CRS of the lines."""

    @abstractmethod
    def fields(self, progress: Progress = SILENT) -> list[str]:
        """Return the names of the fields."""

    @abstractmethod
    def read(self, fields: Sequence[str], progress: Progress = SILENT) -> Features:
        """Read the lines and some columns, in one pass.

        Args:
            fields: The columns to read, spelt exactly as `fields` gives them.
            progress: Takes warnings, and can cancel.

        Returns:
            Every feature. Its geometry keeps any Z values.

        Raises:
            InputError: The source is damaged, or has no geometry or no CRS.
        """

    def column(self, name: str, progress: Progress = SILENT) -> RoadColumn:
        """Read one field.

        Args:
            name: The field's name, in any letter case.
            progress: Takes warnings, and can cancel.

        Returns:
            Its value for every feature, with the features' ids.

        Raises:
            InputError: The source has no such field.
        """
        field = find_field(name, self.fields(progress.part(0, self.OPENING_SHARE)), ROAD_LAYER)
        features = self.read([field], progress.part(self.OPENING_SHARE, 1))
        return RoadColumn(field, features.ids, features.columns[field])

    def is_saved_file(self) -> bool:
        """Return whether `fingerprint` can answer from a file's stamp, without reading it all."""
        return False

    def estimated_features(self) -> float:
        """Guess the number of features at no cost, for a progress bar; 0 if it is unknown."""
        return 0

    def fingerprint(self, progress: Progress = SILENT) -> str:
        """Return a text that changes whenever the CRS, the ids, the lines or any field does.

        It can key a cache on disk; take it before reading the roads. This default reads everything.
        A source that is a saved file answers from the file's stamp instead.

        Args:
            progress: Can cancel.

        Returns:
            64 hexadecimal digits, which are the same in every process.
        """
        return self.read(self.fields(), progress.part(0, 0.8)).digest(progress.part(0.8, 1))

    def attributes(self, vehicle: Vehicle, progress: Progress = SILENT) -> RoadAttributes | None:
        """Return what the roads mean for a vehicle, if the source knows more than its fields tell.

        An OpenStreetMap file does: it also has barrier nodes and turn restrictions.
        """
        return None

    def settlements(self) -> Settlements | None:
        """Return the cities, towns and villages, if the source has any beside its roads."""
        return None

    def release(self) -> None:  # noqa: B027
        """Free the memory of anything that was kept between reads. The source stays usable."""
