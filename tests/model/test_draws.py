"""The random stream: uniform, and unrelated between neighbouring seeds, nodes, links, attempts and purposes."""

import numpy as np
import pytest
from scipy import stats
from support import PASSES, REJECTED

from streamnet.model import draws

SIZE = 400_000


def stream(seed=1, node=0, link=0, attempt=0, purpose=draws.TARGET):
    keys = draws.splitmix(draws.seed_key(seed), np.arange(node, node + SIZE, dtype=np.uint64))
    return draws.uniform(keys, np.array([draws.counter(link, attempt, purpose)], np.uint64))


def independence(first, second):
    """The p-value of a 32 x 32 table of pairs, on their leading bits and again on later ones."""
    cells = [(first * scale % 1 * 32).astype(int) * 32 + (second * scale % 1 * 32).astype(int) for scale in (1, 2**40)]
    return min(stats.chisquare(np.bincount(cell, minlength=1024)).pvalue for cell in cells)


def test_the_mixer_is_splitmix64():
    published = [6457827717110365317, 3203168211198807973, 9817491932198370423]  # from the seed 1234567
    assert [draws.splitmix(1234567, step) for step in (1, 2, 3)] == published
    assert draws.splitmix(1234567, np.arange(1, 4, dtype=np.uint64)).tolist() == published


@pytest.mark.parametrize(
    "neighbour",
    [{"seed": 0}, {"seed": 2}, {"seed": 2, "node": 1}, {"node": 1}, {"node": 2}, {"link": 1}, {"attempt": 1}]
    + [{"purpose": purpose} for purpose in (draws.COIN, draws.PICK, draws.CLOSURE, draws.COUNT)],
)
def test_neighbours_are_unrelated(neighbour):
    assert independence(stream(), stream(**neighbour)) > PASSES
    assert abs(np.corrcoef(stream(), stream(**neighbour))[0, 1]) < 4 / SIZE**0.5


def test_the_check_notices_a_slight_relation():
    assert independence(stream(), np.where(stream(seed=3) < 0.01, stream(), stream(seed=2))) < REJECTED


def test_one_draw_is_uniform_across_seeds():
    values = np.array([draws.uniform(draws.splitmix(draws.seed_key(seed), 2), draws.COIN) for seed in range(60_001)])
    assert stats.kstest(values, "uniform").pvalue > PASSES
    assert independence(values[:-1:2], values[1::2]) > PASSES


def test_a_target_among_a_billion_nodes_is_unbiased():
    n = 10**9

    def evenness(u):
        targets = (u * n).astype(np.int64)
        # With only 32 random bits, some nodes would be reached by five values and the rest by four.
        favoured = (-(-(targets + 1 << 32) // n) + (-(targets << 32) // n)) == 5
        return min(
            stats.chisquare(np.bincount(targets // (n // 1000))).pvalue,
            stats.chisquare(np.bincount(targets % 1000)).pvalue,
            stats.binomtest(int(favoured.sum()), SIZE, 2**32 % n / n).pvalue,
        )

    assert evenness(stream(node=n)) > PASSES
    assert evenness(np.floor(stream(node=n) * 2**32) / 2**32) < REJECTED
    assert all(int((1 - 2**-53) * size) == size - 1 for size in (1, 3, 2**30, n, 2**31 - 1))
