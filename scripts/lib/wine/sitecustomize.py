"""Make wine's clock tick 64 times a second, as Windows's does. Python imports this at start-up.

On Windows, Dask calibrates its clock by waiting for five equal readings of `time.time()`. Wine's
readings all differ, so a cluster would never start.
"""

import functools
import time

_TICKS_PER_SECOND = 64
# A partial, like the built-in function, does not become a method when a class stores it.
time.time = functools.partial(
    lambda clock: int(clock() * _TICKS_PER_SECOND) / _TICKS_PER_SECOND, time.time
)
