"""Formulas as people type them, all the way to draws."""

from types import SimpleNamespace

import numpy as np
import pytest
from fit import assert_fits
from scipy import special, stats

import rejlab

DRAWS = 50_000
TIMES, COUNTS = [0.5, 1.2, 2.0, 0.1], [0, 3, 1, 0]
POSITIVE, UNIT, WHOLE = {"support": [0, "inf"]}, {"support": [0, 1]}, {"discrete": True}
LOGIT_OF_BETA = SimpleNamespace(cdf=lambda x: stats.beta.cdf(special.expit(x), 2, 3))

CASES = {
    "dgamma(x, 0.5, scale=3)": ({}, stats.gamma(0.5, scale=3)),
    "dbeta(x, 2, 3)": ({}, stats.beta(2, 3)),
    "dt(x, 3)": ({}, stats.t(3)),
    "dweibull(x, 2, 3)": ({}, stats.weibull_min(2, scale=3)),
    "dunif(x, -1, 2)": ({}, stats.uniform(-1, 3)),
    "lognorm(0.5, 1, 2).pdf(x)": ({}, stats.lognorm(0.5, 1, 2)),
    "truncnorm.pdf(x, 40, 41)": ({}, stats.truncnorm(40, 41)),
    "2φ(x)Φ(3x)": ({}, stats.skewnorm(3)),
    "x e^(-x²/2) besselI(2x, 0)": (POSITIVE, stats.rice(2)),
    "λe^{-λt}": (POSITIVE | {"lambda": 3}, stats.expon(scale=1 / 3)),
    "pmax(0, 1 - |x|)": ({}, stats.triang(0.5, -1, 2)),
    "expit(x)(1 - expit(x))": ({}, stats.logistic()),
    "dbinom(2, 5, exp(x)/(1 + exp(x)))": ({}, LOGIT_OF_BETA),
    "dpois(x, 3)": (WHOLE, stats.poisson(3)),
    "dbinom(x, 10, 0.3)": (WHOLE, stats.binom(10, 0.3)),
    "choose(10, k)": (WHOLE, stats.binom(10, 0.5)),
    "dgeom(x, 1e-7)": (WHOLE, stats.geom(1e-7, loc=-1)),
    "choose(x, 5)*0.7^x": (WHOLE | POSITIVE, stats.nbinom(6, 0.3, loc=5)),
    "3^n/n!": (WHOLE | POSITIVE, stats.poisson(3)),
    # Posteriors, where the variable is a parameter of the library density
    "prod(dexp(y, x))": (POSITIVE | {"y": TIMES}, stats.gamma(5, scale=1 / 3.8)),
    "dgamma(x, 0.5)*prod(dpois(y, x))": ({"y": COUNTS}, stats.gamma(4.5, scale=1 / 5)),
    "dgamma(x, 2)*prod(dexp(y, x))": ({"y": TIMES}, stats.gamma(6, scale=1 / 4.8)),
    "prod(dbinom(y, 3, p))": (UNIT | {"y": COUNTS}, stats.beta(5, 9)),
    "prod(dnorm(y, 0, sqrt(v)))/v": (POSITIVE | {"y": TIMES}, stats.invgamma(2, scale=2.85)),
    "prod(dunif(y, 0, θ))": (POSITIVE | {"y": TIMES}, stats.pareto(3, scale=2)),
    "dpois(n, 20)*dbinom(5, n, 0.3)": (WHOLE, stats.poisson(14, loc=5)),
    "exp(-len(y)*(x - mean(y))^2/2)": ({"y": TIMES}, stats.norm(0.95, 0.5)),
}


@pytest.mark.parametrize("text", CASES)
def test_is_proved_and_fits(text):
    keys, exact = CASES[text]
    sampler = rejlab.Sampler(rejlab.Target(pdf=text, **keys))
    assert sampler.guarantee == "proved"
    assert_fits(sampler.sample(DRAWS, 1), exact.cdf, discrete="discrete" in keys)


def test_a_log_likelihood_holds_where_the_density_underflows():
    y = np.array([-50.0, 0.0, 53.0])
    target = rejlab.Target(logpdf="sum(dnorm(y, x, log=TRUE))", y=y)
    assert_fits(rejlab.Sampler(target).sample(DRAWS, 1), stats.norm(1, 3**-0.5).cdf)


def test_a_mixture_keeps_its_weights():
    target = rejlab.Target(pdf="0.2*dexp(x, 2) + 0.5*dt(x, 3) + 0.3*norm.pdf(x, 4, 0.1)")

    def cdf(x):
        parts = stats.expon.cdf(x, scale=0.5), stats.t.cdf(x, 3), stats.norm.cdf(x, 4, 0.1)
        return np.dot([0.2, 0.5, 0.3], parts)

    assert_fits(rejlab.Sampler(target).sample(DRAWS, 1), cdf)


def test_a_mixture_of_two_hundred_terms():
    means = 3 * np.arange(200)
    sampler = rejlab.Sampler(rejlab.Target(pdf=" + ".join(f"dnorm(x, {m})" for m in means)))
    assert sampler.guarantee == "proved"
    assert_fits(sampler.sample(10_000, 1), lambda x: stats.norm.cdf(x[:, None], means).mean(axis=1))


@pytest.mark.parametrize("text", ["dnorm(x) + dnorm(x, 0, -1)", "dnorm(x) + dgamma(x, 0)"])
def test_an_invalid_parameter_is_not_a_quiet_zero(text):
    with pytest.raises(rejlab.RejlabError, match="undefined"):
        rejlab.Sampler(rejlab.Target(pdf=text))
