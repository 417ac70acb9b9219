"""Parse OpenStreetMap files, in PBF or XML. `file.read_extract` is the entry point."""
