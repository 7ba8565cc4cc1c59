"""Tails of distributions underflow to zero as a matter of course, whatever a user has asked of `np.seterr`."""

import numpy as np

# A decorator for the ways into numerical code. These are NumPy's own defaults.
default_float_errors = np.errstate(divide="warn", over="warn", invalid="warn", under="ignore")
