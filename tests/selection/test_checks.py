"""A selection checks its recording as a run does."""

import numpy as np
import pytest
from scipy.stats import t

import dpmimo_sim
from tests.helpers import PORTS, gaussian, generator_of, whole_region
from tests.selection.cases import recording, select


@pytest.fixture(scope="module")
def clean():
    """[time, frequency, rx, tx] on `PORTS`, with a line of sight."""
    generator = generator_of(kind="geometric", length_m=3, subcarriers=64, k_factor=10)
    samples = np.concatenate([whole_region(generator, index).samples for index in range(4)])
    route = generator.open(np.random.default_rng(0))
    rx, tx = ([list(map(str, end)).index(port) for port in PORTS] for end in (route.rx, route.tx))
    return samples[:, :, rx][..., tx]


def spoiled(samples, where):
    samples = samples.copy()
    samples[where] = 0.45 * gaussian(np.random.default_rng(1), *samples[where].shape)
    return samples


def scenario_of(folder, samples, **keys):
    return recording(folder, samples, PORTS, PORTS, normalization="total", snr_db=25, **keys)


@pytest.mark.parametrize(("end", "where"), [("rx", np.s_[:, :, 1]), ("tx", np.s_[..., 1])])
def test_a_port_of_noise_is_left_out_with_the_warning_of_a_run(clean, tmp_path, end, where):
    scenario = scenario_of(tmp_path, spoiled(clean, where), evaluators="exact")
    found = select(scenario, chains="3x2", snr_db=25)
    assert found.warnings[0] == dpmimo_sim.run(scenario).warnings[0]
    assert f"only noise is on {end.upper()} port 2V" in found.warnings[0]
    assert f"The search left out {end.upper()} port 2V" in found.summary()
    assert not found.table()[end].str.contains("2V").any()
    others = [port for port in PORTS if port != "2V"]
    assert found.table().equals(select(scenario, chains="3x2", snr_db=25, **{end: others}).table())


def test_a_port_of_noise_that_a_chain_needs_stays_and_the_answer_says_so(clean, tmp_path):
    scenario = scenario_of(tmp_path, spoiled(clean, np.s_[:, :, 1]))
    found = select(scenario, snr_db=25, rx=[["1V", "1H"], ["2V"]])
    assert "cannot do without RX port 2V" in found.summary() and "left out" not in found.summary()
    assert found.table()["rx"].str.contains("2V").all()


def test_noise_draws_a_warning_where_it_matters_until_it_is_cured(clean, tmp_path):
    def warned(snr_db, **keys):
        found = select(scenario_of(tmp_path, noisy, **keys), snr_db=snr_db, tx="1V 2V 1H")
        return any("measurement noise" in text and "denoise" in text for text in found.warnings)

    noisy = clean + 0.1 * gaussian(np.random.default_rng(2), *clean.shape)
    assert warned(25) and not warned(-5) and not warned(25, transforms=["denoise"])
    assert not select(scenario_of(tmp_path, clean), snr_db=25, tx="1V 2V 1H").warnings


def test_the_printed_margin_is_a_95_percent_interval():
    channel = {"kind": "ricean", "samples": 32, "k_factor": [0, 5]}
    found = select({"channel": channel, "replicates": 6}, tx="1V 1H", rx="1V 2V 1H")
    best = found.table().iloc[0]
    assert f"{best.mi_bits:.2f} ± {t.ppf(0.975, 5) * best.stderr_bits:.2f} bit" in found.summary()
