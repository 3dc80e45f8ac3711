"""What a run was made with."""

import platform
from datetime import UTC, datetime
from functools import cache
from importlib import metadata

from dpmimo_sim._domain.version import __version__
from dpmimo_sim._scenario.study import Study

_LIBRARIES = ("numpy", "scipy", "xarray", "h5py", "matplotlib")
_MOST_FILES_NAMED = 20
_version = cache(metadata.version)


def provenance(study: Study) -> dict[str, str]:
    """Versions, plugins, seed and input files, in words."""
    scenarios = [point.scenario for point in study.points]
    by_origin: dict[str, list[str]] = {}
    for cls in dict.fromkeys(type(c) for scenario in scenarios for c in scenario.components()):
        by_origin.setdefault(study.registry.origins[cls], []).append(cls.kind)
    files = list(dict.fromkeys(file for point in study.points for file in point.files))
    inputs = [
        f"{file} ({file.stat().st_size:,} bytes, changed {_time(file.stat().st_mtime)})"
        for file in files[:_MOST_FILES_NAMED]
    ]
    if len(files) > _MOST_FILES_NAMED:
        inputs.append(f"and {len(files) - _MOST_FILES_NAMED} more")
    channels = (
        ", ".join(
            filter(
                None,
                [p.scenario.channel.kind, p.route.description, "simulated" * p.route.simulated],
            )
        )
        for p in study.points
    )
    sizes = (
        f"{p.route.n_snapshots} snapshots of {p.route.n_subcarriers} subcarriers"
        for p in study.points
    )
    return {
        "dpmimo-sim": __version__,
        "run at": _time(datetime.now(UTC).timestamp()),
        "Python": platform.python_version(),
        "libraries": ", ".join(f"{name} {_version(name)}" for name in _LIBRARIES),
        "components": "; ".join(
            f"{origin}: {', '.join(kinds)}" for origin, kinds in by_origin.items()
        ),
        "channel": "; ".join(dict.fromkeys(channels)),
        "region": "; ".join(dict.fromkeys(sizes)),
        "seed": ", ".join(dict.fromkeys(str(scenario.seed) for scenario in scenarios)),
        "input files": "; ".join(inputs) or "none",
    }


def _time(timestamp: float) -> str:
    return datetime.fromtimestamp(timestamp, UTC).strftime("%Y-%m-%d %H:%M:%S UTC")
