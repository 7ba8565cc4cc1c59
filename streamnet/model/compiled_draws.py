"""Make the random draws of `draws.py` callable from compiled loops."""

import numpy as np
from numba.extending import register_jitable

from streamnet._jit.compiler import OPTIONS, UInt, compiled
from streamnet.model.draws import counter, draw_target, later_counter, nth_root, splitmix, uniform

__all__ = ["count_draws", "counter", "draw_target", "later_counter", "splitmix", "uniform"]

for _function in (splitmix, counter, later_counter, uniform, nth_root, draw_target):
    register_jitable(forceinline=True, **OPTIONS)(_function)


@compiled
def count_draws(key: int, first: int, at: int, out: np.ndarray) -> None:
    """Fill `out` with the draw at one counter, for the nodes `first`, `first` + 1, and so on."""
    for index in range(len(out)):
        out[index] = uniform(splitmix(UInt(key), UInt(first + index)), UInt(at))
