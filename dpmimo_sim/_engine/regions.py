"""Everything that is computed for one region on its own."""

import time
from functools import partial

import numpy as np

from dpmimo_sim._domain.components import SampleEvaluator
from dpmimo_sim._domain.link import Precoding
from dpmimo_sim._domain.route import Region
from dpmimo_sim._engine.batch import Batch
from dpmimo_sim._engine.crossings import find_crossings
from dpmimo_sim._engine.job import Job
from dpmimo_sim._engine.observation import Observation
from dpmimo_sim._engine.reader import LeftOut, RegionReader, Status
from dpmimo_sim._maths.arrays import Real, from_db, power
from dpmimo_sim._maths.k_factor import k_from_powers

_CROSSING_COLUMNS = 9
_SAMPLES_FOR_PORT_POWER = 128

Row = dict[str, Real]
"""One region's place in each array of a batch."""


def analyse_regions(reader: RegionReader, start: int, stop: int) -> Batch:
    """The results of these regions. They depend on the job and the region alone."""
    began = time.perf_counter()
    job = reader.job
    arrays = {name: np.full((stop - start, *shape), np.nan) for name, shape in _shapes(job).items()}
    port_power = np.zeros((len(reader.ports.rx), len(reader.ports.tx)))
    crossings = []
    warnings: dict[str, list[int]] = {}

    def warn(index: int, message: str) -> None:
        if (regions := warnings.setdefault(message, []))[-1:] != [index]:
            regions.append(index)

    for index in range(start, stop):
        row = {name: array[index - start, ...] for name, array in arrays.items()}
        region = reader.read(index)
        try:
            if job.measures_power:
                row["copolar_power"][()] = reader.power_over_all_ports(region).mean()
                continue
            observations = reader.observe(index, region, partial(warn, index))
        except LeftOut as fault:
            row["status"][()] = fault.status
            port_power += _port_power(region)
            continue
        row["status"][()] = Status.USABLE
        row["real_valued"][()] = _is_real(region)
        port_power += _port_power(region)
        _k_factors(reader, region, observations, row)
        _mutual_information(job, index, observations, row)
        _check_model(job, observations, row)
        crossings += [(index, *crossing) for crossing in find_crossings(job, observations)]
    table = np.array(crossings, float).reshape(-1, _CROSSING_COLUMNS)
    return Batch(start, stop, arrays, table, port_power, warnings, time.perf_counter() - began)


def _shapes(job: Job) -> dict[str, tuple[int, ...]]:
    if job.measures_power:
        return {"status": (), "copolar_power": ()}
    setups, pairs, snrs = len(job.setups), len(job.pairs), len(job.snr_db) + len(job.traces)
    by_pair = ("k_greenstein", "k_low", "k_high", "k_decomposition", "k_true")
    by_setup = ("effective_samples", "errors_settled", "clipped", "model_gap", "model_gap_margin")
    return {
        **dict.fromkeys(("status", "real_valued"), ()),
        **dict.fromkeys(by_pair, (setups, pairs)),
        **dict.fromkeys(by_setup, (setups,)),
        **dict.fromkeys(("mi", "stderr"), (setups, len(job.evaluators), snrs)),
        **dict.fromkeys(("dp_gain", "dp_gain_margin"), (snrs,)),
    }


def _is_real(region: Region) -> bool:
    return not (region.samples[0, 0].imag.any() or region.samples.imag.any())


def _port_power(region: Region) -> Real:
    """Relative power [rx, tx] from a spread of the samples: enough to tell ports apart."""
    samples = region.samples.reshape(-1, *region.samples.shape[2:])
    some = samples[:: len(samples) // _SAMPLES_FOR_PORT_POWER | 1].astype(np.complex128)
    with np.errstate(invalid="ignore", over="ignore"):
        powers: Real = power(some).sum(axis=0)
        total = powers.sum()
    return powers / total if 0 < total < np.inf else np.zeros_like(powers)


def _k_factors(
    reader: RegionReader, region: Region, observations: list[Observation], row: Row
) -> None:
    columns = {pair: column for column, pair in enumerate(reader.job.pairs)}
    for number, observation in enumerate(observations):
        link = observation.link
        row["effective_samples"][number] = link.effective_samples
        row["errors_settled"][number] = observation.settled
        by_sub_link = {}
        if region.true_k_factor is not None:
            by_sub_link["k_true"] = region.true_k_factor.ravel()[reader.sub_links[number]]
        if reader.job.decomposition is not None:
            parts = link.decomposition
            row["clipped"][number] = parts.clipped
            by_sub_link["k_decomposition"] = k_from_powers(
                parts.dominant.diagonal().real, parts.diffuse.diagonal().real
            )
        for pair, sub_links in link.setup.pairs.items():
            place = (number, columns[pair])
            estimate = observation.greenstein(sub_links)
            row["k_greenstein"][place], row["k_low"][place], row["k_high"][place] = estimate
            for name, values in by_sub_link.items():
                if known := [k for k in values[sub_links].tolist() if k == k]:
                    row[name][place] = sum(known) / len(known)


def _mutual_information(job: Job, index: int, observations: list[Observation], row: Row) -> None:
    snr = from_db(np.array([*job.snr_db, *(trace[index] for trace in job.traces)]))
    exact_errors = []
    for setup, observation in enumerate(observations):
        precoding = _checked(job.precoder.precode(observation.link, snr), job)
        for number, (name, evaluator) in enumerate(job.evaluators.items()):
            if isinstance(evaluator, SampleEvaluator):
                bits, errors = observation.mean_with_errors(evaluator, precoding, job.precoder)
                row["stderr"][setup, number] = observation.standard_error(errors)
                if number == job.exact:
                    exact_errors.append(errors)
            else:
                bits = evaluator.evaluate(observation.link, precoding)
            if np.shape(bits) != snr.shape:
                raise TypeError(
                    f"the evaluator {evaluator.kind} gave shape {np.shape(bits)} for "
                    f"{len(snr)} SNRs"
                )
            if not np.isfinite(bits).all():
                observation.link.warn(f"the evaluator {name} gave no finite value at some SNRs")
            row["mi"][setup, number] = bits
    if exact_errors and job.sp_setups and job.dp_setups:
        _dp_gain(job, observations, exact_errors, row)


def _checked(precoding: Precoding, job: Job) -> Precoding:
    if not np.abs(precoding.powers.sum(axis=-1) - 1).max() < 1e-6:
        raise ValueError(f"the powers of the precoder {job.precoder.kind} do not sum to one")
    return precoding


def _dp_gain(job: Job, observations: list[Observation], errors: list[Real], row: Row) -> None:
    """The best DP setup's lead over the best SP setup, with the error of that difference."""
    exact = row["mi"][:, job.exact]
    best_sp, best_dp = (
        np.array(group)[exact[group].argmax(axis=0)] for group in (job.sp_setups, job.dp_setups)
    )
    for sp, dp in set(zip(best_sp.tolist(), best_dp.tolist(), strict=True)):
        at = (best_sp == sp) & (best_dp == dp)
        row["dp_gain"][at] = (exact[dp] - exact[sp])[at]
        row["dp_gain_margin"][at] = observations[dp].margin(
            errors[dp][at] - errors[sp][at], observations[sp]
        )


def _check_model(job: Job, observations: list[Observation], row: Row) -> None:
    if (check := job.model_check) is None:
        return
    snr = from_db(np.array([check.snr_db]))
    for number, observation in enumerate(observations):
        precoding = job.precoder.precode(observation.link, snr)
        measured, errors = observation.mean_with_errors(check.of_samples, precoding, None)
        row["model_gap"][number] = (
            measured - check.of_model.evaluate(observation.link, precoding)
        )[0]
        row["model_gap_margin"][number] = observation.margin(errors)[0]
