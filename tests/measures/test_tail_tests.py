import numpy as np
import powerlaw
import pytest
from scipy import stats
from support import PASSES

import streamnet as sn
from streamnet.measures import tail_tests
from streamnet.model.histogram import Histogram


@pytest.fixture(autouse=True)
def few_samples(monkeypatch):
    monkeypatch.setattr(tail_tests, "BOOTSTRAP_SAMPLES", 19)


def run(sample, **options):
    return sn.measure(sample, tail_tests=True, **options).tail_tests


@pytest.mark.filterwarnings("ignore:::powerlaw")
@pytest.mark.parametrize(
    ("draw", "kmin"),
    [
        (lambda rng: rng.lognormal(2, 1, 2000).round().astype(int), 5),
        (lambda rng: rng.lognormal(14, 1.2, 200).round().astype(int), 100_000),
        (lambda rng: rng.geometric(0.1, 2000), 3),
        (lambda rng: rng.zipf(2.3, 2000), 1),
    ],
)
def test_the_ratios_are_those_of_the_powerlaw_package(draw, kmin):
    sample = draw(np.random.default_rng(1))
    ours = run(sample, kmin=kmin)
    theirs = powerlaw.Fit(sample[sample > 0], discrete=True, xmin=kmin, estimate_discrete=False, verbose=0)
    for name in ("lognormal", "exponential"):
        wanted = theirs.distribution_compare("power_law", name, normalized_ratio=True)
        assert (getattr(ours, name).ratio, getattr(ours, name).p) == pytest.approx(wanted, abs=0.01)


@pytest.mark.parametrize(("exponent", "kmin"), [(2.5, None), (1.4, 1)])
def test_a_true_power_law_has_a_uniform_p(exponent, kmin):
    """So it is rejected at the stated rate. With the exponent 1.4, some values lie past the exact table."""
    rng, p = np.random.default_rng(1), []
    for seed in range(60):
        histogram = Histogram.of(rng.zipf(exponent, 400))
        p.append(tail_tests._bootstrap(histogram, tail_tests.plain_tail(histogram, kmin, True), kmin, seed))
    assert stats.binomtest(sum(value <= 0.1 for value in p), len(p), 0.1).pvalue > PASSES
    assert np.mean(p) == pytest.approx(0.525, abs=3.5 * (12 * len(p)) ** -0.5)


def test_a_geometric_tail_is_rejected_and_is_never_called_plausible():
    rng = np.random.default_rng(1)
    tests = run(rng.geometric(0.2, 5000), kmin=1)
    assert tests.p == 1 / 20 and tests.exponential.ratio < -10 and "is rejected" in tests.conclusion
    assert not any("plausible" in run(rng.geometric(0.2, 5000)).conclusion for _ in range(8))


def test_the_samples_are_seeded():
    sample = np.random.default_rng(3).zipf(2.2, 2000)
    first, again, *others = (run(sample, seed=seed) for seed in (1, 1, 2, 3, 4))
    assert first == again and {other.p for other in others} != {first.p}
    assert "is plausible" in first.conclusion and "the exponential fits worse" in first.conclusion


def test_what_cannot_be_tested():
    assert run([1, 2, 3]) is None and sn.measure([1, 2, 3] * 50).tail_tests is None
    huge = run({2**power: 10**9 // 2 ** (power // 2) for power in range(20)}, kmin=1)
    assert huge.p is None and "not tested" in huge.conclusion
    assert np.isfinite(run({1000: 30, 1001: 1}, kmin=1000).lognormal.ratio)
