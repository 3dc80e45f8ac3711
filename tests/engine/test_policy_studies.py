"""The rules of a study, training, recorded drives and the environment."""

import re
from typing import ClassVar

import attrs
import numpy as np
import pytest
import yaml
from gymnasium.utils.env_checker import check_env
from scipy import stats

import dpmimo_sim
from dpmimo_sim import InputError, LearningPolicy, PluginError, Policy
from dpmimo_sim.environment import SwitchingEnv
from tests.helpers import PORTS, assert_same_numbers, route_samples, small_scenario

QUICK = {
    "evaluators": "exact",
    "decomposition": "none",
    "normalization": "total",
    "snr_db": [0, 12],
}
STREET = {"kind": "ricean", "samples": 64, "k_factor": ([0] * 6 + [20] * 6) * 2, "xpd_db": 10}
TUNED = {"kind": "greedy", "tune": {"margin_bits": [9, 0.2, 0], "min_dwell": "1:2"}}


def scenario(keys=(), **switching):
    return {
        "channel": STREET,
        **QUICK,
        "switching": {"cost": 0.1, "delay": 1, **switching},
        **dict(keys),
    }


def run(keys=(), **switching):
    return dpmimo_sim.run(scenario(keys, **switching), workers=1)


def test_the_pay_follows_from_the_tables_and_what_each_policy_sees():
    policies = {"oracle": "oracle", "greedy": "greedy", "probing": "probing"}
    policies["stay"] = {"kind": "fixed", "setup": "HP"}
    results = run({"precoder_delay": 1}, sounding_cost=0.03, policies=policies)
    paid = results.table("decisions").merge(results.table("mi"))
    scores = results.table("policies")
    assert scores.sees.tolist()[::2] == ["future", "all", "connected", "connected"]
    for row in scores.itertuples():
        own = paid[(paid.policy == row.policy) & (paid.snr_db == row.snr_db)]
        changed = (own.setup != own.setup.shift()).to_numpy() & (own.region > 0)
        airtime = 1 - 0.1 * changed - 0.06 * (row.policy == "greedy")
        assert row.mi_bits == pytest.approx((own.mi_bits * airtime).mean(), rel=1e-12)


@pytest.mark.parametrize("delay", [0, 1])
def test_a_gain_by_hindsight_is_called_so_beside_the_score(delay):
    text = run(delay=delay, cost=0).summary(details=True)
    assert ("luck" in "".join(text.splitlines()[:5])) == (delay == 0)
    assert bool(re.search(r"greedy +all +\* ", text)) == (delay == 0)
    assert not re.search(r"oracle.*\*", text)


@attrs.frozen
class Notes(Policy):
    kind: ClassVar[str] = "notes"
    seen: ClassVar[list] = []

    def choose(self, history):
        self.seen[:] = history.mi(), history.k_factor(), history.dp_margin_db()
        return history.setups[0]


def test_pilots_give_unbiased_estimates_and_leave_the_pay_alone():
    def seen(**switching):
        keys = {"snr_db": 10, "channel": STREET | {"samples": 256}, "precoder_delay": 1}
        results = run(keys, delay=0, policies=[Notes()], **switching)
        return results.table("policies").mi_bits.item(), *Notes.seen

    pay, *true = seen()
    for estimate, value in zip(seen(pilots={"samples": 256})[1:], true, strict=True):
        np.testing.assert_allclose(estimate, value, atol=1e-6)
    (paid, few, k, _), (_, many, *_) = (seen(pilots={"samples": n}) for n in (4, 64))
    assert paid == pay and not np.allclose(k, true[1])
    # Drawn without replacement, the errors stand as sqrt((1/4 - 1/256) / (1/64 - 1/256)).
    assert np.std(few - true[0]) / np.std(many - true[0]) == pytest.approx(4.6, rel=0.3)
    assert abs(np.mean(few - true[0])) < 3 * np.std(few - true[0]) / 24**0.5
    assert seen(pilots={"samples": 256, "snr_db": 0})[2].max() < 0.3 * true[1].max()


@pytest.fixture(scope="module")
def recorded(tmp_path_factory):
    """Five drives of different lengths, of which one lost a region."""
    folder = tmp_path_factory.mktemp("drives")
    for n, length in enumerate([18, 24, 14, 22, 20]):
        k = np.roll(STREET["k_factor"], 2 * n)[:length]
        samples = route_samples(k, subcarriers=16, seed=n, tx_correlation=0.1, rx_correlation=0)
        samples[8:12] *= np.nan if n == 3 else 1
        np.save(folder / f"day{n + 8}.npy", samples)
    channel = {"kind": "recording", "drives": str(folder / "day*.npy"), "tx": PORTS, "rx": PORTS}
    return channel | {"axes": ["time", "frequency", "rx", "tx"], "snapshots_per_region": 4}


def drives_of(recorded):
    return [recorded["drives"].replace("*", str(n)) for n in range(8, 13)]


@pytest.fixture(scope="module")
def study(recorded, tmp_path_factory):
    policies = {"oracle": "oracle", "tuned": TUNED, "inferring": "inferring", "bandit": "bandit"}
    keys = scenario(
        {"channel": recorded},
        train=2,
        sounding_cost=0.01,
        snr_trace_db=np.linspace(8, 16, 24).tolist(),
        policies=policies,
    )
    out = tmp_path_factory.mktemp("study") / "out"
    return keys, dpmimo_sim.run(keys, out=out, workers=1), out


def test_recorded_drives_are_replicates_and_only_those_held_out_are_scored(study, recorded):
    _, results, out = study
    alone = {"channel": recorded | {"drives": None, "path": drives_of(recorded)[2]}, **QUICK}
    own = results.table("mi").query("replicate == 2")
    assert own.mi_bits.tolist() == dpmimo_sim.run(alone).table("mi").mi_bits.tolist()
    for table in ("policies", "decisions", "policy_shares"):
        assert set(results.table(table).replicate) == {2, 3, 4}
    assert results.table("decisions").groupby("replicate").region.max().tolist() == [13, 21, 19]

    bits = results.table("policies").query("snr_db == 12").set_index("policy").mi_bits
    paired = stats.ttest_rel(bits["inferring"], bits["bandit"]).confidence_interval()
    wanted = "policy == 'inferring' and other == 'bandit' and snr_db == 12"
    (row,) = results.table("policy_differences").query(wanted).itertuples()
    assert (row.low_bits, row.high_bits) == pytest.approx(paired) and row.low_bits > 0
    assert any("day11.npy" in text and "left out" in text for text in results.warnings)
    assert_same_numbers(results, dpmimo_sim.load_results(out))
    assert_same_numbers(results, dpmimo_sim.run(out / "scenario.yaml", workers=1))


def test_tuning_and_the_fixed_setup_follow_from_the_training_drives_alone(study, recorded):
    grid = [(margin, dwell) for margin in (9, 0.2, 0) for dwell in (1, 2)]
    policies = {f"{m} {d}": {"kind": "greedy", "margin_bits": m, "min_dwell": d} for m, d in grid}
    channel = recorded | {"drives": drives_of(recorded)[:2]}
    by_hand = run({"channel": channel}, sounding_cost=0.01, policies=policies).dataset
    results = study[1]
    for row in results.table("training").dropna().query("policy == 'tuned'").itertuples():
        means = by_hand.sel(snr_db=row.snr_db, evaluator="exact")
        margin, dwell = grid[means.policy_mi_bits.mean("replicate").values.argmax()]
        assert row.tuned_values == f"margin_bits: {margin:.1f}, min_dwell: {dwell}"
        assert row.trained_setup == means.mi_bits.mean("region").mean("replicate").idxmax("setup")
        scored = results.dataset.sel(snr_db=row.snr_db, replicate=3, evaluator="exact")
        fixed = scored.mi_bits.sel(setup=row.trained_setup).mean()
        np.testing.assert_allclose(
            scored.trained_gain_bits, scored.policy_mi_bits - fixed, 0, 1e-12
        )


def test_the_summary_and_the_page_give_gains_intervals_sights_and_choices(study):
    _, results, out = study
    text, page = results.summary(), (out / "report.html").read_text("utf-8")
    assert len(text.splitlines()) <= 23 and "3 held-out drives" in text and "up to 24" in text
    sights = {"oracle": "future", "tuned": "all", "inferring": "connected", "bandit": "connected"}
    for name, sees in sights.items():
        gain = results.dataset.trained_gain_bits.sel(policy=name, snr_db=12).mean()
        assert re.search(rf"{name} +{sees} +{gain:.2f} ± ", text)
    assert "What training chose" in page and results.table("training").tuned_values.max() in page


def test_the_saved_rule_runs_without_training_and_reads_as_its_header_says(study):
    keys, results, out = study
    _, at_12, traced = yaml.safe_load((out / "fitted_policies.yaml").read_text("utf-8"))
    assert (at_12["snr_db"], traced["snr_db"]) == (12, "trace")
    saved = {"at 12": at_12["policies"]["inferring"], "traced": traced["policies"]["inferring"]}
    again = dpmimo_sim.run(
        keys | {"switching": keys["switching"] | {"train": 0, "policies": saved}}
    )
    ours, theirs = (r.dataset.sel(replicate=4, snr_db=12) for r in (results, again))
    ours = ours.sel(policy="inferring")
    assert ours.policy_mi_bits == theirs.policy_mi_bits.sel(policy="at 12")
    assert ours.trace_policy_mi_bits == theirs.trace_policy_mi_bits.sel(policy="traced")
    assert ours.trace_switches > 1

    rule = saved["traced"]["rule"]
    chosen = ours.setup.values[ours.trace_connected.argmax("setup")[:20]]
    assert chosen[0] == rule["start"]
    for region, setup in enumerate(chosen[:-1]):
        own, model = ours.sel(region=region, setup=setup, evaluator="exact"), rule["models"][setup]
        k, mi = float(own.k.sel(polarization=["VV", "HH"]).mean()), float(own.trace_mi_bits)
        raw = {"k": k / (1 + k), "mi": mi, "snr": float(own.trace_snr_db + own.channel_gain_db)}
        x = {name: np.interp(value, model[name], [0, 1]) for name, value in raw.items()}
        leads = {
            other: sum(
                w * np.prod([x.get(f, 1) for f in term.split("*")]) for term, w in terms.items()
            )
            for other, terms in model["leads"].items()
        }
        best = max(leads, key=leads.get)
        assert chosen[region + 1] == (best if leads[best] > rule["margin_share"] * mi else setup)


def test_inferring_finds_the_received_snr_under_a_link_budget(tmp_path):
    """K is high throughout, so only the path loss says when DP wins."""
    for n in range(3):
        gain_db = np.roll(np.repeat([-103, -90, -101], 12), 4 * n)
        samples = route_samples([20] * 36, subcarriers=16, seed=n)
        np.save(
            tmp_path / f"{n}.npy", samples * 10 ** (gain_db.repeat(4) / 20)[:, None, None, None]
        )
    channel = {"kind": "recording", "drives": str(tmp_path / "*.npy"), "tx": PORTS, "rx": PORTS}
    channel |= {"axes": ["time", "frequency", "rx", "tx"], "snapshots_per_region": 4}
    keys = scenario({"channel": channel}, cost=0.02, train=2, policies=["oracle", "inferring"])
    del keys["snr_db"], keys["normalization"]
    keys["link_budget"] = {"tx_power_dbm": 0, "bandwidth_hz": 20e6}
    oracle, inferring = dpmimo_sim.run(keys).table("policies").itertuples()
    assert inferring.trained_gain_bits > 0.65 * oracle.trained_gain_bits > 0.2


@attrs.frozen(kw_only=True)
class Stays(LearningPolicy):
    kind: ClassVar[str] = "stays"
    setup: str = "HP"
    drives: int = 0
    forgets: bool = False

    def fit(self, training):
        fitted = attrs.evolve(self, setup=training.best_fixed, drives=len(training.drives))
        return None if self.forgets else fitted

    def choose(self, history):
        return self.setup

    start = choose


@attrs.frozen(kw_only=True)
class Released(Policy):
    """It uses the new names for ends of its own."""

    kind: ClassVar[str] = "released"
    tune: int = 0
    sees: str = "nothing"

    def fit(self, x, y):
        return self.tune

    def choose(self, history):
        return history.setups[self.fit(0, 0)]


def test_a_plugin_is_fitted_only_if_it_derives_from_learning_policy():
    keys = {"replicates": 3, "channel": STREET | {"k_factor": [20, 20]}}
    keys["sweep"] = {"switching.train": [1, 2]}
    results = run(keys, policies=[Stays(), Released(tune=1)])
    scores = results.table("policies")
    assert abs(scores.query("policy == 'stays'").trained_gain_bits).max() < 1e-12
    assert scores.groupby("switching.train").replicate.min().tolist() == [1, 2]
    assert set(results.table("decisions").query("policy == 'released' and region").setup) == {"HP"}
    assert "drives: 2" in results.dataset.fitted_policy.sel(policy="stays", point=1)[0].item()
    with pytest.raises(PluginError, match="`fit` returned None"):
        run(keys, policies=[Stays(forgets=True)])


@pytest.mark.parametrize(
    ("switching", "message"),
    [
        ({"policies": ["inferring"]}, "policies.inferring: it is fitted on .*`switching.train`"),
        ({"policies": {"a": TUNED}}, "policies.a: it is tuned on .*`switching.train`"),
        ({"train": 2}, "switching.train: training on 2 of 2 drives leaves none"),
        ({"policies": {"a": TUNED | {"min_dwell": 1}}}, "tune.min_dwell: this option is also set"),
        ({"policies": [{"kind": "greedy", "tune": {"margin": [1]}}]}, 'did you mean "margin_bits"'),
        ({"policies": [{"kind": "greedy", "tune": {"smoothing": [1, 0]}}]}, "tune.smoothing"),
        (
            {"train": 1, "policies": [{"kind": "fixed", "tune": {"setup": ["VP", "X"]}}]},
            'no setup "X"',
        ),
        ({"policies": [{"kind": "inferring", "rule": {"start": "X"}}]}, 'fitted with a setup "X"'),
    ],
)
def test_a_study_that_cannot_be_trained_is_refused(switching, message):
    with pytest.raises(InputError, match=message):
        run({"replicates": 2}, **switching)


def test_drives_that_cannot_be_replicates_are_refused(recorded):
    first, second, *_ = drives_of(recorded)
    for changed, message in [
        ({"drives": [first, [second, first]]}, "channel.drives: .*day8.npy is in two drives"),
        ({"path": first}, "`path` or `drives`, not both"),
        ({"drives": None}, "`path` is missing"),
        ({"drives": [first, "absent.npy"]}, "channel.drives: .*absent.npy"),
    ]:
        with pytest.raises(InputError, match=message):
            dpmimo_sim.run(small_scenario(channel=recorded | changed))


def test_a_trained_study_exports_a_channel_that_runs(study, tmp_path):
    companion = dpmimo_sim.export_channel(study[0], tmp_path / "one.npy")
    assert set(dpmimo_sim.run(companion).table("policies").policy) == set(
        study[1].table("policies").policy
    )


@pytest.mark.parametrize(
    ("policy", "sees", "snr_db"), [("tuned", "all", 12), ("inferring", "connected", "trace")]
)
def test_replaying_decisions_in_the_environment_gives_the_policys_score(
    study, policy, sees, snr_db
):
    keys, results, _ = study
    env = SwitchingEnv(keys, snr_db=snr_db, sees=sees)
    check_env(env, skip_render_check=True)
    assert {env.reset(seed=seed)[1]["drive"] for seed in range(20)} == {0, 1}
    rows = f"policy == '{policy}' and snr_db {'== 12' if snr_db == 12 else '!= snr_db'}"
    decisions = results.table("decisions").query(rows).set_index(["replicate", "region"]).setup
    scores = results.table("policies").query(rows)
    assert tuple(scores.replicate) == env.scored_drives
    for score in scores.itertuples():
        (seen, info), over, rewards = env.reset(options={"drive": score.replicate}), False, []
        assert not seen.any()
        while not over:
            action = env.setups.index(decisions[score.replicate, info["region"]])
            seen, reward, over, _, info = env.step(action)
            rewards.append(reward)
            assert over or np.count_nonzero(seen[2]) == seen[1].sum() == (3 if sees == "all" else 1)
        assert np.mean(rewards) == pytest.approx(score.mi_bits, rel=1e-12)


def test_the_environment_names_the_snrs_that_it_has():
    with pytest.raises(InputError, match="one of the scenario's values, not 5: 0 12"):
        SwitchingEnv(scenario(), snr_db=5)


def test_a_sweep_may_hold_a_point_without_policies():
    results = run({"sweep": {"switching": [None, {"delay": 1}]}, "snr_db": 12})
    assert results.summary().splitlines()[-1].split()[-3:] == ["-"] * 3
