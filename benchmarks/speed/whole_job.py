"""From recording to tables, beside the plain script."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.common import print_table, run
from benchmarks.speed import baseline
from benchmarks.speed.workload import fastest_in_turn, recording
from dpmimo_sim._engine.execution.worker import keep_freed_memory
from dpmimo_sim._engine.job import plan_jobs
from dpmimo_sim._engine.regions.reader import RegionReader
from dpmimo_sim._maths.estimation import moments
from dpmimo_sim._scenario.study import load_study

FEW, SHORT, LONG = 20, 60, 460
ONE_WORKER = "dpmimo-sim, one worker"
VARIANTS: dict[str, dict[str, Any]] = {
    ONE_WORKER: {"workers": 1},
    "without the model check": {"workers": 1, "overrides": {"model_check_snr_db": None}},
    "with `likelihood`": {"workers": 1, "overrides": {"decomposition": "likelihood"}},
    "two workers": {"workers": 2},
}


def check_agreement(scenario: Path, regions: Any) -> None:
    """The script's answers must be ours."""
    ours = run(scenario, workers=1)
    for index, region in enumerate(regions):
        mi, crossings = baseline.analyse_region(region)
        np.testing.assert_allclose(mi, ours["mi_bits"][index], rtol=1e-7, atol=1e-7)
        for (sp, streams, method), snr_db in crossings.items():
            found = ours["crossing_db"][index].sel(sp_setup=sp, streams=streams, evaluator=method)
            assert abs(found - snr_db).min() < 0.01, (index, sp, streams, method)


def read_and_form_moments(reader: RegionReader) -> None:
    """The floor: reading each region, and forming R and T of each setup."""
    for index in range(FEW):
        values = reader.read(index).samples.reshape(-1, 64).T
        for sub_links in reader.sub_links:
            vectors = values[sub_links].astype(complex)
            moments.second_moment(vectors)
            moments.fourth_moment(vectors)


def report(folder: Path) -> None:
    """Our time is the slope between two lengths, which leaves out the cost of starting."""
    scenarios = {n: recording(folder, n).with_suffix(".yaml") for n in (FEW, SHORT, LONG)}
    regions = np.load(recording(folder, FEW)).reshape(FEW, 16, 128, 8, 8)
    check_agreement(scenarios[FEW], regions)
    reader = RegionReader(plan_jobs(load_study(scenarios[FEW]))[0][0])
    script, floor = "plain NumPy script", "floor: reading, R and T"
    contenders: dict[Any, Callable[[], object]] = {
        script: lambda: [baseline.analyse_region(region) for region in regions],
        floor: partial(read_and_form_moments, reader),
    }
    for name, options in VARIANTS.items():
        for n in (SHORT, LONG):
            contenders[name, n] = partial(
                run, scenarios[n], out=folder / "out", report=False, **options
            )
    keep_freed_memory()
    with threadpool_limits(1):
        times = fastest_in_turn(contenders, 4)
    seconds = {name: times[name] / FEW for name in (script, floor)}
    seconds |= {
        name: (times[name, LONG] - times[name, SHORT]) / (LONG - SHORT) for name in VARIANTS
    }
    print_table(
        "Each further region; the MI agrees to 1e-7 and the crossings to 0.01 dB",
        ["", "ms", "faster than the script", "time against one worker"],
        (
            [
                name,
                f"{1e3 * s:.1f}",
                f"{seconds[script] / s:.1f}×",
                f"{s / seconds[ONE_WORKER]:.2f}",
            ]
            for name, s in seconds.items()
        ),
    )
