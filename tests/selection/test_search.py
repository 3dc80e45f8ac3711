"""The kernel, the wiring and the search, against exhaustive search."""

import itertools

import attrs
import numpy as np
import pytest

import dpmimo_sim
from dpmimo_sim._domain.antennas.ports import to_ports
from dpmimo_sim._domain.antennas.rf_chains import RfChains
from dpmimo_sim._engine.selection import search
from dpmimo_sim._maths.information.subset_mi import subset_bits
from dpmimo_sim._maths.switching import best_switching_set
from tests.helpers import PORTS, gaussian
from tests.selection.cases import FOUR, exhaustive, recording, select, uneven

SIX = ["1V", "2V", "3V", "1H", "2H", "3H"]


@pytest.mark.parametrize(("n_tx", "n_rx", "streams"), [(3, 2, 3), (2, 4, 2), (4, 4, 1), (1, 1, 1)])
@pytest.mark.parametrize(("single", "tolerance"), [(False, 1e-10), (True, 1e-4)])
def test_the_kernel_gives_the_log_determinant(n_tx, n_rx, streams, single, tolerance):
    rng = np.random.default_rng(0)
    columns, precoders = gaussian(rng, 5, 6, 9), 3 * gaussian(rng, 7, n_tx, streams)
    tx, rx = (
        np.array([rng.permutation(n)[:k] for _ in range(7)]) for n, k in ((6, n_tx), (5, n_rx))
    )
    found = subset_bits(columns, tx, rx, precoders, np.array([0, 4, 9]), single)
    for row, t, r, precoder in zip(found, tx, rx, precoders, strict=True):
        seen = columns[np.ix_(r, t)].transpose(2, 0, 1) @ precoder
        bits = np.linalg.slogdet(np.eye(n_rx) + seen @ seen.conj().mT)[1] / np.log(2)
        np.testing.assert_allclose(row, [bits[:4].mean(), bits[4:].mean()], atol=tolerance)


@pytest.mark.parametrize("size", [2, 3])
def test_the_best_team_is_that_of_brute_force(size):
    bits = np.random.default_rng(1).normal(size=(12, 14))
    best = max(itertools.combinations(range(14), size), key=lambda t: bits[:, t].max(1).mean())
    assert sorted(best_switching_set(bits, size)) == list(best)


def test_a_wiring_allows_what_its_chains_can_reach():
    reach = [["1V", "2V", "1H"], ["1V", "2V"], ["2V", "2H", "3H"]]
    end = RfChains.wired("tx", to_ports(SIX), 3, reach)
    true = {tuple(sorted(map(SIX.index, p))) for p in itertools.product(*reach) if len(set(p)) == 3}
    assert set(end.every()) == true and end.count == len(true)
    assert set(filter(end.allows, itertools.combinations(range(6), 3))) == true
    rng = np.random.default_rng(0)
    assert {end.any(rng) for _ in range(200)} == true
    assert set(end.neighbours((0, 1, 3))) == {s for s in true if len({0, 1, 3} & set(s)) == 2}


@pytest.fixture(scope="module")
def truth():
    samples = uneven(3, 6, 8)
    return samples, exhaustive(samples, PORTS, SIX, (2, 3), 10)


@pytest.mark.parametrize("local", [False, True])
def test_the_search_finds_what_exhaustive_search_finds(truth, local, tmp_path, monkeypatch):
    samples, bits = truth
    if local:
        monkeypatch.setattr(search, "MOST_SCREENED", 0)
    found = select(recording(tmp_path, samples, PORTS, SIX), "2x3")
    table, means = found.table(), {labels: b.mean() for labels, b in bits.items()}
    rows = list(zip(table["tx"], table["rx"], strict=True))
    np.testing.assert_allclose(table["all_samples_bits"], [means[r] for r in rows], atol=1e-4)
    ordered = sorted(means, key=means.get, reverse=True)
    assert rows[:3] == ordered[:3]
    single = [r for r in ordered if all(len({p[-1] for p in end.split()}) == 1 for end in r)]
    assert rows[list(table["dual_polarized"]).index(0)] == single[0]
    every = np.array(list(bits.values()))
    best_pair = np.maximum(every[:, None], every).mean(axis=-1).max()
    assert found._ranking.switching_sets[0].along_route.max(axis=1).mean() > best_pair - 1e-3
    assert not found.exhaustive and "not exhaustive" in found.summary()
    assert ("one port at a time" in found.summary()) == local


def test_an_end_can_be_fixed_and_the_other_wired(truth, tmp_path):
    samples, bits = truth
    wiring = [["1V", "1H"], ["2V", "2H"], ["3V", "3H"]]
    found = select(recording(tmp_path, samples, PORTS, SIX), (2, 3), tx=["3H", "2V"], rx=wiring)
    allowed = {
        labels: b.mean()
        for labels, b in bits.items()
        if labels[0] == "2V 3H" and len({port[0] for port in labels[1].split()}) == 3
    }
    table = found.table()
    assert list(table["rx"]) == [rx for _, rx in sorted(allowed, key=allowed.get, reverse=True)]
    # The scale is that of all ports, not of those that are left.
    assert table["all_samples_bits"][0] == pytest.approx(max(allowed.values()), abs=1e-4)
    assert found.exhaustive and "only DP sets" in found.summary()


@attrs.frozen
class Weakest(dpmimo_sim.SampleEvaluator):
    """Ranks sets quite unlike the MI."""

    kind = "weakest"

    def per_sample(self, link, precoding):
        return np.outer(precoding.snr, (abs(link.samples) ** 2).min(axis=(1, 2)))


@pytest.mark.parametrize(
    "keys",
    [
        {"precoding": {"kind": "equal-power", "streams": 1}, "normalization": "per-route"},
        {"precoding": "isotropic", "normalization": "per-region"},
        {"precoding": "optimal"},
        {"objective": "second-order", "decomposition": "moment"},
        {"objective": "weakest"},
        {"objective": "outage", "precoding": "nr-type1"},
        {"transforms": [{"kind": "repolarize", "rx": ["L", "R"]}]},
        {"link_budget": {"tx_power_dbm": -90, "bandwidth_hz": 2e7}},
        {"normalization": "none", "snr_db": 130},
    ],
    ids=str,
)
def test_a_run_of_the_written_scenario_repeats_the_scores(keys, tmp_path):
    plugins = [Weakest]
    scenario = recording(tmp_path, uneven(2, 4, 4), evaluators=["exact"], **keys)
    scenario.setdefault("objective", "exact")
    snr_db = None if {"link_budget", "snr_db"} & set(keys) else 7.5
    found = select(
        scenario, snr_db=snr_db, tx="1V 2V 1H", plugins=plugins, out=tmp_path / "out", report=False
    )
    results = dpmimo_sim.run(tmp_path / "out" / "scenario.yaml", plugins=plugins, workers=1)
    mi = results.dataset["mi_bits"].sel(evaluator=scenario["objective"]).mean("region")
    mi = mi.sel(snr_db=7.5) if snr_db else mi.squeeze("snr_db")
    best = found.table().groupby("dual_polarized")["all_samples_bits"].max()
    np.testing.assert_allclose(mi.sel(setup=["best-SP", "best-DP"]), best, atol=1e-4)
    assert "policies" in results.table_names


def test_a_stand_in_for_the_objective_is_named(truth, tmp_path):
    scenario = recording(tmp_path, truth[0][:16], PORTS, SIX, objective="jensen")
    summary = select(scenario, "2x3").summary()
    assert "exact MI as a stand-in" in summary and "by jensen under water-filling" in summary


def test_ports_are_chosen_after_the_transforms(tmp_path):
    @attrs.frozen
    class Boost(dpmimo_sim.Transform):
        """Renames the TX ports, and lifts the last."""

        kind = "boost"

        def ports(self, tx, rx):
            return ["aV", "bV", "aH", "bH"], rx

        def apply(self, samples, context):
            return samples * [1, 1, 1, 9]

    found = select(recording(tmp_path, uneven(2, 4, 4), transforms=[Boost()]), "1x4")
    assert found.best == dpmimo_sim.Setup(["bH"], FOUR)


def test_workers_change_no_number(truth, tmp_path):
    scenario = recording(tmp_path, truth[0], PORTS, SIX)
    one, two = (select(scenario, "2x3", workers=workers) for workers in (1, 2))
    assert one.table().equals(two.table()) and one.switching().equals(two.switching())
