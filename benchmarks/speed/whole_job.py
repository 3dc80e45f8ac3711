"""From recording to tables, beside the plain script."""

from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.common import print_table, run
from benchmarks.speed import baseline
from benchmarks.speed.workload import SETUPS, fastest, recording
from dpmimo_sim._engine.job import plan_jobs
from dpmimo_sim._engine.reader import RegionReader
from dpmimo_sim._engine.worker import keep_freed_memory
from dpmimo_sim._maths import moments
from dpmimo_sim._scenario.study import load_study

SHORT, LONG = 100, 1000


def further_region_seconds(folder: Path, workers: int, overrides: dict[str, Any]) -> float:
    """The slope between a short and a long recording, which leaves out the cost of starting."""
    options = {"out": folder / "out", "report": False, "workers": workers, "overrides": overrides}
    short, long = (
        fastest(partial(run, recording(folder, n).with_suffix(".yaml"), **options), 2)
        for n in (SHORT, LONG)
    )
    return (long - short) / (LONG - SHORT)


def checked_baseline_seconds(folder: Path) -> float:
    """The script's time for a region, once its answers are known to be ours."""
    path = recording(folder, 20)
    regions = np.load(path).reshape(20, 16, 128, 8, 8)
    ours = run(path.with_suffix(".yaml"), workers=1)
    for index, region in enumerate(regions):
        mi, crossings = baseline.analyse_region(region)
        np.testing.assert_allclose(mi, ours["mi_bits"][index], rtol=1e-7, atol=1e-7)
        for (sp, streams, method), snr_db in crossings.items():
            found = ours["crossing_db"][index].sel(sp_setup=sp, streams=streams, evaluator=method)
            assert abs(found - snr_db).min() < 0.01, (index, sp, streams, method)
    return fastest(lambda: [baseline.analyse_region(region) for region in regions], 2) / len(
        regions
    )


def floor_seconds(folder: Path) -> float:
    """Reading a region, and forming R and T of each setup."""
    reader = RegionReader(
        plan_jobs(load_study(recording(folder, SHORT).with_suffix(".yaml")))[0][0]
    )

    def read_and_form_moments() -> None:
        for index in range(SHORT):
            values = reader.read(index).samples.reshape(-1, 64).T
            for sub_links in reader.sub_links[: len(SETUPS)]:
                vectors = values[sub_links].astype(complex)
                moments.second_moment(vectors)
                moments.fourth_moment(vectors)

    return fastest(read_and_form_moments, 3) / SHORT


def report(folder: Path) -> None:
    """Print the table."""
    keep_freed_memory()
    with threadpool_limits(1):
        script = checked_baseline_seconds(folder)
        seconds = {"plain NumPy script": script, "floor: reading, R and T": floor_seconds(folder)}
    seconds |= {
        "dpmimo-sim, one worker": further_region_seconds(folder, 1, {}),
        "without the model check": further_region_seconds(folder, 1, {"model_check_snr_db": None}),
        "with `likelihood`": further_region_seconds(folder, 1, {"decomposition": "likelihood"}),
        "two workers": further_region_seconds(folder, 2, {}),
    }
    one = seconds["dpmimo-sim, one worker"]
    print_table(
        "Each further region; the MI agrees to 1e-7 and the crossings to 0.01 dB",
        ["", "ms", "faster than the script", "time against one worker"],
        (
            [name, f"{1e3 * s:.1f}", f"{script / s:.1f}×", f"{s / one:.2f}"]
            for name, s in seconds.items()
        ),
    )
