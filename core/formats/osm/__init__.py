"""The file formats of OpenStreetMap."""
