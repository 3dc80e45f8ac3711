"""Select ports."""

import html
import os
from collections.abc import Iterable, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Any

from dpmimo_sim._api.long_work import long_work
from dpmimo_sim._domain.antennas.ports import Setup
from dpmimo_sim._domain.antennas.rf_chains import Reach
from dpmimo_sim._domain.errors import warn_of
from dpmimo_sim._engine.selection.request import Request, make_request
from dpmimo_sim._engine.selection.run import select_ports
from dpmimo_sim._results.catalogue import REPORT_FILE, SCENARIO_FILE, SELECTION_FILE
from dpmimo_sim._results.csv_files import write_rows
from dpmimo_sim._results.folder.replacement import OF_A_SELECTION, ResultFolder, claim
from dpmimo_sim._results.port_ranking import PortRanking
from dpmimo_sim._scenario.study import ScenarioLike, Study, load_study
from dpmimo_sim._scenario.writer import chosen_scenario
from dpmimo_sim._summary import port_selection

if TYPE_CHECKING:
    import pandas as pd


class Selection:
    """What `select` returns. It is not made directly."""

    def __init__(self, _ranking: PortRanking, _study: Study) -> None:
        self._ranking, self._inputs = _ranking, _study.inputs
        self._scenario = chosen_scenario(
            _study, self.setups, _ranking.normalization, _ranking.snr_db
        )

    @property
    def best(self) -> Setup:
        """The set with the highest mean over the route."""
        return self._ranking.rows[0].setup

    @property
    def setups(self) -> dict[str, Setup]:
        """The best SP and DP sets and those to switch among, by their names in `scenario`."""
        return {name: setup for setup, name in self._ranking.names().items()}

    @property
    def scenario(self) -> str:
        """The YAML of a scenario that runs `setups`."""
        return self._scenario

    @property
    def exhaustive(self) -> bool:
        """Whether every set was scored on all samples."""
        return self._ranking.exhaustive

    @property
    def warnings(self) -> tuple[str, ...]:
        """What to know before trusting the numbers."""
        return tuple(self._ranking.warnings)

    def table(self) -> "pd.DataFrame":
        """The ranking that is written as `selection.csv`."""
        import pandas as pd

        return pd.DataFrame(self._ranking.table())

    def switching(self) -> "pd.DataFrame":
        """The best two and three sets to switch among, and what they add to the best one."""
        import pandas as pd

        names = self._ranking.names()
        rows = [
            (
                " ".join(names[setup] for setup in group.setups),
                *group.score[:2],
                *group.over_best.gain[:2],
                int(group.over_best.clear),
            )
            for group in self._ranking.switching_sets
        ]
        columns = ["setups", "mi_bits", "stderr_bits", "gain_bits", "gain_stderr_bits", "clear"]
        return pd.DataFrame(rows, columns=columns)

    def summary(self) -> str:
        """The text that `dpmimo select` prints."""
        return port_selection.summary(self._ranking)

    def save(self, out: str | os.PathLike[str], *, report: bool = True) -> None:
        """Write a folder, as `dpmimo select --out` does."""
        with _claim(out, self._inputs, report=report) as folder:
            self._write(folder, report=report)

    def _write(self, folder: ResultFolder, *, report: bool) -> None:
        with folder.replace() as staged:
            write_rows(self._ranking.table(), staged / SELECTION_FILE)
            (staged / SCENARIO_FILE).write_text(self._scenario, "utf-8")
            if report:
                from dpmimo_sim._report.html.selection_page import selection_page

                page = selection_page(self._ranking, self._scenario)
                (staged / REPORT_FILE).write_bytes(page.encode(errors="replace"))

    def __repr__(self) -> str:
        return "\n".join([self.summary(), *(f"warning: {text}" for text in self.warnings)])

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(repr(self))}</pre>"


def select(
    scenario: ScenarioLike,
    *,
    chains: str | Sequence[int],
    snr_db: float | None = None,
    tx_power_dbm: float | None = None,
    tx: Reach | None = None,
    rx: Reach | None = None,
    out: str | os.PathLike[str] | None = None,
    overrides: Mapping[str, Any] | None = None,
    plugins: Iterable[Any] = (),
    workers: int | None = None,
    scheduler: str | None = None,
    report: bool = True,
) -> Selection:
    """Rank the sets of ports for some RF chains: "4x2" or (4, 2) is four at the TX, two at the RX.

    Give `snr_db` or, under a link budget, `tx_power_dbm`. `tx` and `rx` list the ports to choose
    from, so as many as there are chains hold that end fixed; a list for each chain is a switch's
    wiring. The other arguments, errors and warnings are those of `run`.
    """
    study = load_study(scenario, overrides, plugins, selection=True)
    request = make_request(study, chains, snr_db, tx_power_dbm, tx, rx)
    selection = execute_selection(request, out, workers, scheduler, report=report)
    warn_of(selection.warnings)
    return selection


def execute_selection(
    request: Request,
    out: str | os.PathLike[str] | None,
    workers: int | None,
    scheduler: str | None,
    *,
    report: bool,
) -> Selection:
    """Select, and write the results if there is a folder for them."""
    study = request.study
    with nullcontext() if out is None else _claim(out, study.inputs, report=report) as folder:
        with long_work(study, workers, scheduler, folder) as execution:
            selection = Selection(select_ports(request, execution), study)
        if folder is not None:
            selection._write(folder, report=report)
    return selection


def _claim(
    out: str | os.PathLike[str], inputs: Iterable[Path], *, report: bool
) -> AbstractContextManager[ResultFolder]:
    planned = {Path(name) for name in (SELECTION_FILE, SCENARIO_FILE, *[REPORT_FILE] * report)}
    return claim(Path(out), inputs, planned, OF_A_SELECTION)
