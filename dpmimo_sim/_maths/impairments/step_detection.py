"""Steps in power between snapshots that fading does not explain, for the check and its cure.

Fading changes the eigenmodes' powers independently, however correlated the antennas are. A gain
changes them all alike.
"""

import numpy as np

from dpmimo_sim._maths.arrays import Complex, Flags, Real, from_db, power, quantile_of, to_db
from dpmimo_sim._maths.batching import strided
from dpmimo_sim._maths.impairments.seams import change_of_shape, seams

LEAST_STEP_DB = 1.0
_MODES, _FEWEST_MODES, _WEAKEST_MODE = 16, 3, 1e-3
# Standard errors by which one step, or all steps together, must stand out.
_ONE_STEP, _CONSPICUOUS_STEP, _ALL_STEPS = 5.0, 3.0, 4.5
# A step of this many times the median is conspicuous, and is looked into in every region.
_CONSPICUOUS = 7.0
# Snapshots have the same shape if less than this share of their power differs.
_SAME_SHAPE = 0.01
# The chains' responses must differ by this many times what each changes, and by this share.
_DISTINCT, _LEAST_DISTINCT = 10.0, 0.01
_MOST_CHAINS = 16
_SUB_BANDS = 4
# Steps move K only if they give the power more variance than fading alone, by this factor.
_BEYOND_FADING = 1.25


def common_steps_db(samples: Complex, levels: Real, *, thorough: bool = True) -> Real | None:
    """[snapshot - 1]: the steps on all ports alike, or 0; None without any.

    `levels` [snapshot] is the power. Unless it is `thorough`, it looks only at a conspicuous step.
    """
    if levels.max() < from_db(LEAST_STEP_DB) * levels.min():
        return None
    steps = 10 * np.log10(levels[1:] / levels[:-1])
    sizes = abs(steps)
    usual = 0 if thorough else quantile_of(sizes, 0.4)
    if not max(LEAST_STEP_DB, _CONSPICUOUS * usual) <= sizes.max() < np.inf:
        return None
    values = samples.reshape(*samples.shape[:2], -1)
    values = values[:, strided(values.shape[1], 64)].take(strided(values.shape[2], _MODES), axis=2)
    values = values / np.sqrt(levels)[:, None, None]
    common = (_in_all_modes(values, steps) | _sudden(samples, levels)) & (sizes >= LEAST_STEP_DB)
    return np.where(common, steps, 0) if common.any() else None


def gain_steps_among(steps: Real, samples: Complex) -> Real:
    """Without those at which another channel begins; and none if they vary the power too little."""
    levels, natural = total_and_its_fading(samples)
    telling = levels.var(ddof=1) > _BEYOND_FADING * natural
    return np.where(telling & ~seams(change_of_shape(samples)), steps, 0)


def total_and_its_fading(samples: Complex) -> tuple[Real, float]:
    """The ln of each snapshot's power, and the variance that fading gives it."""
    powers = power(samples)
    totals = powers.mean(axis=(1, 2, 3))
    return np.log(totals), _fading_of_total(powers / totals[:, None, None, None])


def _fading_of_total(shares: Real) -> float:
    """The relative variance that fading gives the mean of powers [time, frequency, rx, tx].

    A gain moves all parts of a snapshot alike, so the scatter between its sub-bands, its RX ports
    or its TX ports is fading. Each would give the variance if its parts were independent; they
    seldom all are, so this takes half of their sum.
    """
    band = shares.mean(axis=(2, 3))
    sub_bands = np.array_split(band, min(_SUB_BANDS, band.shape[1]), axis=1)
    splits = (
        np.stack([part.mean(axis=1) for part in sub_bands], axis=1),
        shares.mean(axis=(1, 3)),
        shares.mean(axis=(1, 2)),
    )
    return float(sum(p.var(axis=0, ddof=1).mean() / max(p.shape[1] - 1, 1) for p in splits) / 2)


def largest_chain_step_db(samples: Complex) -> float:
    """Of one RX chain against another, or 0. It shows only on a channel that stands still.

    Chains whose frequency responses differ see several paths. Fading would change those responses,
    so where each keeps its shape, a step in its level is its gain's.
    """
    n_time, n_bins, n_rx, _ = samples.shape
    if n_time < 4 or n_bins < 8 or n_rx < 2:
        return 0.0
    chains = [samples[:, :, rx] for rx in strided(n_rx, _MOST_CHAINS)]
    change = 0.0
    for chain in chains:
        if (change := max(change, quantile_of(change_of_shape(chain), 0.7))) > _SAME_SHAPE:
            return 0.0
    powers = power(np.array(chains, complex))
    levels = powers.sum(axis=(2, 3))
    if not levels.all():
        return 0.0
    responses = np.sqrt((powers / levels[..., None, None]).mean(axis=1))
    distinct = max(change_of_shape(responses[..., tx]).max() for tx in range(responses.shape[-1]))
    if distinct < max(_DISTINCT * change, _LEAST_DISTINCT):
        return 0.0
    sudden = np.any([_breaks_the_trend(own) for own in levels], axis=0)
    apart = np.ptp(np.diff(to_db(levels)), axis=0)[sudden].max(initial=0)
    return float(apart) if apart >= 2 * LEAST_STEP_DB else 0.0


def _in_all_modes(values: Complex, steps: Real) -> Flags:
    """`values` [time, frequency, sub-link] have had `steps` taken out."""
    n_time, n_bins, n_links = values.shape
    # With few sub-links, distant subcarriers stand in for more.
    parts = min(_MODES // n_links, n_bins)
    values = values[:, : n_bins // parts * parts].reshape(n_time, parts, -1, n_links)
    flat = values.swapaxes(1, 2).reshape(-1, parts * n_links)
    strengths, modes = np.linalg.eigh((flat.T @ flat.conj()).astype(complex))
    modes = modes[:, strengths > _WEAKEST_MODE * strengths[-1]][:, -max(len(flat) // 4, 1) :]
    if (count := modes.shape[1]) < _FEWEST_MODES:
        return np.zeros(len(steps), bool)
    levels = power(flat @ modes.conj()).reshape(n_time, -1, count).sum(axis=1)
    each = np.diff(to_db(levels + 1e-30), axis=0) + steps[:, None]
    mean, variance = each.mean(axis=1), each.var(axis=1, ddof=1) / count + 1e-12
    shared = np.where(mean * steps > 0, np.minimum(abs(mean), abs(steps)), 0)
    least = np.maximum(variance, variance.mean())
    score = _normal_score(mean**2 / least, 1, len(steps) * (count - 1))
    conspicuous = abs(steps) > _CONSPICUOUS * quantile_of(abs(steps))
    single = score > np.where(conspicuous, _CONSPICUOUS_STEP, _ONE_STEP)
    # Neighbouring steps share a snapshot, so they are worth fewer.
    worth = len(steps) / 1.5
    rest = np.mean(np.where(single, 0, mean) ** 2)
    together = _normal_score(rest / variance.mean(), worth, worth * (count - 1))
    jitter = (
        len(steps) > 2
        and together > _ALL_STEPS
        and np.mean(np.diff(steps) ** 2) > np.mean(steps**2)
    )
    return np.asarray((single | jitter) & (shared > abs(steps) / 2) & (shared > abs(mean) / 3))


def _normal_score(ratio: Real, above: float, below: float) -> Real:
    """Of a ratio of variances with these degrees of freedom, by Paulson's approximation."""
    a, b, root = 2 / (9 * above), 2 / (9 * below), np.cbrt(ratio)
    return np.asarray(((1 - b) * root - (1 - a)) / np.sqrt(a + b * root**2))


def _sudden(samples: Complex, levels: Real) -> Flags:
    """A channel that stands still has one mode. There, a step is a gain's if it breaks a trend."""
    n_time, n_bins = samples.shape[:2]
    if n_bins < 8 or samples[0, 0].size < 4 or n_time < 4:
        return np.zeros(n_time - 1, bool)
    same = change_of_shape(samples) < _SAME_SHAPE
    return np.asarray(same & (same.mean() > 0.9) & _breaks_the_trend(levels))


def _breaks_the_trend(levels: Real) -> Flags:
    rise = np.diff(np.sqrt(levels / levels.mean()))
    around = np.r_[rise[1], rise, rise[-2]]
    kink = abs(rise - (around[2:] + around[:-2]) / 2)
    return np.asarray(kink > np.maximum(0.75 * abs(rise), 0.1))
