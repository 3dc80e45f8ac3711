"""The objective's curve in each region over all SNRs, from which the route's curves are made."""

import numpy as np

from dpmimo_sim._domain.crossings import gain_shift_db, scan_points
from dpmimo_sim._domain.plugins.interfaces import SampleEvaluator
from dpmimo_sim._engine.regions.block import Block
from dpmimo_sim._engine.regions.rates import Sampled
from dpmimo_sim._engine.regions.scan import threshold_db
from dpmimo_sim._maths.arrays import Real, differences
from dpmimo_sim._maths.curves.interpolation import BREAK, tidy_knots
from dpmimo_sim._results.variables.regions import RegionCurves

# Errors change slowly with the SNR at the receiver, and hardly at all beyond these.
_ANCHORS_DB = np.array([-10.0, -5, 0, 5, 10, 15, 20, 30])
_NEAR_ENOUGH_DB = 2.5


def region_curves(block: Block, on_grid: Sampled, scanned: Sampled | None) -> RegionCurves:
    """From the objective at the scenario's SNRs, and where the search for crossings looked."""
    changes_db = threshold_db(block)
    # One setup crosses no other, so it needs no SNRs but the scenario's.
    scanned = scanned or (_scan_alone(block, changes_db) if changes_db.shape[1] > 1 else on_grid)
    xs = np.concatenate(
        [np.broadcast_to(part.snr_db, part.bits.shape) for part in (scanned, on_grid)], axis=-1
    )
    at_break = np.zeros(xs.shape, bool)
    for changes in np.moveaxis(changes_db, -1, 0):
        at_break |= np.abs(xs - changes[..., None]) < BREAK / 2
    at_break[..., scanned.bits.shape[-1] :] = False
    xs, ys = tidy_knots(xs, np.concatenate([scanned.bits, on_grid.bits], axis=-1), at_break)
    anchor_db, margins = _margins(block, on_grid)
    return RegionCurves(
        knot_db=xs,
        knot_bits=ys,
        anchor_db=anchor_db,
        anchor_margin_bits=margins,
        anchor_bias_bits=np.zeros(margins[:, 0].shape),
    )


def _scan_alone(block: Block, changes_db: Real) -> Sampled:
    regions, setups, _ = changes_db.shape
    gain_db = block.gain_db.max(axis=1).repeat(setups)
    points = scan_points(changes_db.reshape(len(gain_db), -1), gain_db).reshape(regions, setups, -1)
    return Sampled(points, block.probe_all(points).rates(block.job.objective_evaluator))


def _margins(block: Block, on_grid: Sampled) -> tuple[Real, Real]:
    """SNRs [region, anchor], and there half the interval [region, setup, setup, anchor] of a lead.

    The diagonal is for a setup's own mean. An SNR of the scenario stands in for an anchor near it.
    """
    count, evaluator = len(block.job.setups), block.job.objective_evaluator
    anchors = _ANCHORS_DB + gain_shift_db(block.gain_db.max(axis=1))[:, None]
    if on_grid.errors is None:
        return anchors, np.full((len(block), count, count, len(_ANCHORS_DB)), np.nan)
    assert isinstance(evaluator, SampleEvaluator)
    grid = np.array(block.job.snr_db)
    nearest = np.abs(anchors[..., None] - grid).argmin(axis=-1)
    near = np.abs(grid[nearest] - anchors) < _NEAR_ENOUGH_DB
    _, fresh = block.probe_all(np.where(near, np.nan, anchors)[:, None]).rates_with_errors(
        evaluator
    )
    known = np.take_along_axis(on_grid.errors, nearest[:, None, :, None], 2)
    errors = np.where(near[:, None, :, None], known, fresh)
    regions, first, second, _ = np.ogrid[: len(block), :count, :count, :1]
    margins = block.margin(differences(errors, axis=1), regions, first, second)
    return np.where(near, grid[nearest], anchors), margins
