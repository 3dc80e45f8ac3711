import numpy as np
import pytest

from tests.helpers import analyse, route_samples

TRIALS = 400
KEYS = {"snr_db": [0, 15], "evaluators": "exact", "decomposition": "none", "workers": 1}
SETUPS = {"VP": "single-polarized", "DP": "co-located"}


@pytest.mark.slow
@pytest.mark.parametrize("hold", [1, 4])
def test_95_percent_intervals_cover_the_truth(hold):
    samples = route_samples([2] * TRIALS, snapshots=16, subcarriers=128 // 4, seed=hold)
    trials = analyse(
        samples.repeat(hold, axis=1), snapshots_per_region=16, setups=SETUPS, **KEYS
    ).dataset
    truth = analyse(samples, snapshots_per_region=None, setups=SETUPS, **KEYS).dataset.isel(
        region=0
    )
    first = {"streams": "1v2", "crossing": 0}
    copolar = trials.sel(setup="DP", polarization=["VV", "HH"])
    covered = {
        "MI": abs(trials.mi_bits - truth.mi_bits) < 1.96 * trials.stderr_bits,
        "DP - SP": abs(trials.dp_gain_bits - truth.dp_gain_bits) < trials.dp_gain_margin_bits,
        "crossing": (abs(trials.crossing_db - truth.crossing_db) < trials.crossing_margin_db).sel(
            first
        ),
        "K": (copolar.k_low < 2) & (copolar.k_high > 2),
    }
    for name, held in covered.items():
        assert 0.9 <= held.mean() <= 0.98, name
    assert np.median(trials.effective_samples) == pytest.approx(512, rel=0.1)
