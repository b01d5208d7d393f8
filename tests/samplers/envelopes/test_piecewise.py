import numpy as np
import pytest
from fit import assert_fits, assert_rate
from scipy import stats

from rejlab import RejlabError
from rejlab.samplers.envelopes.piecewise import PiecewiseExponential

INF = np.inf


def propose(envelope, size=100_000):
    return envelope.propose(np.random.default_rng(1), size, envelope.tables)


@pytest.mark.parametrize("shift", [0.0, 5000.0, -5000.0])
def test_a_laplace_density_in_four_pieces_at_any_height(shift):
    upper = np.array([[-INF, -1, 0, -2], [-1, 0, -2, -INF]]) + shift
    envelope = PiecewiseExponential(
        [-INF, -1, 0, 2, INF], upper, upper - 0.5, guarantee="proved", slopes=(1, -1)
    )
    x, height, squeeze = propose(envelope)
    assert envelope.log_M == pytest.approx(np.log(2) + shift, abs=1e-11)
    assert_fits(x, stats.laplace.cdf)
    expected = np.where((x > -1) & (x < 2), shift - abs(x) - 0.5, -INF)
    for found in (height, envelope.log_height(x)):
        np.testing.assert_allclose(found, shift - abs(x), atol=1e-11)
    for found in (squeeze, envelope.log_squeeze(x)):
        np.testing.assert_allclose(found, expected, atol=1e-11)


@pytest.mark.parametrize("fall", [0.0, 1e-300, 1e-14, 3.0, 1e6])
def test_one_piece_of_any_slope(fall):
    envelope = PiecewiseExponential([0, 1], [[0], [-fall]], guarantee="proved")
    exact = stats.truncexpon(fall, scale=1 / fall) if fall > 1 else stats.uniform()
    assert_fits(propose(envelope)[0], exact.cdf)
    assert envelope.log_M == pytest.approx(-exact.logpdf(0), abs=1e-12)


def test_pieces_are_chosen_by_area_and_empty_ones_never():
    weights = np.array([0, 5, 0, 1e-3, 1, 1, 40, 0])
    with np.errstate(divide="ignore"):
        envelope = PiecewiseExponential(np.arange(9), [np.log(weights)] * 2, guarantee="proved")
    counts = np.bincount(propose(envelope, 500_000)[0].astype(int), minlength=8)
    for count, weight in zip(counts, weights, strict=True):
        assert_rate(count, 500_000, weight / weights.sum())
    assert envelope.log_height(np.array([-0.1, 0.5, 8.1])).tolist() == [-INF] * 3


@pytest.mark.parametrize(
    ("edges", "upper", "slopes", "reason"),
    [
        ([0, INF], [[0], [-INF]], (None, 0.0), "does not fall towards inf"),
        ([-INF, 0], [[-INF], [0]], (-1.0, None), "does not fall towards -inf"),
        ([0, 1, 2], [[0, INF], [0, INF]], None, "between x = 1 and 2"),
        ([0, 1], [[-INF], [-INF]], None, "no finite, positive area"),
    ],
)
def test_an_envelope_with_no_finite_area_is_refused(edges, upper, slopes, reason):
    with pytest.raises(RejlabError, match=reason):
        PiecewiseExponential(edges, upper, guarantee="proved", slopes=slopes)
