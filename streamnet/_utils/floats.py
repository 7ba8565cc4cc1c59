"""Restore NumPy's default handling of underflow, which tails of distributions meet as a matter of course."""

import numpy as np

# A decorator for the ways into numerical code. These are NumPy's own defaults.
default_float_errors = np.errstate(divide="warn", over="warn", invalid="warn", under="ignore")
