"""Guard bins and the like, which hold constants or noise in place of the channel."""

from typing import Annotated, Self

import attrs
import numpy as np

from dpmimo_sim._checks.check import Check, LeftOut, Stage, measured, numbered
from dpmimo_sim._checks.evidence import Evidence
from dpmimo_sim._checks.finding import Disturbs, Finding, Harm
from dpmimo_sim._checks.leaving_out import advice
from dpmimo_sim._checks.receiver.noise_regions import NoiseRegions
from dpmimo_sim._checks.region_summary import RegionSummary, coherence
from dpmimo_sim._checks.samples.empty_samples import EmptySamples
from dpmimo_sim._domain.formatting import named
from dpmimo_sim._maths.arrays import Complex, Flags, Integers, Real, power, quantile_of, to_db
from dpmimo_sim._maths.batching import strided

_FEWEST_BINS = 4
_FEWEST_ROWS, _FEWEST_IF_SMOOTH = 16, 4
_UNEVEN = 8.0
# A bin is constant if it varies by less than this share of what the others do.
_CONSTANT, _NEARLY_CONSTANT = 0.01, 0.1
# Among bins that are like their neighbours, noise has less than this share of their coherence.
_COHERENT, _INCOHERENT = 0.5, 0.35
# An outlier in power is this many decibels, and robust standard deviations, off the median.
_OUTLIER_DB, _OUTLIER_SIGMAS = 8.0, 8.0
# Few rows tell noise from a band only if that is this coherent.
_SMOOTH = 0.9
# A part of the band is unused if this share of the bins lies this far below the rest.
_UNUSED_SHARE, _UNUSED_DB = 0.25, 25.0
_NARROWEST_BAND = 8
_SHARE_OF_REGIONS = 1 / 3


@attrs.frozen(eq=False)
class ConstantBins(Check):
    """Constant bins are found first, since a loud constant would make the band look like taps."""

    name = "constant_bins"
    priority = 30
    stage = Stage.FILLED_SNAPSHOTS

    subcarriers: Annotated[Integers, numbered("with a constant")]

    @classmethod
    def measure(cls, region: RegionSummary) -> Self | None:
        """Bins, other than zero, that stay the same in time, or nearly so on all ports too."""
        if not _worth_a_look(region):
            return None
        values = _rows(region)
        n_time, _, n_links = values.shape
        level = power(values).mean(axis=(0, 2))
        live, constant = level > 0, np.zeros(len(level), bool)
        if not live.any():
            return None
        if (n_time - 1) * n_links >= _FEWEST_IF_SMOOTH - 1:
            frozen = (values == values[0]).all(axis=(0, 2))
            constant |= frozen & (frozen[live].mean() < 0.75)
        if n_time * n_links >= _FEWEST_IF_SMOOTH:
            varying = 1 - power(values.mean(axis=(0, 2))) / np.where(live, level, 1)
            usual = quantile_of(varying[live], 0.75)
            # On few links a bin may hold still by chance, but not one that is far above the rest.
            loud = level > _UNEVEN * quantile_of(level[live], 0.9)
            many = n_links >= 4 and n_time * n_links >= _FEWEST_ROWS
            limit = np.where(loud, _NEARLY_CONSTANT, _CONSTANT * many)
            constant |= (varying < limit * usual) & (limit > 0) & (usual > _CONSTANT)
        return cls(region.context.subcarriers[constant & live])

    def left_out(self, stage: Stage) -> LeftOut:
        return (), self.subcarriers if stage is Stage.VARYING_BINS else ()


@attrs.frozen(eq=False)
class JunkBins(Check):
    name = "junk_bins"
    priority = 30
    stage = Stage.FILLED_BINS

    subcarriers: Annotated[Integers, numbered("without the channel")]
    constant: Annotated[Flags, measured("they all hold constants", False)]

    @classmethod
    def measure(cls, region: RegionSummary) -> Self | None:
        """The constant bins, and those that are unlike the rest of the band."""
        found = region.subject.found.get(ConstantBins)
        numbers = region.context.subcarriers
        others = numbers[_odd_bins(region)] if _worth_a_look(region) else numbers[:0]
        junk = np.r_[found.subcarriers, others] if isinstance(found, ConstantBins) else others
        return cls(junk, np.array(not len(others))) if len(junk) else None

    def left_out(self, stage: Stage) -> LeftOut:
        return (), self.subcarriers if stage is Stage.SOUND_BINS else ()

    def judge(self, evidence: Evidence) -> Finding | None:
        """A fade moves along the route; junk stays in its bins."""
        like_noise, empty = evidence.survey[NoiseRegions].like_noise, evidence.survey[EmptySamples]
        examined = evidence.examined & (~like_noise | like_noise.all())
        listed = self.subcarriers[examined]
        numbers, counts = np.unique(listed[listed >= 0], return_counts=True)
        junk = numbers[counts > _SHARE_OF_REGIONS * examined.sum()].tolist()
        if not junk:
            return None
        constant = self.constant[examined][np.isin(listed, junk).any(axis=1)].mean() >= 0.5
        bad = sorted({*junk, *evidence.numbers_in(empty.subcarriers)[0]})
        only_bins = not (empty.elsewhere.any() or (empty.snapshots >= 0).any())
        return Finding(
            Harm.MEANINGLESS,
            f"{named('subcarrier', junk)} hold{'s' * (len(junk) == 1)} "
            f"{'constants' if constant else 'noise or junk'} in place of the channel, as guard "
            "bins do. They count as samples, which makes K and the MI wrong; "
            f"{advice(evidence, (), bad)}",
            Disturbs.POWER,
            [EmptySamples] if only_bins else [],
            bad_subcarriers=bad,
        )


def _worth_a_look(region: RegionSummary) -> bool:
    levels = region.by_subcarrier
    return len(levels) >= _FEWEST_BINS and (
        region.subject.examined or levels.max() > _UNEVEN * levels.min()
    )


def _rows(region: RegionSummary) -> Complex:
    """[time, frequency, sub-link] of a spread of snapshots and sub-links."""
    values = region.samples.reshape(*region.power.shape, -1)
    links = strided(values.shape[2], 16)
    return np.asarray(values[strided(len(values), 128 // len(links))].take(links, axis=2))


def _odd_bins(region: RegionSummary) -> Flags:
    levels = to_db(region.by_subcarrier)
    values = _rows(region).swapaxes(0, 1).reshape(len(levels), -1)
    rows = values.shape[1]
    if rows < _FEWEST_IF_SMOOTH:
        return _outliers(levels, levels, weak_too=False)
    norms = np.sqrt(np.vecdot(values, values).real)
    alike = abs(np.vecdot(values[:-1], values[1:])) / np.maximum(norms[:-1] * norms[1:], 1e-30)
    gaps = np.diff(region.context.subcarriers)
    near = gaps <= quantile_of(gaps, 0.75)
    usual, many = quantile_of(alike[near], 0.75), rows >= _FEWEST_ROWS
    # A narrow channel in a wide band is the strong part, however few bins that has.
    strong = np.minimum(levels[1:], levels[:-1]) > quantile_of(levels, 0.97) - _UNUSED_DB / 2
    if (strong & near).sum() >= _NARROWEST_BAND:
        usual = max(usual, quantile_of(alike[strong & near]))
    if usual < (_COHERENT if many else _SMOOTH) or not coherence(region.samples, 1).smooth:
        return _outliers(levels, levels, weak_too=many)
    alike = np.r_[np.nan, np.where(near, alike, np.nan), np.nan]
    alike = np.fmax(alike[:-1], alike[1:])
    junk = alike < max(_INCOHERENT * usual, min(3 / rows**0.5, 0.6 * usual))
    # What leaks into an unused part of the band is weak, but may be fairly coherent.
    weak = levels < quantile_of(levels[~junk], 0.75) - _UNUSED_DB
    if weak.mean() > _UNUSED_SHARE and (junk & weak).sum() > weak.sum() / 3:
        junk |= weak
    return np.asarray(junk | _outliers(levels, levels[~junk], weak_too=False))


def _outliers(levels: Real, sound: Real, *, weak_too: bool) -> Flags:
    """The levels far off the sound ones; or, beside a whole band of loud ones, all the others."""
    middle = quantile_of(sound)
    limit = max(_OUTLIER_DB, _OUTLIER_SIGMAS * 1.48 * quantile_of(abs(sound - middle)))
    loud = levels > middle + limit
    if (loud[1:] & loud[:-1]).sum() >= max(_NARROWEST_BAND, len(levels) / 8):
        return np.asarray(levels < (middle + quantile_of(levels[loud])) / 2)
    return np.asarray(loud | weak_too & (levels < middle - limit))
