import math

import numpy as np
import pytest
from known import TARGETS
from scipy import stats

from rejlab import Target

INF = math.inf
LEVELS = np.array([1e-12, 1e-6, 0.01, 0.3, 0.5, 0.9, 1 - 1e-6])


@pytest.mark.parametrize("name", TARGETS)
def test_the_cdf_is_the_known_one_and_the_mass_is_within_its_bounds(name):
    target = Target(**TARGETS[name].target)
    x, expected = np.array(TARGETS[name].cdf).T
    assert target.cdf(x) == pytest.approx(expected, abs=1e-6 if name == "two_poles" else 2e-7)
    low, high = target.cover.log_mass_low, target.cover.log_mass_high
    assert low <= target.log_mass <= high < low + 0.01


@pytest.mark.parametrize(
    ("keys", "exact"),
    [
        ({"pdf": "dnorm(x, 1e9, 10)"}, stats.norm(1e9, 10)),
        ({"pdf": "dnorm(x, 0, 1e300)"}, stats.norm(0, 1e300)),
        ({"pdf": "dt(x, 3)"}, stats.t(3)),
        ({"pdf": "dt(x, 2)"}, stats.t(2)),
        ({"pdf": "dcauchy(x)"}, stats.cauchy()),
        ({"pdf": "dlnorm(x, 0, 5)"}, stats.lognorm(5)),
        ({"pdf": "dgamma(x, 0.1)"}, stats.gamma(0.1)),
        ({"pdf": "dpois(x, 3)", "discrete": True}, stats.poisson(3)),
        ({"pdf": "dgeom(x - 1, 1e-7)", "discrete": True}, stats.geom(1e-7)),
        ({"pdf": "1e-9", "support": [1, 1e9], "discrete": True}, stats.randint(1, 10**9 + 1)),
    ],
)
def test_the_reference_agrees_with_scipy(keys, exact):
    target = Target(**keys)
    x = exact.ppf(LEVELS)
    assert target.mass == pytest.approx(1, rel=1e-8)
    assert target.reference.cdf(x) == pytest.approx(exact.cdf(x), rel=1e-6, abs=1e-15)
    assert target.reference.sf(x) == pytest.approx(exact.sf(x), rel=1e-6, abs=1e-15)
    scale = x[-2] - x[2]
    close = pytest.approx(x[2:-1], abs=1 if scale > 1e6 and target.discrete else 1e-7 * scale)
    assert target.reference.ppf(LEVELS[2:-1]) == close
    if scale < 1e200:  # SciPy's variance overflows
        mean, sd = (v if math.isfinite(v) else math.nan for v in (exact.mean(), exact.std()))
        assert (target.mean, target.sd) == pytest.approx((mean, sd), rel=1e-6, nan_ok=True)


def test_a_needle_too_light_to_shape_the_cover_is_counted():
    target = Target(pdf="dnorm(x) + 1e-8*dnorm(x, 30.3, 1e-6)")
    assert target.reference.sf(np.array([20.0]))[0] == pytest.approx(1e-8, rel=1e-5)


def test_a_heavy_discrete_tail_has_a_mean_but_no_sd():
    target = Target(pdf="x^-2.5", support=[1, INF], discrete=True)
    assert target.mean == pytest.approx(stats.zipf(2.5).mean(), rel=1e-6)
    assert math.isnan(target.sd)
