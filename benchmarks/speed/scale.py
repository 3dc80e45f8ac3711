"""Long recordings, and the time to start."""

import subprocess
import sys
import time
from functools import partial
from pathlib import Path

from benchmarks.common import print_table
from benchmarks.speed.workload import fastest_in_turn, recording

_COMMAND = [str(Path(sys.executable).with_name("dpmimo"))]
# A child inherits its parent's peak, so a small process stands between this one and the command.
_PEAK_OF = (
    "import resource, subprocess, sys;"
    "subprocess.run(sys.argv[1:], check=True, capture_output=True);"
    "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
)


def _call(command: list[str]) -> str:
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout


def report_memory(folder: Path) -> None:
    """The whole command on one worker. Peak memory is in the KiB of Linux."""
    rows = []
    for regions in (100, 1000):
        scenario = recording(folder, regions).with_suffix(".yaml")
        command = [
            *_COMMAND,
            "run",
            str(scenario),
            "--out",
            str(folder / "out"),
            "--workers",
            "1",
            "--no-report",
        ]
        began = time.perf_counter()
        peak = int(_call([sys.executable, "-c", _PEAK_OF, *command]))
        rows.append([f"{regions} MiB", f"{time.perf_counter() - began:.1f}", f"{peak / 1024:.0f}"])
    print_table("`dpmimo run --workers 1 --no-report`", ["recording", "seconds", "peak MiB"], rows)


def report_start_up(folder: Path) -> None:
    """Against the time to import NumPy."""
    link = Path(__file__).parents[2] / "scenarios" / "link4_varying_k.yaml"
    commands = {
        '`python -c "import numpy"`': [sys.executable, "-c", "import numpy"],
        "`dpmimo --help`": [*_COMMAND, "--help"],
        "`dpmimo check`, a recording": [
            *_COMMAND,
            "check",
            str(recording(folder, 20).with_suffix(".yaml")),
        ],
        "`dpmimo check`, link 4": [*_COMMAND, "check", str(link)],
    }
    calls = {name: partial(_call, command) for name, command in commands.items()}
    seconds = list(fastest_in_turn(calls, 10).values())
    print_table(
        "Start-up",
        ["", "ms", "against NumPy"],
        (
            [name, f"{1e3 * s:.0f}", f"{s / seconds[0]:.1f}×"]
            for name, s in zip(commands, seconds, strict=True)
        ),
    )
