"""The desktop's controls: the menu, the panel and its map tool, and the example."""
