"""Write a small GPX file."""

from support.roads import reprojected


def write_gpx(path, *, waypoints=(), routes=(), tracks=()):
    """Write shapely's points and lines, which are in the tests' UTM zone, and return the path."""

    def points(tag, shape):
        places = reprojected(shape, "EPSG:4326").coords
        return "".join(f'<{tag} lon="{x!r}" lat="{y!r}"/>' for x, y in places)

    parts = [points("wpt", place) for place in waypoints]
    parts += [f"<rte>{points('rtept', route)}</rte>" for route in routes]
    parts += [f"<trk><trkseg>{points('trkpt', track)}</trkseg></trk>" for track in tracks]
    header = '<gpx version="1.1" creator="test" xmlns="http://www.topografix.com/GPX/1/1">'
    path.write_text(f'<?xml version="1.0"?>\n{header}{"".join(parts)}</gpx>')
    return path
