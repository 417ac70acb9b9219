"""The engine of the main job."""
