"""How alike routes are: by shared length, or by the area or people of their buffer zones."""
