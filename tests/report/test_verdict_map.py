"""The opening picture, read cell by cell."""

import numpy as np
import pytest

import dpmimo_sim
from dpmimo_sim._report.palette import tint
from dpmimo_sim._results import verdict
from dpmimo_sim._summary.answer import answer
from tests.files.forms import channel_of
from tests.helpers import analyse, route_samples, small_scenario
from tests.report.cases import made_up
from tests.report.looking import clashes, colour_at, hatched_at, legend_texts

BLUE, GREEN, AMBER, TIE = "#0072b2", "#009e73", "#e69f00", "#c4c4c4"


def drawn(results):
    """The map, the column for the whole route, and the legend."""
    figure = results.figure("verdict_map")
    return figure.axes[0], figure.axes[0].child_axes[0], legend_texts(figure)


def test_every_cell_agrees_with_the_tables():
    scenario = small_scenario(snr_db="0:2:30", evaluators="exact")
    results = dpmimo_sim.run(scenario, overrides={"channel.xpd_db": 5})
    cells, whole, _ = drawn(results)
    mi = results.table("mi")
    winners = mi.loc[mi.groupby(["region", "snr_db"]).mi_bits.idxmax()]
    rows = winners.merge(results.table("dp_gain"))
    assert set(rows.settled) == {0, 1} and rows.setup.nunique() == 3
    colours = {"VP": BLUE, "HP": BLUE, "DP-CL": AMBER}
    for row in rows.itertuples():
        lead = abs(row.dp_gain_bits)
        if lead <= 0.005:
            assert colour_at(cells, row.region, row.snr_db) == TIE
            continue
        strength = 0.25 if lead < 0.2 else 0.48 if lead < 0.5 else 0.73 if lead < 1 else 1
        assert colour_at(cells, row.region, row.snr_db) == tint(colours[row.setup], strength)
        assert hatched_at(cells, row.region, row.snr_db) != row.settled
    best = mi.groupby(["snr_db", "setup"]).mi_bits.mean().unstack().idxmax(axis=1)
    assert (whole.texts[0].get_text(), whole.texts[-1].get_text()) == ("VP or HP", best[30])


def test_the_whole_route_goes_to_the_best_mean_not_to_most_regions():
    cells, whole, _ = drawn(made_up([[[5, 5, 5]], [[4, 4, 12]]], dual=[0, 1]))
    assert [colour_at(cells, region, 0) for region in range(3)] == [BLUE, BLUE, AMBER]
    assert colour_at(whole, 0, 0) == AMBER


def test_two_close_sp_setups_do_not_hide_that_sp_wins():
    cells, _, legend = drawn(made_up([[[5]], [[5.001]], [[3]]], dual=[0, 0, 1]))
    assert colour_at(cells, 0, 0) == BLUE and not hatched_at(cells, 0, 0)
    assert legend[0] == "S0 or S1 (SP)"
    cells, _, _ = drawn(made_up([[[5]], [[5.5]], [[3]]], dual=[0, 0, 1]))
    assert colour_at(cells, 0, 0) == GREEN


def test_sp_setups_alone_are_held_against_the_runner_up():
    mi = [[[5, 5, 5, 5]], [[3, 4.9, 4.6, 5 + 1e-13]], [[1, 1, 1, 1]]]
    cells, _, legend = drawn(made_up(mi, dual=[0, 0, 0], stderr=0.1))
    shown = [(colour_at(cells, n, 0), hatched_at(cells, n, 0)) for n in range(4)]
    pale, paler = tint(BLUE, 0.48), tint(BLUE, 0.25)
    assert shown == [(BLUE, False), (paler, True), (pale, False), (TIE, False)]
    assert legend[0] == "S0" and "tie" in legend and "S1" not in legend


def test_a_region_that_was_left_out_is_blank():
    samples = route_samples([0, 3, 20])
    samples[4:8] = np.nan
    cells, whole, legend = drawn(analyse(samples, evaluators="exact"))
    assert [colour_at(cells, region, 10) is None for region in range(3)] == [False, True, False]
    assert not hatched_at(cells, 1, 10) and colour_at(whole, 0, 10) and "no data" in legend


@pytest.mark.parametrize(("stderr", "hatched"), [(0.1, False), (0.3, True)])
def test_a_long_route_shows_means_with_the_errors_of_means(stderr, hatched):
    """A lead of 0.1 bit, against 1.96 √2 stderr / √34 for each stretch."""
    noise = np.resize([1.0, -1.0], (1, 5000))
    cells, whole, _ = drawn(made_up([5 + noise, 5.1 - noise], dual=[0, 1], stderr=stderr))
    assert cells.get_xlabel() == "Region (means of 34 regions)"
    assert {colour_at(cells, x, 0) for x in (10, 2500, 4950)} == {tint(AMBER, 0.25)}
    assert hatched_at(cells, 2500, 0) == hatched and not hatched_at(whole, 0, 0)


def test_replicates_that_disagree_leave_the_whole_route_unsettled(tmp_path):
    """At 20 dB, DP wins the drives with a line of sight and loses the third. At -5 it loses all."""
    for number, k_factor in enumerate((30, 30, 0)):
        np.save(tmp_path / f"{number}.npy", route_samples([k_factor] * 2, seed=number))
    channel = channel_of({"drives": [str(file) for file in sorted(tmp_path.glob("*.npy"))]})
    results = dpmimo_sim.run({"channel": channel, "snr_db": [-5, 20], "evaluators": "exact"})
    cells, whole, _ = drawn(results)
    assert hatched_at(whole, 0, 20) and not hatched_at(whole, 0, -5)
    assert not hatched_at(cells, 0, 20)


def test_the_whole_route_is_hatched_where_the_words_cannot_settle_it():
    """On a slow drive, an interval that takes the regions as independent is half as wide."""
    channel = {"kind": "geometric", "length_m": 25, "subcarriers": 32, "k_factor": 3}
    keys = {"channel": channel, "evaluators": "exact", "decomposition": "none"}
    results = dpmimo_sim.run(keys | {"snr_db": "9:0.25:16"})
    low, high = results.table("route_crossings").loc[0, ["low_db", "high_db"]]
    _, whole, _ = drawn(results)
    for snr_db in results.dataset.snr_db.values:
        if min(abs(snr_db - low), abs(snr_db - high)) > 0.2:
            undecided = hatched_at(whole, 0, snr_db) or colour_at(whole, 0, snr_db) == TIE
            assert undecided == (low < snr_db < high), snr_db
    assert 9.5 < low < high - 2 < 13.5


def test_saturated_rates_tie_in_the_words_and_in_both_maps():
    scenario = small_scenario(
        channel={"kind": "ricean", "samples": 64, "k_factor": 0},
        snr_db=[50, 60],
        evaluators={"qam": {"kind": "qam", "orders": [4]}},
        objective="qam",
        precoding="isotropic",
        sweep={"channel.xpd_db": [5, 15]},
    )
    results = dpmimo_sim.run(scenario)
    assert "a tie at 2 of the 2 points" in results.summary()
    cells, whole, _ = drawn(results)
    assert colour_at(cells, 0, 50) == colour_at(whole, 0, 50) == TIE
    (sweep,) = results.figure("winner_map").axes
    assert {colour_at(sweep, snr_db, xpd_db) for snr_db in (50, 60) for xpd_db in (5, 15)} == {TIE}


def test_of_many_setups_those_that_win_get_the_colours():
    mi = np.ones((70, 2, 3)) + np.linspace(0.5, 0, 70)[:, None, None]
    mi[69, 0], mi[40, 1], mi[55, 1, 0] = 9, 9, 10
    results = made_up(mi, dual=[0] * 70)
    cells, _, legend = drawn(results)
    assert {"S69", "S40", "S55"} == {text for text in legend if text.startswith("S")}
    assert len({colour_at(cells, *cell) for cell in [(0, 0), (0, 10), (1, 10)]}) == 3
    along = results.figure("mi_along_route")
    assert "58 other SP setups" in legend_texts(along) and not clashes(along)


def test_the_figures_follow_the_reference_evaluator(monkeypatch):
    results = dpmimo_sim.run(small_scenario(evaluators=["exact", "jensen"]))
    dataset = results.dataset.copy(deep=True)
    dataset.mi_bits.loc[{"evaluator": "jensen"}] = 1 + 2 * dataset.dual_polarized.values[:, None]
    monkeypatch.setattr(verdict, "reference_evaluator", lambda _: "jensen")
    results = dpmimo_sim.Results(dataset.assign(dp_gain_margin_bits=dataset.dp_gain_bits * 0 + 9))
    cells, _, legend = drawn(results)
    assert colour_at(cells, 0, 0) == AMBER and "jensen" in cells.get_title()
    assert "too close to call" not in legend
    np.testing.assert_allclose(results.figure("mi_along_route").axes[1].lines[0].get_ydata(), 2)


def test_the_column_changes_setup_only_where_the_words_do():
    def column(second):
        results = made_up([[[5], [6]], [[4], [second]], [[1], [1]]], dual=[0, 0, 1])
        return " ".join(answer(results.dataset)), [
            colour_at(drawn(results)[1], 0, snr) for snr in (0, 10)
        ]

    words, colours = column(6.08)
    assert "S1 adds" not in words and colours == [BLUE, BLUE]
    words, colours = column(6.5)
    assert "S1 adds up to 0.50 bit at 10 dB" in words and colours == [BLUE, GREEN]
