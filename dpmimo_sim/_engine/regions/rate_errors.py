"""The sampling error of a mean rate."""

import numpy as np

from dpmimo_sim._domain.plugins.interfaces import SampleEvaluator
from dpmimo_sim._engine.regions.precodings import Precodings
from dpmimo_sim._engine.regions.sampling import Sampling
from dpmimo_sim._maths.arrays import Flags, Real
from dpmimo_sim._maths.batching import add_up, runs

_SLOPE_STEP = 1e-4
# The error of the power allocation takes an evaluation for each stream.
_MOST_STREAMS_FOLLOWED = 8
# With fewer samples and SNRs a link, the differences themselves are cheap.
_FEWEST_VALUES_FOR_FORMULA = 1 << 14


def mean_with_errors(
    evaluator: SampleEvaluator,
    precodings: Precodings,
    sampling: Sampling,
    grid: tuple[int, int],
    *,
    allocation_counts: bool = True,
) -> tuple[Real, Real]:
    """The mean rate [row], and its errors [row, cosine].

    The same samples set the normalization and the power allocation, and both count.
    """
    rows = precodings.rows
    errors, slopes = precodings.project(evaluator, grid)
    starts, counts = runs(rows)
    slopes[counts.repeat(counts) * grid[0] * grid[1] < _FEWEST_VALUES_FOR_FORMULA] = np.nan
    mean = errors[:, 0].copy()
    by_scale = np.zeros(len(rows))
    followed = np.zeros(len(rows), bool)
    load_slopes = precodings.load_slopes(_MOST_STREAMS_FOLLOWED) if allocation_counts else None
    if load_slopes is not None:
        moves = load_slopes.reshape(len(rows), -1).any(axis=1)
        followed = np.logical_or.reduceat(moves, starts).repeat(counts)
        if followed.any():
            by_load = _slopes_by_load(evaluator, precodings, mean, followed, slopes)
            by_gain = add_up(load_slopes.swapaxes(1, 2) * by_load[:, None, :])
            errors += (np.ascontiguousarray(by_gain)[:, None] @ sampling.gain_errors[rows])[:, 0]
            by_scale = add_up(by_load * precodings.loads)
    if sampling.scale_error is not None:
        if len(rest := np.flatnonzero(~followed)):
            snr, powers = precodings.snr[rest] * (1 + _SLOPE_STEP), precodings.powers[rest]
            louder = precodings.varied(rest, snr, powers).evaluate(evaluator)
            by_scale[rest] = (louder - mean[rest]) / _SLOPE_STEP
        errors -= by_scale[:, None] * sampling.scale_error[rows]
    return mean, errors


def _slopes_by_load(
    evaluator: SampleEvaluator, precodings: Precodings, mean: Real, followed: Flags, known: Real
) -> Real:
    """∂rate/∂load [row, stream] of the streams in use, as a finite difference."""
    some, streams = np.nonzero((precodings.loads > 0) & followed[:, None])
    strongest = precodings.links.stack.gains[precodings.rows[some], 0]
    steps = _SLOPE_STEP * (precodings.loads[some, streams] + 1 / strongest)
    # A determinant is linear in each load, so a known slope says what the step would add.
    rises = np.log1p(steps * known[some, streams] * np.log(2)) / np.log(2)
    if len(rest := np.flatnonzero(np.isnan(rises))):
        loads = precodings.loads[some[rest]]
        loads[np.arange(len(rest)), streams[rest]] += steps[rest]
        snr = add_up(loads)
        raised = precodings.varied(some[rest], snr, loads / snr[:, None]).evaluate(evaluator)
        rises[rest] = raised - mean[some[rest]]
    slopes = np.zeros(precodings.loads.shape)
    slopes[some, streams] = rises / steps
    return slopes
