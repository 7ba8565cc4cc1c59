"""Make the random draws of `draws.py` callable from compiled loops."""

import numpy as np
from numba.extending import register_jitable

from streamnet._jit.compiler import OPTIONS, UInt, compiled
from streamnet.model.draws import COUNT, counter, draw_target, nth_root, splitmix, uniform

__all__ = ["count_draws", "counter", "draw_target", "splitmix", "uniform"]

for _function in (splitmix, counter, uniform, nth_root, draw_target):
    register_jitable(forceinline=True, **OPTIONS)(_function)


@compiled
def count_draws(key: int, first: int, out: np.ndarray) -> None:
    """The draw that decides m, for nodes `first`, `first` + 1, ..."""
    for index in range(len(out)):
        out[index] = uniform(splitmix(UInt(key), UInt(first + index)), UInt(COUNT))
