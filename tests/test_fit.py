"""The harness must pass right draws, and catch each kind of wrong ones."""

import numpy as np
import pytest
from fit import assert_fits, assert_rate, p_values
from scipy import stats

RIGHT = np.random.default_rng(1).standard_normal(200_000)
WRONG = {
    "shifted": RIGHT + 0.02,
    "wider": RIGHT * 1.02,
    "cut_tail": RIGHT[RIGHT < 3.4],
    "stray_tail": np.where(np.arange(len(RIGHT)) % 5000, RIGHT, 6.0),
    "correlated": (RIGHT[1:] + 0.02 * RIGHT[:-1]) / np.hypot(1, 0.02),
    "rounded": RIGHT.round(1),
    "not_a_number": np.append(RIGHT, np.nan),
}


@pytest.mark.parametrize("kind", WRONG)
def test_wrong_draws_are_caught(kind):
    with pytest.raises(AssertionError):
        assert_fits(WRONG[kind], stats.norm.cdf)


@pytest.mark.parametrize("exact", [stats.norm(), stats.poisson(2)], ids=["normal", "poisson"])
def test_right_draws_raise_no_more_alarms_than_stated(exact):
    rng, discrete = np.random.default_rng(2), hasattr(exact, "pmf")
    found = [
        list(p_values(exact.rvs(1000, rng), exact.cdf, discrete=discrete).values())
        for _ in range(300)
    ]
    assert (np.less(found, 0.05).sum(axis=0) <= stats.binom.isf(1e-6, 300, 0.05)).all()


def test_a_wrong_rate_is_caught():
    assert_rate(50_100, 100_000, 0.5)
    for successes in (49_000, 51_000):
        with pytest.raises(AssertionError, match="not a rate"):
            assert_rate(successes, 100_000, 0.5)
