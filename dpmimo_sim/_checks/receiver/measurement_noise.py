"""Measurement noise that is strong enough to pass for scatter."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Annotated, Self

import attrs
import numpy as np

from dpmimo_sim._checks.check import Check, Stage, measured
from dpmimo_sim._checks.evidence import Evidence, Reception
from dpmimo_sim._checks.finding import Disturbs, Finding, Harm
from dpmimo_sim._checks.receiver.noise_regions import NoiseRegions
from dpmimo_sim._checks.region_summary import RegionSummary, summarize
from dpmimo_sim._domain.formatting import regions
from dpmimo_sim._domain.plugins import calls
from dpmimo_sim._maths.arrays import Flags, Integers, Real, from_db, power, quantile_of, to_db
from dpmimo_sim._maths.batching import strided
from dpmimo_sim._maths.estimation.k_factor import greenstein
from dpmimo_sim._maths.impairments.noise_floor import noise_by_port, noise_power

_CURE = "denoise"

_FEWEST_BINS, _SILENT = 32, 1e-9
_UNEQUAL = 2.0
# Below this the estimate of the noise is too rough to leave a signal.
_LEAST_SNR = 0.15
_MOST_BITS = 0.15
_MOST_OF_THE_SCATTER = 0.15
# Without a run, noise is judged at the highest SNR that a scenario has by default.
_DEFAULT_SNR_DB = 20.0


@attrs.frozen(eq=False)
class MeasurementNoise(Check):
    name = "measurement_noise"
    priority = 140
    stage = Stage.SOUND

    snr_db: Annotated[Real, measured("channel power over noise, as recorded", np.nan, "setup")]
    may_matter: Annotated[Flags, measured("without setups: a run would be likely to warn", False)]

    @classmethod
    def measure(cls, region: RegionSummary) -> Self | None:
        """The SNR of each setup before any denoising; without setups, of the stronger sub-links."""
        subject, reading = region.subject, region.subject.reading
        band = subject.found[NoiseRegions]
        if reading.recorded is None or not (isinstance(band, NoiseRegions) and band.smooth_band):
            return None
        if reading.recorded is not reading.samples:
            region = summarize(reading.recorded, reading.context, subject).without(
                np.setdiff1d(reading.context.snapshots, region.context.snapshots),
                np.setdiff1d(reading.context.subcarriers, region.context.subcarriers),
            )
        levels = region.port_power
        snr_db = _snr_db(region, subject.sub_links or [np.flatnonzero(levels >= np.median(levels))])
        return cls(snr_db, np.array(not subject.sub_links and _may_matter(region, snr_db[0])))

    def judge(self, evidence: Evidence) -> Finding | None:
        """Where it takes a share of the scatter, or adds to the MI at the highest SNR asked for."""
        snr_db, reception = self.snr_db, evidence.reception
        real = evidence.usable & ~np.logical_or(*evidence.survey[NoiseRegions].find(evidence))
        noisy = np.isfinite(snr_db) & real[:, None]
        if any(map(calls.removes_noise, evidence.transforms)) or not noisy.any():
            return None
        if reception is None:
            noisy &= self.may_matter[:, None]
        else:
            analysed = evidence.analysed
            k = analysed.analysis.k_factors.k[..., 0] if analysed else np.zeros(1)
            noisy &= _matters(snr_db, reception, k)
        if not noisy.any():
            return None
        low, high = (f"{value:z.0f}" for value in (snr_db[noisy].min(), snr_db[noisy].max()))
        return Finding(
            Harm.BIASED,
            f"measurement noise is only {low if low == high else f'{low} to {high}'} dB below the "
            f"channel in {regions(np.asarray(noisy.any(axis=1)))}. It counts as scatter, which "
            f"makes K too low and the MI at high SNR too high; {evidence.cure_by(_CURE)}",
            Disturbs.MODEL,
            transform=_CURE,
        )


def _snr_db(region: RegionSummary, sub_links: Sequence[Integers]) -> Real:
    """The SNR of each set of sub-links."""
    samples, subcarriers, levels = region.samples, region.context.subcarriers, region.port_power
    mean = 0.0 if _has_silent_delays(region) else noise_power(samples, subcarriers)
    if not mean > 0:
        return np.full(len(sub_links), np.inf if mean == 0 else np.nan)
    noise = np.full(levels.shape, mean)
    # Chains of unequal gain may have unequal noise, which takes a closer look.
    if any(own.max() > _UNEQUAL * own.min() for own in (levels.sum(axis=0), levels.sum(axis=1))):
        own = noise_by_port(samples, subcarriers)
        noise = own if (own > 0).all() else noise
    snr = np.array([levels.flat[own].sum() / noise.flat[own].sum() - 1 for own in sub_links])
    return np.asarray(to_db(np.where(snr > _LEAST_SNR, snr, np.nan)))


def _has_silent_delays(region: RegionSummary) -> bool:
    """A quick way to see that most simulated channels are free of noise."""
    n_time, n_bins = region.power.shape
    if n_bins < _FEWEST_BINS:
        return False
    rows = region.samples[n_time // 2].reshape(n_bins, -1)
    rows = rows.take(strided(rows.shape[1], 4), axis=1) * _window(n_bins)
    profile = power(np.fft.fft(rows, axis=0)).sum(axis=1)
    return bool(quantile_of(profile, 0.15) < _SILENT * profile.mean())


@lru_cache(maxsize=8)
def _window(length: int) -> Real:
    return np.kaiser(length, 14)[:, None]


def _may_matter(region: RegionSummary, stronger_db: float) -> bool:
    """As a run would judge one setup of all the ports."""
    if not np.isfinite(stronger_db):
        return False
    snr_db = np.fmin(_snr_db(region, [np.arange(region.port_power.size)]), stronger_db)
    columns = region.spread.astype(complex) / region.port_power.mean() ** 0.5
    gram = np.einsum("srt,sru->tu", columns.conj(), columns) / len(columns)
    powers = power(columns).reshape(len(columns), -1)
    k = greenstein(powers.var(axis=0) / np.maximum(powers.mean(axis=0) ** 2, 1e-30))
    reception = Reception(
        gain_db=np.zeros((1, 1)),
        gram=gram[None, None],
        sub_links=np.array([len(k)]),
        highest_snr_db=_DEFAULT_SNR_DB,
        has_link_budget=False,
    )
    return bool(_matters(snr_db[None], reception, k.mean()[None]).any())


def _matters(snr_db: Real, reception: Reception, k: Real) -> Flags:
    """Whether noise at these SNRs [region, setup] moves the MI or the K-factors `k`."""
    share = 1 / (1 + from_db(np.nan_to_num(snr_db, nan=np.inf, posinf=np.inf)))
    of_scatter = share * (1 + np.where(np.isfinite(k), k, 0).max(axis=-1))
    # Noise adds the same to each eigenvalue of E[HᴴH]; the Jensen bound says what that is worth.
    gains = np.linalg.eigvalsh(np.nan_to_num(reception.gram))[..., ::-1].clip(0)
    n_tx = np.maximum(np.count_nonzero(reception.gram.diagonal(0, 2, 3), axis=-1), 1)
    streams = np.maximum(np.minimum(n_tx, reception.sub_links // n_tx), 1)
    added = (share * gains.sum(axis=-1) / n_tx)[..., None]
    snr = from_db(reception.highest_snr_db) / streams[..., None]
    bits = np.log2((1 + snr * gains) / (1 + snr * np.maximum(gains - added, 0)))
    bits = np.where(np.arange(gains.shape[-1]) < streams[..., None], bits, 0).sum(axis=-1)
    received_db = reception.highest_snr_db + reception.gain_db
    in_k = (of_scatter > _MOST_OF_THE_SCATTER) & (of_scatter > 2 * share)
    return np.asarray((bits > _MOST_BITS) | in_k | (snr_db < received_db))
