import numpy as np
import pytest

from streamnet.files.arrays import stable_order


@pytest.mark.parametrize("dtype", [np.int32, np.int64])
def test_stable_order_is_numpys(dtype):
    draw, limits = np.random.default_rng(1), np.iinfo(dtype)
    distinct = [limits.min, limits.max, -1, 0, *draw.integers(limits.min, limits.max, 50)]
    distinct += [min(limits.max, 2**power + step) for power in (30, 31, 32) for step in (-1, 0)]
    values = draw.choice(np.array(distinct, dtype), 2000)
    assert np.array_equal(stable_order(values), np.argsort(values, kind="stable"))
