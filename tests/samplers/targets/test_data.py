"""Posteriors with 10,000 observations, and discrete formulas, from the block to the draws."""

import numpy as np
import pytest
from fit import assert_fits
from scipy import special, stats

from rejlab import Sampler, Target

N = 10_000


def assert_draws(target, cdf):
    sampler = Sampler(target)
    assert sampler.guarantee == "proved"
    assert_fits(sampler.sample(50_000, rng=1), cdf, discrete=target.discrete)


def test_a_normal_mean_from_a_column_of_a_file(tmp_path):
    y = np.random.default_rng(0).normal(3, 2, N)
    np.savetxt(tmp_path / "d.csv", np.column_stack([np.arange(N), y]), delimiter=",", header="i,y")
    data = {"file": tmp_path / "d.csv", "column": "y"}
    precision = N / 4 + 1 / 100
    assert_draws(
        Target(pdf="dnorm(mu, 0, 10) * prod(dnorm(y, mu, 2))", y=data),
        stats.norm(y.sum() / 4 / precision, precision**-0.5).cdf,
    )


def test_a_poisson_rate():
    k = np.random.default_rng(0).poisson(4, N)
    target = Target(pdf="dgamma(x, 2, 1) * prod(dpois(k, x))", k=k, support=(0, "inf"))
    assert_draws(target, stats.gamma(2 + k.sum(), scale=1 / (1 + N)).cdf)


def test_a_logistic_slope_from_two_lists():
    rng = np.random.default_rng(0)
    z = rng.normal(size=N)
    y = rng.random(N) < special.expit(0.7 * z)
    grid = np.linspace(0.5, 0.9, 801)
    logs = np.array([(y * b * z - np.logaddexp(0, b * z)).sum() for b in grid])
    f = np.exp(logs - logs.max())
    below = np.append(0, np.cumsum(f[1:] + f[:-1]))
    target = Target(logpdf="sum(y*b*z - log(1 + exp(b*z)))", y=y, z=z)
    assert_draws(target, lambda b: np.interp(b, grid, below / below[-1]))


@pytest.mark.parametrize(
    ("pdf", "low", "cdf"),
    [
        ("1000^x/factorial(x)", 0, stats.poisson(1000).cdf),
        ("x^(-2.5)", 1, lambda k: 1 - special.zeta(2.5, k + 1) / special.zeta(2.5)),
    ],
)
def test_a_discrete_formula(pdf, low, cdf):
    assert_draws(Target(pdf=pdf, support=(low, "inf"), discrete=True), cdf)
