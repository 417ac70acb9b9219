"""The engine of the main job: generate candidate routes, select among them, and finish those."""
