"""Write a scenario's channel to a file."""

import os
from collections.abc import Iterable, Mapping
from contextlib import closing
from pathlib import Path
from typing import Any

from dpmimo_sim._domain.channel.route import Seeds, all_ports
from dpmimo_sim._domain.errors import InputError, under_key, warn_of
from dpmimo_sim._domain.plugins import calls
from dpmimo_sim._domain.policies.training import needs_training
from dpmimo_sim._files import export
from dpmimo_sim._scenario.plain import to_plain, to_yaml
from dpmimo_sim._scenario.study import ScenarioLike, load_study
from dpmimo_sim._scenario.writer import complete_scenario


def export_channel(
    scenario: ScenarioLike,
    path: str | os.PathLike[str],
    *,
    overrides: Mapping[str, Any] | None = None,
    plugins: Iterable[Any] = (),
) -> Path:
    """Write a scenario's channel, over all ports and not normalized, to a .npy, .h5 or .mat file.

    The axes are (time, frequency, rx, tx). Beside it goes a scenario that reads it back and gives
    the same results; its path is returned. Neither overwrites a file. Of several replicates or
    drives it is the first, without the policies that need training.
    """
    study = load_study(scenario, overrides, plugins)
    point = study.points[0]
    if any(dotted.partition(".")[0] in ("channel", "seed") for dotted in study.sweep):
        raise InputError("the sweep makes several channels; export one with `--set sweep=null`")
    file = Path(path).expanduser()
    companion = file.with_name(f"{file.name}.yaml")
    for target in (file, companion):
        if target.exists():
            raise InputError(f"{target} exists; remove it, or choose another name")

    warn_of((*study.source.warnings, *point.route.warnings))
    seeds = Seeds(point.scenario.seed)
    with study.source.locating(), under_key("channel"):
        route = calls.open_route(point.scenario.channel, seeds.route())
    every_port = all_ports(rx=route.rx, tx=route.tx)
    regions = (route.read(i, seeds.region(i), every_port).samples for i in range(route.n_regions))
    with closing(route):
        export.write_channel(file, route, regions)
    channel = {
        "kind": "recording",
        "path": file.name,
        "variable": None if file.suffix.lower() == ".npy" else export.VARIABLE,
        "axes": export.AXES,
        "tx": route.tx,
        "rx": route.rx,
        "snapshots_per_region": route.n_snapshots,
        "positions": route.distance_m,
    }
    origin = f"# The channel is simulated, by the generator {point.scenario.channel.kind}.\n"
    reader: dict[str, Any] = complete_scenario(study) | {
        "channel": to_plain(channel),
        "replicates": 1,
    }
    switching = point.scenario.switching
    if switching and point.scenario.snr_trace_db:
        del reader["switching"][switching.trace_key][route.n_regions :]
    if switching and switching.train:
        # One drive leaves none to train on.
        kept = [name for name, p in (switching.policies or {}).items() if not needs_training(p)]
        policies = {name: reader["switching"]["policies"][name] for name in kept}
        reader["switching"] |= {"train": 0, "policies": policies or None}
    companion.write_text(origin * route.simulated + to_yaml(reader), "utf-8")
    return companion
