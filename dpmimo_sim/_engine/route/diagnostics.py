"""Warnings about a route's data, with the figures behind them."""

from collections.abc import Iterator

import numpy as np

from dpmimo_sim._domain.errors import InputError, list_numbers
from dpmimo_sim._domain.port_order import CLEAR_CONTRAST_DB, best_port_order, copolar_contrast_db
from dpmimo_sim._domain.route import Route, Status
from dpmimo_sim._engine.job import Job
from dpmimo_sim._maths.arrays import Flags, Real, to_db
from dpmimo_sim._results.variables import Analysis, RegionResults, Survey
from dpmimo_sim._scenario.resolve import Resolved

_DEAD_PORT_DB = 30.0
_LEAST_PATH_LOSS_DB = -20.0
# These leave the exact MI, and so the answer, as it is.
_BESIDE_THE_ANSWER = ("misfit", "lost", "clipped")
_CROSS_POLAR_EXCESS_DB = 1.0
# Below this a sample correlation matrix costs more than 3 dB against the true one.
_SAMPLES_PER_SUB_LINK = 2
_REASONS = {Status.NOT_FINITE: "NaN or infinity", Status.NO_POWER: "no power"}


def diagnose(
    job: Job, point: Resolved, results: RegionResults, notes: dict[str, list[int]]
) -> dict[str, str]:
    """Everything worth a warning, by topic. Raises if no region is usable."""
    route, status = point.route, results.survey.status
    usable = status == Status.USABLE
    faults = "; ".join(
        f"{reason} in {_regions(status == code)}"
        for code, reason in _REASONS.items()
        if (status == code).any()
    )
    ports = list(_port_warnings(job, route, results.survey.port_power.sum(axis=0, dtype=float)))
    if results.analysis is None:
        raise InputError("; ".join([f"no region can be used: {faults}", *ports]), ("channel",))
    left_out = (
        [f"{np.sum(~usable)} of {len(usable)} regions are left out: {faults}"] if faults else []
    )
    own = {text: f"{text} (in {_regions(regions)})" for text, regions in notes.items()}
    of_the_data = {text: text for text in (*ports, *left_out)}
    of_the_data |= _missing(results.survey, usable)
    if (real := results.survey.real_valued & usable).any():
        of_the_data["real"] = (
            f"the data are real-valued in {real.sum()} of {usable.sum()} regions; if they are "
            "magnitudes, or one part of complex values, the MI is wrong: "
            "check `variable` and `axes`"
        )
    gain_db = np.median(results.analysis.levels.channel_gain_db[usable])
    if point.scenario.link_budget and gain_db > _LEAST_PATH_LOSS_DB:
        of_the_data["budget"] = (
            f"the channel's gain is {gain_db:.0f} dB, so it holds no path loss, and the link "
            "budget gives SNRs that no radio sees; add `channel.path_loss` or "
            "`channel.gain_db`, or use `snr_db` for a normalized recording"
        )
    return of_the_data | own | _sample_warnings(job, route, results.analysis, usable)


def _missing(survey: Survey, usable: Flags) -> dict[str, str]:
    lost = {"subcarrier": survey.lost_subcarriers, "snapshot": survey.lost_snapshots}
    named = []
    for noun, numbers in lost.items():
        if (where := usable & (numbers >= 0).any(axis=1)).any():
            distinct = np.unique(numbers[where][numbers[where] >= 0]).tolist()
            named.append(
                f"{noun}{'s' * (len(distinct) > 1)} {list_numbers(distinct)} ({_regions(where)})"
            )
    text = (
        f"left out for NaN or infinity: {' and '.join(named)}. The rest of each region is used; to "
        "say that this is meant, choose `channel.subcarriers` or `channel.snapshots`"
    )
    return {"missing": text} if named else {}


def _regions(which: Flags | np.bool | list[int]) -> str:
    numbers = which if isinstance(which, list) else np.flatnonzero(which).tolist()
    return f"region{'s' if len(numbers) > 1 else ''} {list_numbers(numbers)}"


def _port_warnings(job: Job, route: Route, power: Real) -> Iterator[str]:
    if not power.any():
        return
    used = job.ports_in_use(route.tx, route.rx)
    tx, rx = [route.tx[i] for i in used.tx], [route.rx[i] for i in used.rx]
    for end, ports, strongest in (("TX", tx, power.max(axis=0)), ("RX", rx, power.max(axis=1))):
        below = -to_db(strongest / power.max())
        dead = [
            f"{port} ({'no power' if np.isinf(level) else f'{level:.0f} dB below the strongest'})"
            for port, level in zip(ports, below, strict=True)
            if level > _DEAD_PORT_DB
        ]
        if dead:
            yield f"dead {end} port: {', '.join(dead)}; a setup that uses it loses an RF chain"
    declared = copolar_contrast_db(power, tx, rx)
    order, contrast = best_port_order(power, route.tx, route.rx, used)
    if contrast > abs(declared) + CLEAR_CONTRAST_DB:
        yield (
            f"the power pattern fits another port order: with {order}, co- and cross-polar power "
            f"differ by {contrast:.1f} dB, against {declared:.1f} dB as declared; check "
            "`channel.tx` and `channel.rx`"
        )
    elif declared < -_CROSS_POLAR_EXCESS_DB:
        yield (
            f"the declared cross-polar links are {-declared:.1f} dB stronger than the co-polar "
            "ones; check whether the polarizations at one end are swapped"
        )


def _sample_warnings(job: Job, route: Route, analysis: Analysis, usable: Flags) -> dict[str, str]:
    quality, k, fit, warnings = analysis.quality, analysis.k_factors, analysis.model_fit, {}

    def where(flags: Flags) -> str:
        return f"in {flags.sum()} of {usable.sum() * len(job.setups)} setups and regions"

    sub_links = np.array([len(setup.tx) * len(setup.rx) for setup in job.setups.values()])
    effective = quality.effective_samples
    if (few := effective < _SAMPLES_PER_SUB_LINK * sub_links).any():
        region, setup = np.unravel_index(np.nanargmin(effective / sub_links), few.shape)
        warnings["few"] = (
            f"too few samples for the antennas in {_regions(few.any(axis=1))}: "
            f"{route.n_snapshots * route.n_subcarriers} samples are worth as few as "
            f"{effective[region, setup]:.0f} independent ones, and {sub_links[setup]} sub-links "
            f"want {_SAMPLES_PER_SUB_LINK * sub_links[setup]}; use longer regions if you can"
        )
    if (rough := quality.errors_in_doubt == 1).any():
        warnings["rough"] = (
            f"{where(rough)} the fading is too slow for a region to show all of it, and the "
            "route has too few like regions in a row to make up for that, so their error bars are "
            "likely too narrow; use a longer route or, for a simulated one, `replicates`"
        )
    if job.decomposition is not None and (clipped := quality.clipped == 1).any():
        warnings["clipped"] = (
            f"the {job.decomposition.kind} decomposition was clipped {where(clipped)}, which makes "
            "its K-factors too low there"
        )
    lost = (k.k_low > 2 * k.k[..., -1] + 1).any(axis=2) & (quality.clipped == 0)
    if job.decomposition is not None and lost.any():
        warnings["lost"] = (
            f"the {job.decomposition.kind} decomposition finds less than half of Greenstein's K "
            f"{where(lost)}: the sub-links' steady parts do not keep their phase differences, as "
            "happens with timing offsets between RF chains, or with few clusters"
        )
    if job.model_check and fit and (misfit := fit.model_fits == 0).any():
        warnings["misfit"] = (
            f"the fitted Ricean model misses the samples' MI at {job.model_check.snr_db:g} dB by "
            f"up to {np.abs(fit.model_gap_bits[misfit]).max():.2f} bit, {where(misfit)} "
            f"({_regions(misfit.any(axis=1))}); trust `exact` there, not the evaluators that use "
            "the decomposition"
        )
    return warnings


def merge_warnings(of_scenario: list[str], found: dict[str, dict[str, str]]) -> list[str]:
    """One warning for each topic, from those of each route under its label; most harmful first."""
    by_topic: dict[str, dict[str, str]] = {}
    for label, warnings in found.items():
        for topic, text in warnings.items():
            by_topic.setdefault(topic, {})[label] = text
    merged = {}
    for topic, texts in by_topic.items():
        label, text = next(iter(texts.items()))
        if len(texts) < len(found) or len(set(texts.values())) > 1:
            others = f" (and the like in {len(texts) - 1} more of the {len(found)} routes)"
            text = f"{label}: {text}{others if len(texts) > 1 else ''}"
        merged[topic] = text
    mild = [merged.pop(topic) for topic in _BESIDE_THE_ANSWER if topic in merged]
    return [*merged.values(), *of_scenario, *mild]
