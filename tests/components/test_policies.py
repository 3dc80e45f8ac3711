from itertools import product
from typing import ClassVar

import attrs
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dpmimo_sim import InputError, Policy
from dpmimo_sim._components.policies import (
    Bandit,
    Crossing,
    Fixed,
    Greedy,
    Inferring,
    KFactorThreshold,
    Oracle,
    Probing,
)
from dpmimo_sim._domain.crossings import Outcome
from dpmimo_sim._engine.policies.episode import Rules, follow, training_on
from dpmimo_sim._engine.policies.observations import Measurements, dp_margin_db

CAUSAL = [
    Fixed(setup="HP"),
    Greedy(),
    Greedy(margin_bits=0.3, min_dwell=3, smoothing=4),
    Crossing(),
    Crossing(streams="precoded", hysteresis_db=1, smoothing=2),
    KFactorThreshold(),
    KFactorThreshold(threshold_db=5, hysteresis_db=2),
    Probing(),
    Probing(period=2, smoothing=3, min_dwell=2),
]


def route(count, seed=0, mi=None, k=None, crossing_db=None, regions=None):
    """VP, HP and DP at 10 dB; what is not given is random."""
    rng = np.random.default_rng(seed)
    mi = rng.uniform(4, 6, (count, 3)) if mi is None else np.array(mi, float)
    k = rng.exponential(3, count) if k is None else np.array(k, float)
    crossing_db = rng.normal(10, 2, count) if crossing_db is None else np.array(crossing_db, float)
    shape = (count, 2, 1, 2, 1, 1)
    return Measurements(
        setups=("VP", "HP", "DP"),
        sp_setups=("VP", "HP"),
        dp_setups=("DP",),
        regions=np.arange(count) if regions is None else np.array(regions),
        snr_db=np.full(count, 10.0),
        mi={"exact": mi},
        k_factor={"greenstein": np.tile(k[:, None], 3)},
        crossings=(
            np.full(shape, Outcome.DP_ABOVE),
            np.broadcast_to(crossing_db.reshape(-1, 1, 1, 1, 1, 1), shape),
        ),
    )


def street(count, seed):
    """DP leads by 2 bit where K is high, and trails by 2 where it is low, for 20 regions each."""
    rng = np.random.default_rng(seed)
    clear = (np.arange(count) + rng.integers(40)) // 20 % 2
    mi = np.column_stack([5 + 0 * clear, 4.5 + 0 * clear, 3 + 4 * clear])
    return route(count, mi=mi + rng.normal(0, 0.2, mi.shape), k=rng.gamma(9, 0.05 + clear))


def trained(policy, drives, cost=0.1):
    return policy.fit(training_on(drives, Rules(cost, 1), "connected"))


STREETS = [street(90, seed) for seed in (1, 2)]
CAUSAL += [Bandit(), Bandit(discount=0.5, exploration=0.3, payback=20)]
CAUSAL += [trained(Inferring(smoothing=count), STREETS) for count in (1, 3)]


def choices(policy, measurements, cost=0.1, delay=0):
    return follow(policy, measurements, Rules(cost, delay), np.random.default_rng(0)).tolist()


def total(measurements, sequence, cost):
    changed = [False, *(np.diff(sequence) != 0)]
    return sum(
        bits[s] * (1 - cost * c)
        for bits, s, c in zip(measurements.mi["exact"], sequence, changed, strict=True)
    )


@given(count=st.integers(1, 6), cost=st.sampled_from([0, 0.05, 0.3, 1]), seed=st.integers(0, 999))
def test_the_oracle_equals_brute_force(count, cost, seed):
    measured = route(count, seed)
    best = max(total(measured, sequence, cost) for sequence in product(range(3), repeat=count))
    assert total(measured, choices(Oracle(), measured, cost), cost) == pytest.approx(
        best, rel=1e-12
    )


@given(
    policy=st.sampled_from(CAUSAL),
    cost=st.floats(0, 1),
    delay=st.integers(0, 4),
    seed=st.integers(0, 999),
)
def test_no_policy_beats_the_oracle(policy, cost, delay, seed):
    measured = route(40, seed)
    bound = total(measured, choices(Oracle(), measured, cost), cost)
    assert total(measured, choices(policy, measured, cost, delay), cost) <= bound + 1e-9


@pytest.mark.parametrize("policy", CAUSAL, ids=lambda policy: policy.kind)
@pytest.mark.parametrize("delay", [0, 1, 3])
def test_later_regions_never_change_an_earlier_decision(policy, delay):
    rng = np.random.default_rng(0)
    values = {
        "mi": rng.uniform(4, 6, (40, 3)),
        "k": rng.exponential(3, 40),
        "crossing_db": rng.normal(10, 2, 40),
    }
    before = choices(policy, route(40, **values), delay=delay)
    for first_changed in range(1, 37, 5):
        changed = {
            name: np.concatenate([v[:first_changed], v[first_changed:][::-1] * 1.3])
            for name, v in values.items()
        }
        after = choices(policy, route(40, **changed), delay=delay)
        assert after[: first_changed + delay] == before[: first_changed + delay]


@pytest.mark.parametrize(
    ("plain", "damped"),
    [
        (Crossing(), Crossing(hysteresis_db=2)),
        (KFactorThreshold(), KFactorThreshold(hysteresis_db=4)),
        (Crossing(), Crossing(smoothing=8)),
        (Crossing(), Crossing(min_dwell=5)),
    ],
)
def test_damping_reduces_switches_on_a_noisy_route(plain, damped):
    measured = route(300, mi=np.tile([5, 4, 5], (300, 1)))
    often, seldom = (np.count_nonzero(np.diff(choices(p, measured))) for p in (plain, damped))
    assert 0 < seldom < 0.6 * often


def test_greedy_acts_late_and_only_beyond_its_margin():
    measured = route(4, mi=[[1, 2, 1], [1, 2, 2.1], [1, 2, 3], [9, 1, 1]])
    assert choices(Greedy(), measured) == [1, 2, 2, 0]
    assert choices(Greedy(), measured, delay=1) == [0, 1, 2, 2]
    assert choices(Greedy(margin_bits=0.5), measured) == [1, 1, 2, 0]


def test_thresholds_send_to_dp_or_else_to_the_better_sp_setup():
    mi = [[1, 2, 0]] * 3 + [[2, 1, 9]] * 2
    measured = route(5, mi=mi, crossing_db=[12, 9.5, 8, 10.5, 12], k=[1, 2.2, 4, 1.8, 0])
    for rule in (Crossing, KFactorThreshold):
        assert choices(rule(), measured) == [1, 2, 2, 0, 0]
        assert choices(rule(hysteresis_db=1), measured) == [1, 1, 2, 2, 0]


def test_the_margin_is_to_the_nearest_of_several_crossings():
    outcome = np.array([[1, 2, 1]] * 3 + [[3, 0, 0], [4, 0, 0]]).reshape(5, 1, 1, 3)
    crossing_db = np.array([[0, 10, 20]] * 3 + [[np.nan] * 3] * 2).reshape(5, 1, 1, 3)
    assert dp_margin_db(outcome, crossing_db, np.array([-2, 9, 12, 0, 0])).ravel().tolist() == [
        -2,
        1,
        -2,
        90,
        -90,
    ]


@pytest.mark.parametrize("delay", [0, 1, 3])
def test_probing_finds_the_best_setup_and_keeps_trying_the_others(delay):
    chosen = choices(
        Probing(period=5), route(80, mi=[[1, 2, 3]] * 40 + [[3, 2, 1]] * 40), delay=delay
    )
    assert max(range(3), key=chosen[15:40].count) == 2
    assert max(range(3), key=chosen[60:].count) == 0
    assert set(chosen[15:40]) == {0, 1, 2}


@attrs.frozen
class Spy(Policy):
    kind: ClassVar[str] = "spy"
    seen: list = attrs.Factory(list)

    def choose(self, history):
        self.seen.append(
            (
                history.region,
                history.regions.tolist(),
                history.mi().copy(),
                history.mi().base.copy(),
            )
        )
        return history.setups[history.region % 3]


@attrs.frozen
class ConnectedSpy(Spy):
    connected_only: ClassVar[bool] = True


def test_a_policy_is_shown_nothing_past_its_delay_even_across_a_gap():
    spy = Spy()
    choices(spy, route(5, regions=[0, 1, 2, 5, 6]), delay=2)
    assert [(region, known) for region, known, *_ in spy.seen] == [
        (2, [0]),
        (5, [0, 1, 2]),
        (6, [0, 1, 2]),
    ]
    assert not any(behind[len(known) :].any() for _, known, _, behind in spy.seen)


@pytest.mark.parametrize("delay", [0, 1])
def test_a_connected_only_policy_sees_one_setup_a_region(delay):
    spy = ConnectedSpy()
    chosen = choices(spy, route(8), delay=delay)
    assert (~np.isnan(spy.seen[-1][2])).tolist() == np.eye(3, dtype=bool)[chosen[:-1]].tolist()


def test_a_choice_that_is_no_setup_is_an_error():
    with pytest.raises(InputError, match="it chose 'XP'"):
        choices(Fixed(setup="XP"), route(3))


@attrs.frozen
class Digest(Policy):
    """Its choice turns on every number that it is shown."""

    kind: ClassVar[str] = "digest"
    connected_only: ClassVar[bool] = True

    def choose(self, history):
        shown = (
            history.mi(),
            history.k_factor(),
            history.received_snr_db(),
            history.dp_margin_db(),
        )
        return history.setups[int(1e6 * sum(map(np.nansum, shown))) % 3]


def redrawn(measured, where, seed):
    """With other values wherever `where` [region, setup] holds, and in any crossing with those."""
    rng = np.random.default_rng(seed)

    def mixed(values):
        return np.where(where, rng.uniform(0, 12, where.shape), values)

    outcome, crossing_db = measured.crossings
    moved = crossing_db + 7 * where.any(axis=1).reshape(-1, 1, 1, 1, 1, 1)
    return attrs.evolve(
        measured,
        mi={"exact": mixed(measured.mi["exact"])},
        rewards=mixed(measured.rewards),
        k_factor={"greenstein": mixed(measured.k_factor["greenstein"])},
        gain_db=mixed(measured.gain_db),
        crossings=(outcome, moved),
    )


GAPPED = st.sets(st.integers(0, 45), min_size=20).map(sorted)


@given(
    policy=st.sampled_from([*(p for p in CAUSAL if p.connected_only), Digest()]),
    delay=st.integers(0, 3),
    regions=GAPPED,
    seed=st.integers(0, 999),
)
def test_a_setup_that_was_not_connected_changes_no_decision(policy, delay, regions, seed):
    measured = attrs.evolve(street(len(regions), seed), regions=np.array(regions))
    before = choices(policy, measured, delay=delay)
    unseen = ~np.eye(3, dtype=bool)[before]
    assert choices(policy, redrawn(measured, unseen, seed), delay=delay) == before


@given(
    policy=st.sampled_from([*CAUSAL, Digest()]),
    delay=st.integers(0, 3),
    regions=GAPPED,
    seed=st.integers(0, 999),
    now=st.integers(0, 45),
)
def test_the_future_changes_no_decision(policy, delay, regions, seed, now):
    measured = attrs.evolve(street(len(regions), seed), regions=np.array(regions))
    future = np.tile(measured.regions[:, None] > now - delay, 3)
    before, after = (
        choices(policy, m, delay=delay) for m in (measured, redrawn(measured, future, seed))
    )
    decided = np.sum(measured.regions <= now)
    assert before[:decided] == after[:decided]


@pytest.mark.parametrize("delay", [1, 3])
def test_inferring_follows_a_lead_that_it_cannot_see(delay):
    measured = street(200, 3)
    chosen = np.array(choices(trained(Inferring(), STREETS), measured, delay=delay))
    assert np.mean(chosen[delay:] == 2 * (measured.rewards[:-delay, 2] > 5)) > 0.97


def test_inferring_stays_where_its_measurements_predict_nothing():
    drives = [route(100, seed) for seed in range(4)]
    assert len(set(choices(trained(Inferring(), drives), route(100, 9), delay=1))) == 1


@pytest.mark.parametrize("delay", [0, 1, 3])
def test_the_bandit_finds_the_best_setup_and_notices_a_change(delay):
    chosen = choices(Bandit(), route(200, mi=[[4, 5, 6]] * 100 + [[6, 5, 4]] * 100), delay=delay)
    assert chosen[20:100].count(2) > 70 and chosen[130:].count(0) > 60


def test_the_bandit_switches_less_as_a_switch_costs_more():
    measured = route(400)
    free, dear = (np.count_nonzero(np.diff(choices(Bandit(), measured, c))) for c in (0, 0.5))
    assert 2 <= dear < 0.8 * free
