"""GeoDataFrames in and out, without QGIS. The public names are those of the package itself."""
