"""How alike routes are: by shared length, or by the area or people of their buffer zones.

`measure.compare` is the entry point for routes that are lines. `footprints` has the quick estimates
that searches use for routes on a network.
"""
