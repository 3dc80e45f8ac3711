"""A plugin's policy runs from fitted_policies.yaml as it was scored."""

from typing import Any

import attrs
import numpy as np
import pytest
import yaml
from numpy.typing import NDArray

import dpmimo_sim
from dpmimo_sim import LearningPolicy
from tests.helpers import small_scenario, write_scenario


def learner(hint):
    @attrs.frozen
    class Handicap(LearningPolicy):
        """Greedy, after a bonus for each setup."""

        kind = "handicap"
        bonus: hint = None

        def fit(self, training):
            return attrs.evolve(
                self, bonus=np.array([training.pay[0].mean(axis=0) * 1e-7, [0, 2, 1]])
            )

        def choose(self, history):
            return history.setups[(history.mi()[-1] + self.bonus.sum(axis=0)).argmax()]

    return Handicap


@pytest.mark.parametrize("hint", [np.ndarray | None, NDArray[np.float64] | None, Any], ids=str)
def test_a_fitted_policy_runs_without_training_and_keeps_its_arrays(hint, tmp_path):
    plugins, switching = [learner(hint)], {"delay": 1, "train": 1, "policies": ["handicap"]}
    scenario = small_scenario(snr_db=10, replicates=2, evaluators="exact", switching=switching)
    trained = dpmimo_sim.run(scenario, plugins=plugins, out=tmp_path / "a", report=False)
    (entry,) = yaml.safe_load((tmp_path / "a/fitted_policies.yaml").read_text())
    for train in (0, 1):
        scenario["switching"] = switching | {"train": train, "policies": entry["policies"]}
        path = write_scenario(tmp_path / "s.yaml", scenario)
        for source, out in ((path, "b"), (tmp_path / "b/scenario.yaml", "c")):
            again = dpmimo_sim.run(source, plugins=plugins, out=tmp_path / out, report=False)
            scores = (r.dataset.policy_mi_bits.isel(replicate=1).item() for r in (trained, again))
            assert len(set(scores)) == 1


def test_one_that_was_not_fitted_is_still_refused_and_so_is_a_ragged_array():
    def run(**options):
        switching = {"policies": [{"kind": "handicap", **options}]}
        dpmimo_sim.run(small_scenario(switching=switching), plugins=[learner(np.ndarray | None)])

    with pytest.raises(dpmimo_sim.InputError, match="fitted on training drives"):
        run()
    with pytest.raises(dpmimo_sim.InputError, match="lists of equal length"):
        run(bonus=[[1], [1, 2]], fitted=True)
