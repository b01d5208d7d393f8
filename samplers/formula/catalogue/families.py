"""Families of distributions, each defined once for R's functions and for SciPy's.

Densities are given as logarithms, with x and each parameter in as few places as possible: an
interval is tightest when a name occurs once, and any of them may be the variable.
"""

from dataclasses import dataclass, replace

from rejlab.samplers.formula.catalogue.entry import substitute


@dataclass(frozen=True)
class Family:
    """Formulas of x and the parameters. An empty one is a condition that always holds.

    `log` is the log density and `cdf` and `sf` are the two tails, all for x on the support, which
    is where `low` and `high` hold. Elsewhere they are not used.
    """

    log: str
    valid: str = ""
    low: str = ""
    high: str = ""
    cdf: str = ""
    sf: str = ""
    discrete: bool = False

    def of(self, **meanings: str) -> "Family":
        """The family with formulas in place of x or of parameters."""
        texts = (self.log, self.valid, self.low, self.high, self.cdf, self.sf)
        log, valid, low, high, cdf, sf = (substitute(text, meanings) for text in texts)
        return Family(log, valid, low, high, cdf, sf, self.discrete)

    def located(self, location: str, scale: str) -> "Family":
        moved = self.of(x=f"(x - {location})/{scale}")
        valid = _both(moved.valid, f"{scale} > 0")
        return replace(moved, log=f"{moved.log} - log({scale})", valid=valid)

    def density(self, *, logs: bool) -> str:
        inside = _both(self.low, self.high, "x == floor(x)" if self.discrete else "")
        body = _where(inside, self.log, "-inf") if logs else _where(inside, f"exp({self.log})", "0")
        return _where(self.valid, body, "nan")

    def tail(self, *, lower: bool, logs: bool) -> str:
        family = self.of(x="floor(x)") if self.discrete else self
        body, before, after = (family.cdf, "0", "1") if lower else (family.sf, "1", "0")
        if logs:
            body, before, after = f"log({body})", f"log({before})", f"log({after})"
        return _where(
            self.valid, _where(family.low, _where(family.high, body, after), before), "nan"
        )


def _both(*conditions: str) -> str:
    return " and ".join(filter(None, conditions))


def _where(condition: str, then: str, otherwise: str) -> str:
    return f"where({condition}, {then}, {otherwise})" if condition else then


def _surviving(log: str, valid: str, low: str, log_sf: str) -> Family:
    """A family on a half line, from the logarithm of its upper tail."""
    return Family(log, valid, low, cdf=f"-expm1({log_sf})", sf=f"exp({log_sf})")


def _symmetric(log: str, cdf: str, valid: str = "", low: str = "", high: str = "") -> Family:
    return Family(log, valid, low, high, cdf, substitute(cdf, {"x": "-x"}))


def _beta_tail(a: str, b: str, u: str, rest: str) -> str:
    """betainc(a, b, u). Where u may round to 1, it comes from the other tail, at rest = 1 - u."""
    other = f"betainc({b}, {a}, {rest})"
    return f"where({rest} < 1e-6 and {other} < 0.99999, 1 - {other}, betainc({a}, {b}, {u}))"


_LOG_ROOT_2PI = "log(2*pi)/2"
_T_TAIL = "betainc(df/2, 0.5, 1/(1 + x^2/df))/2"
_T_MIDDLE = "sign(x)*betainc(0.5, df/2, 1/(1 + df/x^2))/2"

NORMAL = _symmetric(f"-x^2/2 - {_LOG_ROOT_2PI}", "ndtr(x)")
CAUCHY = _symmetric(
    "-log1p(x^2) - log(pi)",
    "where(x < -1, atan(-1/x)/pi, where(x > 1, 1 - atan(1/x)/pi, 0.5 + atan(x)/pi))",
)
LOGISTIC = _symmetric("-abs(x) - 2*log1p(exp(-abs(x)))", "expit(x)")
LAPLACE = _symmetric("-abs(x) - log(2)", "where(x < 0, exp(x)/2, 1 - exp(-x)/2)")
STUDENT = _symmetric(
    "-(df + 1)/2*log1p(x^2/df) - lbeta(df/2, 0.5) - log(df)/2",
    f"where(x < -1, {_T_TAIL}, where(x > 1, 1 - {_T_TAIL}, 0.5 + {_T_MIDDLE}))",
    "df > 0",
)
UNIFORM = Family("-log(b - a)", "a < b", "x >= a", "x <= b", "(x - a)/(b - a)", "(b - x)/(b - a)")
EXPONENTIAL = _surviving("log(rate) - rate*x", "rate > 0", "x >= 0", "-rate*x")
GAMMA = Family(
    "log(x^(a - 1)) - rate*x + a*log(rate) - lgamma(a)",
    "a > 0 and rate > 0",
    "x >= 0",
    cdf="gammainc(a, rate*x)",
    sf="gammaincc(a, rate*x)",
)
CHI_SQUARED = GAMMA.of(a="df/2", rate="0.5")
BETA = Family(
    "log(x^(a - 1)) + log((1 - x)^(b - 1)) - lbeta(a, b)",
    "a > 0 and b > 0",
    "x >= 0",
    "x <= 1",
    "betainc(a, b, x)",
    _beta_tail("b", "a", "1 - x", "x"),
)
LOGNORMAL = Family(
    # As a product, so that it is -inf at x = 0 and not inf - inf.
    f"-(log(x) - m)*((log(x) - m)/s/s/2 + 1) - m - log(s) - {_LOG_ROOT_2PI}",
    "s > 0",
    "x >= 0",
    cdf="ndtr((log(x) - m)/s)",
    sf="ndtr((m - log(x))/s)",
)
WEIBULL = _surviving("log(c) + log(x^(c - 1)) - x^c", "c > 0", "x >= 0", "-x^c")
FISHER = Family(
    "log(x^(m/2 - 1)) - (m + n)/2*log1p(m/n*x) + m/2*log(m/n) - lbeta(m/2, n/2)",
    "m > 0 and n > 0",
    "x >= 0",
    cdf=_beta_tail("m/2", "n/2", "1/(1 + n/m/x)", "1/(1 + m/n*x)"),
    sf=_beta_tail("n/2", "m/2", "1/(1 + m/n*x)", "1/(1 + n/m/x)"),
)
CHI = Family(
    "log(x^(df - 1)) - x^2/2 - (df/2 - 1)*log(2) - lgamma(df/2)",
    "df > 0",
    "x >= 0",
    cdf="gammainc(df/2, x^2/2)",
    sf="gammaincc(df/2, x^2/2)",
)
HALF_NORMAL = Family("-x^2/2 + log(2/pi)/2", "", "x >= 0", "", "erf(x/sqrt(2))", "2*ndtr(-x)")
HALF_CAUCHY = Family("log(2/pi) - log1p(x^2)", "", "x >= 0", "", "2/pi*atan(x)", "2/pi*atan(1/x)")
RAYLEIGH = _surviving("log(x) - x^2/2", "", "x >= 0", "-x^2/2")
PARETO = _surviving("log(b) - (b + 1)*log(x)", "b > 0", "x >= 1", "-b*log(x)")
LOMAX = _surviving("log(c) - (c + 1)*log1p(x)", "c > 0", "x >= 0", "-c*log1p(x)")
GUMBEL = Family("-x - exp(-x)", cdf="exp(-exp(-x))", sf="-expm1(-exp(-x))")
GUMBEL_LEFT = _surviving("x - exp(x)", "", "", "-exp(x)")
INVERSE_GAMMA = Family(
    "-(a + 1)*log(x) - 1/x - lgamma(a)",
    "a > 0",
    "x > 0",
    "",
    "gammaincc(a, 1/x)",
    "gammainc(a, 1/x)",
)
INVERSE_GAUSSIAN = Family(
    f"-1.5*log(x) - (sqrt(x)/mu - 1/sqrt(x))^2/2 - {_LOG_ROOT_2PI}", "mu > 0", "x > 0"
)
LEVY = INVERSE_GAMMA.of(a="0.5").located("0", "0.5")
POWER = Family("log(a) + log(x^(a - 1))", "a > 0", "x >= 0", "x <= 1", "x^a", "-expm1(a*log(x))")
LOG_UNIFORM = Family(
    "-log(x) - log(log(b/a))",
    "a > 0 and b > a",
    "x >= a",
    "x <= b",
    "log(x/a)/log(b/a)",
    "log(b/x)/log(b/a)",
)
TRIANGULAR = Family(
    "log(2) + where(x < c, log(x/c), where(c < 1, log((1 - x)/(1 - c)), 0))",
    "c >= 0 and c <= 1",
    "x >= 0",
    "x <= 1",
    "where(x < c, x^2/c, where(c < 1, (x*(2 - x) - c)/(1 - c), 1))",
    "where(x < c, 1 - x^2/c, where(c < 1, (1 - x)^2/(1 - c), 0))",
)
# The mass between the ends comes from the nearer tail, in logarithms: it may underflow.
_LOG_MASS = "log_ndtr(min(b, -a)) + log(-expm1(log_ndtr(min(a, -b)) - log_ndtr(min(b, -a))))"
TRUNCATED_NORMAL = Family(
    f"{NORMAL.log} - ({_LOG_MASS})",
    "a < b",
    "x >= a",
    "x <= b",
    f"exp({substitute(_LOG_MASS, {'b': 'x'})} - ({_LOG_MASS}))",
    f"exp({substitute(_LOG_MASS, {'a': 'x'})} - ({_LOG_MASS}))",
)
SKEW_NORMAL = Family(f"{NORMAL.log} + log(2) + log_ndtr(a*x)")
GENERALISED_NORMAL = Family("-abs(x)^beta + log(beta/2) - lgamma(1/beta)", "beta > 0")
VON_MISES = Family("kappa*cos(x) - log(2*pi) - log(iv(0, kappa))", "kappa >= 0")

_PROBABILITY = "p >= 0 and p <= 1"
POISSON = Family(
    "log(mu^x) - mu - lgamma(x + 1)",
    "mu >= 0",
    "x >= 0",
    cdf="gammaincc(x + 1, mu)",
    sf="gammainc(x + 1, mu)",
    discrete=True,
)
BINOMIAL = Family(
    "log(p^x) + log((1 - p)^(n - x)) + lgamma(n + 1) - lgamma(x + 1) - lgamma(n - x + 1)",
    f"n >= 0 and n == floor(n) and {_PROBABILITY}",
    "x >= 0",
    "x <= n",
    "where(x < n, betainc(n - x, x + 1, 1 - p), 1)",
    "where(x < n, betainc(x + 1, n - x, p), 0)",
    discrete=True,
)
GEOMETRIC = Family(  # the failures before the first success
    "log(p) + where(p < 1, x*log1p(-p), log(x == 0))",
    "p > 0 and p <= 1",
    "x >= 0",
    cdf="-expm1((x + 1)*log1p(-p))",
    sf="exp((x + 1)*log1p(-p))",
    discrete=True,
)
NEGATIVE_BINOMIAL = Family(
    "n*log(p) + log((1 - p)^x) + lgamma(x + n) - lgamma(x + 1) - lgamma(n)",
    "n > 0 and p > 0 and p <= 1",
    "x >= 0",
    cdf="betainc(n, x + 1, p)",
    sf="betainc(x + 1, n, 1 - p)",
    discrete=True,
)
HYPERGEOMETRIC = Family(  # k drawn from m white and n black
    "lchoose(m, x) + lchoose(n, k - x) - lchoose(m + n, k)",
    "m >= 0 and n >= 0 and k >= 0 and k <= m + n",
    "x >= max(0, k - n)",
    "x <= min(k, m)",
    discrete=True,
)
BETA_BINOMIAL = Family(
    "lchoose(n, x) + lbeta(x + a, n - x + b) - lbeta(a, b)",
    "n >= 0 and n == floor(n) and a > 0 and b > 0",
    "x >= 0",
    "x <= n",
    discrete=True,
)
ZIPF = Family("-a*log(x) - log(zeta(a))", "a > 1", "x >= 1", discrete=True)
