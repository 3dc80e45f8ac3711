"""What the benchmarks share."""

import warnings
from collections.abc import Iterable, Sequence
from typing import Any

import xarray as xr

import dpmimo_sim


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """One Markdown table, row by row as they come."""
    print(f"\n{title}\n\n| {' | '.join(header)} |\n|{'---|' * len(header)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)


def run(scenario: Any, **options: Any) -> xr.Dataset:
    """A run's dataset, without its warnings."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", dpmimo_sim.DpmimoWarning)
        return dpmimo_sim.run(scenario, **options).dataset


def ports(size: int, polarizations: Sequence[str]) -> list[str]:
    """`size` ports on neighbouring antennas."""
    return [f"{n + 1}{p}" for p in polarizations for n in range(size // len(polarizations))]
