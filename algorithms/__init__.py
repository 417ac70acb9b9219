"""The Processing provider and its algorithms.

QGIS lists every algorithm and its parameters each time it starts, and most sessions run none. So
an algorithm comes in two modules of the same name. The one in this folder declares it, with the
groups of `declarations/`, and imports no engine. The one in `work/` is imported when the algorithm
first runs: it reads the values with `parameters/`, calls the core, and writes with `outputs/`.
"""
