"""From the bytes of a file to arrays: OpenStreetMap files, tables and rasters."""
