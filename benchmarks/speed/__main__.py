"""Run some parts of the benchmark, or all."""

import platform
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import click
import numpy as np

from benchmarks.speed import files, kernel, real_radio, scale, selection, whole_job, workloads

PARTS: dict[str, Callable[[Path], None]] = {
    "kernel": kernel.report,
    "job": whole_job.report,
    "workloads": workloads.report,
    "radio": real_radio.report,
    "memory": scale.report_memory,
    "files": files.report,
    "select": selection.report,
    "start": scale.report_start_up,
}


@click.command()
@click.argument("parts", nargs=-1, type=click.Choice(list(PARTS)))
@click.option(
    "--against",
    type=click.Path(exists=True, file_okay=False, path_type=Path),
    help="Another checkout, with its .venv, to time beside this one in `workloads`.",
)
def main(parts: tuple[str, ...], against: Path | None) -> None:
    """Print the tables of speed in the docs. It needs 1.2 GB of disk space."""
    print(f"{platform.machine()}, Python {platform.python_version()}, NumPy {np.__version__}")
    reports = PARTS | {"workloads": partial(workloads.report, against=against)}
    with tempfile.TemporaryDirectory() as folder:
        for name, report in reports.items():
            if name in parts or not parts:
                report(Path(folder))


main()
