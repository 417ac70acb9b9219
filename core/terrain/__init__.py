"""Rasters as networks: routes across open ground, at any angle."""
