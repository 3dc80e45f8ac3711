"""Run some parts of the benchmark, or all."""

import platform
import tempfile
from pathlib import Path

import click
import numpy as np

from benchmarks.speed import kernel, real_radio, scale, selection, whole_job

PARTS = {
    "kernel": kernel.report,
    "job": whole_job.report,
    "radio": real_radio.report,
    "memory": scale.report_memory,
    "large": scale.report_large_arrays,
    "select": selection.report,
    "start": scale.report_start_up,
}


@click.command()
@click.argument("parts", nargs=-1, type=click.Choice(list(PARTS)))
def main(parts: tuple[str, ...]) -> None:
    """Print the tables of docs/performance.md and selection.md. It needs 1.2 GB of disk space."""
    print(f"{platform.machine()}, Python {platform.python_version()}, NumPy {np.__version__}")
    with tempfile.TemporaryDirectory() as folder:
        for name, report in PARTS.items():
            if name in parts or not parts:
                report(Path(folder))


main()
