"""The search and its errors, on moments that are a known function of the point plus noise."""

import numpy as np
import pytest
from scipy import stats
from support import PASSES

from streamnet.fitting.search import ROUNDS, Search


def moments(point, random):
    """The first two coordinates lie in a curved valley, the third is weak, and the fourth has no effect."""
    a, b, c, _ = point
    mean = np.array([20 * (a - b**2), 6 * b, 5 * a * b + c, 3 * c, np.sin(3 * a), 0])
    return mean + 0.05 * random.normal(size=6) + 0.05 * random.normal()


def searched(data, random, fails=lambda point: False):
    search = Search(np.array([0.2, np.nan, np.nan, 0.9]), random)
    for _ in range(ROUNDS):
        points = np.array([point for point in search.propose() if not fails(point)])
        search.update(points, np.array([moments(point, random) - data for point in points]))
    return search.centre, *search.errors()


TRUTH = np.array([0.7, 0.8, 0.3, 0.5])


def test_errors_cover_at_their_stated_rate_and_a_coordinate_with_no_effect_has_a_wide_one():
    random = np.random.default_rng(1)
    runs = [searched(moments(TRUTH, random), random) for _ in range(100)]
    centres, errors, _ = map(np.array, zip(*runs, strict=True))
    scores = np.abs(centres - TRUTH) / errors
    for column in scores.T[:3]:
        assert stats.binomtest(int((column < 1).sum()), 100, 0.683).pvalue > PASSES
        assert stats.binomtest(int((column < 2).sum()), 100, 0.954).pvalue > PASSES
    assert errors[:, 3].min() > 0.1 > errors[:, :3].max()
    assert np.median(centres[:, 3]) == pytest.approx(0.9, abs=0.03)  # its default


def test_errors_are_widened_where_no_point_reaches_the_data():
    random = np.random.default_rng(2)
    assert searched(moments(TRUTH, random) + np.array([0, 0, 0, 0, 0, 2]), random)[2] > 10


@pytest.mark.parametrize("fails", [lambda point: point[0] < 0.65, lambda point: point[1] > 0.85], ids=["start", "edge"])
def test_it_finds_the_point_though_trials_fail_in_much_of_the_cube(fails):
    random = np.random.default_rng(3)
    assert searched(moments(TRUTH, random), random, fails)[0][:3] == pytest.approx(TRUTH[:3], abs=0.08)
