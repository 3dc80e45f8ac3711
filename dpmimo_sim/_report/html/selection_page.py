"""The `report.html` of a port selection. It needs no script."""

from typing import NamedTuple

import numpy as np

from dpmimo_sim._domain.antennas.ports import Port, Ports, antennas_of, polarizations_of
from dpmimo_sim._domain.antennas.rf_chains import RfChains
from dpmimo_sim._report.html.templating import own_file, render
from dpmimo_sim._results.port_ranking import PortRanking, SwitchingSet, labels, side_of
from dpmimo_sim._summary import port_selection

_ANTENNAS_IN_A_ROW = 12


class _Cell(NamedTuple):
    port: Port
    state: str


class _Run(NamedTuple):
    """Regions in a row; `start` and `width` are in percent of the route."""

    start: float
    width: float
    first: int
    last: int


def selection_page(ranking: PortRanking, scenario: str) -> str:
    """The answer, the chosen ports on their antennas, the ranking and the sets to switch among."""
    # Sets far behind would squeeze the bars that are worth comparing.
    names = ranking.names()
    shown = [row for row in ranking.rows if row.tied or row.setup in names]
    ends = [
        row.score.bits + k * np.nan_to_num(row.score.margin_bits) for row in shown for k in (-1, 1)
    ]
    low, high = min(ends), max(ends)
    return render(
        "selection.html",
        ranking=ranking,
        names=names,
        words=port_selection,
        labels=labels,
        side_of=side_of,
        antennas=_antennas,
        leads=lambda group: _leads(group, ranking),
        place=lambda bits: np.clip(100 * (bits - low) / (high - low or 1), 0, 100),
        low=low,
        high=high,
        scenario=scenario,
        style=own_file("report.css") + own_file("selection.css"),
    )


def _antennas(end: RfChains, taken: Ports) -> list[list[list[_Cell | None]]]:
    """[block][polarization][antenna], in the channel's order."""
    reached = {end.ports[place] for place in end.reached}
    states = dict.fromkeys(end.ports, "unreached") | dict.fromkeys(reached, "free")
    states |= dict.fromkeys(taken, "taken")
    cells = {(p.antenna, p.polarization): _Cell(p, state) for p, state in states.items()}
    names = antennas_of(end.ports)
    return [
        [
            [cells.get((name, polarization)) for name in names[start : start + _ANTENNAS_IN_A_ROW]]
            for polarization in polarizations_of(end.ports)
        ]
        for start in range(0, len(names), _ANTENNAS_IN_A_ROW)
    ]


def _leads(group: SwitchingSet, ranking: PortRanking) -> list[tuple[float, list[_Run]]]:
    """For each member, its share of all regions and where it leads in the first replicate."""
    leader, regions = group.along_route.argmax(axis=1), ranking.regions[0]
    along = np.full(regions[-1] + 1, -1)
    along[regions] = leader[: len(regions)]
    starts = np.flatnonzero(np.diff(along, prepend=-2)).tolist()
    runs = [
        _Run(100 * start / len(along), 100 * (stop - start) / len(along), start, stop - 1)
        for start, stop in zip(starts, [*starts[1:], len(along)], strict=True)
    ]
    return [
        (float(np.mean(leader == member)), [run for run in runs if along[run.first] == member])
        for member in range(len(group.setups))
    ]
