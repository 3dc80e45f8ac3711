import numpy as np
import pytest
from scipy.signal import lfilter
from scipy.special import stdtrit

from dpmimo_sim._maths.uncertainty import within_region
from dpmimo_sim._maths.uncertainty.intervals import student_factor

GRID = (16, 128)


def correlated_series(count, in_time, in_frequency):
    """Stationary first-order autoregressions along both axes, [series, sample]."""
    values = np.random.default_rng(0).normal(size=(count, 5 * GRID[0], 3 * GRID[1]))
    for axis, memory in ((1, in_time), (2, in_frequency)):
        values = lfilter([1], [1, -memory], values, axis=axis)
    return values[:, -GRID[0] :, -GRID[1] :].reshape(count, -1)


def test_the_correlation_length_of_an_autoregression():
    series = correlated_series(40, 0, 0.6).reshape(1, -1, *GRID)
    assert within_region.correlation_lengths(series)[0] == pytest.approx((1, 1.6 / 0.4), rel=0.1)


@pytest.mark.parametrize(
    ("in_time", "in_frequency", "settled"), [(0, 0, True), (0, 0.6, True), (0.8, 0.95, False)]
)
def test_the_standard_error_is_the_scatter_of_the_mean(in_time, in_frequency, settled):
    series = correlated_series(400, in_time, in_frequency)
    projections = within_region.project(series, GRID)
    lengths = within_region.correlation_lengths(series[:20].reshape(1, -1, *GRID))
    cosines, enough = within_region.slow_cosines(GRID, lengths)
    plain = np.sqrt(np.mean(within_region.standard_error(projections, cosines) ** 2))
    widened = plain * within_region.widening((projections**2).sum(axis=0)[None], GRID, cosines)[0]
    scatter = series.mean(axis=1).std()
    assert enough == settled
    assert (plain if settled else widened) == pytest.approx(scatter, rel=0.1)
    assert settled or plain < 0.75 * scatter


@pytest.mark.parametrize("degrees", [1, 2, 5, 40, 10**6])
def test_students_factor_is_scipys(degrees):
    assert student_factor(degrees, 0.99) == pytest.approx(stdtrit(degrees, 0.995), rel=1e-7)
