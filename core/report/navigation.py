"""Lines as GPX tracks and as KML, which navigation devices and phones open."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from html import escape

from ..arrays import Floats
from .legend import route_colour, route_label
from .stops import TripStop

__all__ = ["FORMATS", "Gpx", "Kml", "xml_safe"]

_UNWRITABLE = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_XML = '<?xml version="1.0" encoding="UTF-8"?>\n'


def xml_safe(text: str) -> str:
    """Return a text with U+FFFD, the replacement character, for each one that XML 1.0 forbids."""
    return _UNWRITABLE.sub("\ufffd", text)


def _text(value: object) -> str:
    """Return a value as XML text."""
    return escape(xml_safe(str(value)))


def _number(row: Mapping[str, object]) -> int | None:
    """Return the route's number, if the row has one."""
    return number if isinstance(number := row.get("route"), int) else None


def _title(row: Mapping[str, object]) -> str:
    """Return the name that a device shows for a route, as XML text."""
    number = _number(row)
    if number is None or not isinstance(row.get("length_m"), float):
        return _text(row.get("name") or "")
    pair = f"{row['origin']} – {row['dest']}, " if {"origin", "dest"} <= row.keys() else ""
    return _text(pair + route_label(row))


class Gpx:
    """GPX 1.1. A device follows a track as it is, where it would plan a route anew."""

    layer = "tracks"  # GDAL's name for the layer that holds the lines
    end = "</gpx>\n"

    def start(self, field_types: Mapping[str, type], credit: str, stops: Sequence[TripStop]) -> str:
        """Return the head of the file, with the stops. The format has no place for the fields."""
        space = "http://www.topografix.com/GPX/1/1"
        metadata = f"<metadata><desc>{_text(credit)}</desc></metadata>\n" if credit else ""
        waypoints = "".join(
            f'<wpt lat="{stop.lat:.8f}" lon="{(stop.lon + 180) % 360 - 180:.8f}">'
            f"<name>{_text(stop.label)}</name></wpt>\n"
            for stop in stops
        )
        root = f'<gpx version="1.1" creator="Dissimilar Routes" xmlns="{space}">'
        return f"{_XML}{root}\n{metadata}{waypoints}"

    def line(self, row: Mapping[str, object], parts: list[Floats]) -> str:
        """Return a row's track, given its parts (n, 2) in longitude and latitude."""
        about = f"<desc>{_text(row['main_roads'])}</desc>" if row.get("main_roads") else ""
        number = "" if _number(row) is None else f"<number>{_number(row)}</number>"
        points = (
            "".join(f'<trkpt lat="{y:.8f}" lon="{x:.8f}"/>\n' for x, y in part.tolist())
            for part in parts
        )
        segments = "".join(f"<trkseg>\n{text}</trkseg>" for text in points)
        return f"<trk><name>{_title(row)}</name>{about}{number}{segments}</trk>\n"


class Kml:
    """KML 2.2, with each route in its colour and with all fields."""

    layer = ""  # there is only one
    end = "</Folder></Document></kml>\n"

    def start(self, field_types: Mapping[str, type], credit: str, stops: Sequence[TripStop]) -> str:
        """Return the head of a file with these fields. It is a layer of lines, so has no stops."""
        about = f"<description>{_text(_text(credit))}</description>\n" if credit else ""
        names: dict[type, str] = {int: "int", float: "double"}
        fields = "".join(
            f'<SimpleField name="{_text(name)}" type="{names.get(kind, "string")}"/>'
            for name, kind in field_types.items()
        )
        return (
            f'{_XML}<kml xmlns="http://www.opengis.net/kml/2.2"><Document>\n{about}'
            f'<Schema name="routes" id="routes">{fields}</Schema>\n<Folder><name>routes</name>\n'
        )

    def line(self, row: Mapping[str, object], parts: list[Floats]) -> str:
        """Return a row's placemark, given its parts (n, 2) in longitude and latitude."""
        colour = bytes.fromhex(route_colour((_number(row) or 1) - 1)[1:])[::-1].hex()
        roads = _text(_text(row.get("main_roads") or ""))  # viewers read a description as HTML
        data = "".join(
            f'<SimpleData name="{_text(name)}">{_text(value)}</SimpleData>'
            for name, value in row.items()
            if value is not None
        )
        points = (" ".join(f"{x:.9f},{y:.9f}" for x, y in part.tolist()) for part in parts)
        shape = "".join(
            f"<LineString><tessellate>1</tessellate><coordinates>{text}</coordinates></LineString>"
            for text in points
        )
        shape = shape if len(parts) == 1 else f"<MultiGeometry>{shape}</MultiGeometry>"
        return (
            f"<Placemark><name>{_title(row)}</name><description>{roads}</description>"
            f"<Style><LineStyle><color>ff{colour}</color><width>4</width></LineStyle></Style>"
            f'<ExtendedData><SchemaData schemaUrl="#routes">{data}</SchemaData></ExtendedData>'
            f"{shape}</Placemark>\n"
        )


FORMATS: dict[str, Gpx | Kml] = {".gpx": Gpx(), ".kml": Kml()}
