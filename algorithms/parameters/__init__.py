"""The parameter groups. Each is declared and read in one module."""
