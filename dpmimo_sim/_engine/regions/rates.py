"""The rates of a block at the scenario's SNRs, DP's lead, and the model check."""

import numpy as np

from dpmimo_sim._domain.components import SampleEvaluator
from dpmimo_sim._engine.regions.block import Block, Probe
from dpmimo_sim._maths.arrays import Real
from dpmimo_sim._results.variables import DpGain, ModelFit, Rates

_MODEL_TOLERANCE_BITS = 0.1


def rates(block: Block) -> tuple[Rates, DpGain | None]:
    """Every evaluator, and DP's lead where there are both sides and the exact MI."""
    job, count = block.job, len(block.job.snr_db)
    along_traces = np.reshape(
        [trace[r] for r in block.regions for trace in job.traces], (len(block), -1)
    )
    probe = _probe_all(block, np.hstack([np.tile(job.snr_db, (len(block), 1)), along_traces]))
    mi, stderr = np.full(
        (2, len(block), len(job.setups), len(job.evaluators), probe.shape[-1]), np.nan
    )
    gain = None
    for number, (name, evaluator) in enumerate(job.evaluators.items()):
        if isinstance(evaluator, SampleEvaluator):
            bits, errors = probe.rates_with_errors(evaluator)
            stderr[:, :, number] = block.standard_error(errors)
            if number == job.exact and job.has_both_sides:
                gain = _dp_gain(block, bits[..., :count], errors)
        else:
            bits = probe.rates(evaluator)
        mi[:, :, number] = bits
        for region, setup in np.argwhere(~np.isfinite(bits).all(axis=-1)):
            block.link(region, setup).warn(
                f"the evaluator {name} gave no finite value at some SNRs"
            )
    found = Rates(
        mi_bits=mi[..., :count], stderr_bits=stderr[..., :count], traced_bits=mi[..., count:]
    )
    return found, gain


def model_fit(block: Block) -> ModelFit | None:
    """The model fits unless its gap is clearly more than a tolerable one."""
    if (check := block.job.model_check) is None:
        return None
    probe = _probe_all(block, np.full((len(block), 1), check.snr_db))
    measured, errors = probe.rates_with_errors(check.of_samples, allocation_counts=False)
    gap = (measured - probe.rates(check.of_model))[..., 0]
    regions, setups = np.ogrid[: len(block), : gap.shape[1]]
    margin = block.margin(errors[:, :, 0], regions, setups, setups)
    misfit = np.abs(gap) > margin + _MODEL_TOLERANCE_BITS
    return ModelFit(model_gap_bits=gap, model_fits=1.0 - misfit)


def _probe_all(block: Block, snr_db: Real) -> Probe:
    """[region, setup, snr] at SNRs [region, snr]."""
    regions, setups, _ = np.indices((len(block), len(block.job.setups), 1), sparse=True)
    return block.probe(block.job.precoder, regions, setups, snr_db[:, None])


def _dp_gain(block: Block, bits: Real, errors: Real) -> DpGain:
    """The best DP setup's lead over the best SP setup, with the error of that difference."""
    sides = (block.job.sp_setups, block.job.dp_setups)
    sp, dp = (np.array(side)[bits[:, side].argmax(axis=1)] for side in sides)
    regions, snrs = np.indices(sp.shape, sparse=True)
    error = errors[regions, dp, snrs] - errors[regions, sp, snrs]
    return DpGain(
        dp_gain_bits=bits[regions, dp, snrs] - bits[regions, sp, snrs],
        dp_gain_margin_bits=block.margin(error, regions, sp, dp),
    )
