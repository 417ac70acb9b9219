"""The groups of parameters and outputs that several algorithms declare.

QGIS asks for these on every start, so this folder imports no engine and no library but QGIS. The
values that a user gives are read in `algorithms/parameters/`.
"""
