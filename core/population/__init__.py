"""Where people live: population rasters, census areas, and the people inside a polygon."""
