"""`Results.figure` in a user's own figure or axes."""

import numpy as np
import pytest
from matplotlib.figure import Figure

import dpmimo_sim
from tests.helpers import small_scenario
from tests.report.looking import clashes


@pytest.fixture(scope="module")
def results():
    return dpmimo_sim.run(small_scenario(switching={"policies": ["greedy"]}))


def test_one_panel_is_drawn_into_the_axes(results):
    figure = Figure(figsize=(10, 4), layout="constrained")
    mine, given = figure.subplots(1, 2)
    assert results.figure("regret", ax=given) is figure
    assert figure.axes == [mine, given] and not mine.has_data() and not figure.legends
    np.testing.assert_array_equal(given.lines[0].get_ydata(), results.dataset.regret_bits[0])
    assert [text.get_text() for text in given.get_legend().get_texts()] == ["greedy (sees all)"]
    assert not clashes(figure)


@pytest.mark.parametrize("name", ["verdict_map", "mi_along_route", "k_factors"])
def test_the_legend_fits_into_a_figure_without_a_layout_engine(results, name):
    assert not clashes(results.figure(name, ax=Figure().subplots()))


@pytest.mark.parametrize("on_a_grid", [True, False])
def test_several_panels_take_the_place_of_one_axes(results, on_a_grid):
    figure = Figure(figsize=(12, 6))
    mine = figure.add_subplot(1, 2, 1)
    given = figure.add_subplot(1, 2, 2) if on_a_grid else figure.add_axes((0.6, 0.1, 0.35, 0.7))
    place = given.get_position()
    results.figure("mi_along_route", ax=given)
    first, upper, lower = figure.axes
    assert first is mine
    taken = place.union([upper.get_position(), lower.get_position()])
    np.testing.assert_allclose(taken.extents[:3], place.extents[:3])
    assert place.y1 - 0.1 < taken.y1 < place.y1
    assert not clashes(figure)


def test_each_panel_goes_into_its_own_axes(results):
    figure = Figure()
    axes = figure.subplots(2, 2)
    results.figure("k_factors", ax=axes)
    assert [a.get_title() for a in axes.flat] == [f"DP-CL: {p}" for p in ("VV", "HH", "VH", "HV")]
    assert {a.get_xlabel() for a in axes.flat} == {"Region"}


def test_subfigures_keep_their_own_legends(results):
    figure = Figure(figsize=(7, 8), layout="constrained")
    upper, lower = figure.subfigures(2)
    assert results.figure("mi_vs_snr", figure=upper) is figure
    assert results.figure("mi_along_route", ax=lower.subplots()) is figure
    assert len(upper.legends) == 1 and len(lower.axes) == 2 and not figure.legends
    assert not clashes(figure)


def test_a_wrong_place_is_refused_before_anything_is_drawn(results):
    figure = Figure()
    axes = figure.subplots(3)
    for place, cause in [
        ({"ax": axes}, "got 3 axes, but this figure has 2 panels; give one Axes or 2"),
        ({"ax": figure}, "expected an Axes or a list of them, got Figure"),
        ({"figure": axes[0]}, "expected a Figure or SubFigure, got Axes"),
        ({"figure": figure}, "has axes already"),
        ({"figure": figure, "ax": axes[0]}, "not both"),
    ]:
        with pytest.raises(dpmimo_sim.InputError, match=cause):
            results.figure("mi_along_route", **place)
    assert figure.axes == list(axes) and not any(a.has_data() for a in axes)
