"""The page in a real browser."""

import numpy as np
import pytest
from selenium.webdriver import ActionChains, Keys

import dpmimo_sim
from tests.helpers import small_scenario
from tests.report import cases
from tests.report.browser import LAPTOP, PHONE, Page, chromium

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("browser")]


@pytest.fixture(scope="module")
def driver():
    with chromium() as started:
        yield started


@pytest.fixture(scope="module")
def hostile(tmp_path_factory, driver):
    cases.hostile().save(folder := tmp_path_factory.mktemp("hostile"))
    return folder


@pytest.fixture(scope="module")
def drive(tmp_path_factory, driver):
    results = dpmimo_sim.run(small_scenario(evaluators="exact"))
    results.save(folder := tmp_path_factory.mktemp("drive"))
    return folder


def test_the_controls_start_at_the_flags_and_move_the_figures(driver, dpmimo, tmp_path):
    results = cases.swept()
    results.save("out", report=False)
    dpmimo("report", "out", "--point", "1", "--snr-db", "19")
    page = Page(driver, tmp_path / "out")

    def check(point, snr_db):
        mi = results.dataset.mi_bits.sel(point=point, setup="DP-CL", evaluator="exact")
        drawn = page.curve("mi_along_route", "DP-CL")[1]
        np.testing.assert_allclose(drawn, mi.sel(snr_db=snr_db), rtol=1e-6)
        np.testing.assert_allclose(page.curve("mi_vs_snr", "DP-CL")[1], mi.mean("region"), 1e-6)
        assert page.texts("output") == [f"{snr_db} dB"] * 2
        assert page.texts("#decisions h3") == [f"At {snr_db} dB"]
        assert page.texts(".answer strong") == [f"With channel.xpd_db = {(3, 20)[point]}:"]
        assert page.texts("caption").count("The regions' samples") == 1

    check(1, 20)
    page.press("decisions", Keys.HOME)
    check(1, 0)
    page.choose(0)
    check(0, 0)
    page.press("mi_along_route", Keys.RIGHT)
    check(0, 10)
    assert not page.complaints()


@pytest.mark.parametrize("size", [LAPTOP, PHONE], ids=["laptop", "phone"])
def test_the_first_screen_holds_the_answer_and_then_the_picture(driver, drive, size):
    page = Page(driver, drive, size)
    words, picture = (page.find(part).rect for part in (".answer", "#verdict_map .hm image"))
    assert words["y"] + words["height"] < picture["y"] < size[1] - picture["height"] / 2
    assert picture["width"] > 0.55 * size[0] and picture["height"] > 200
    assert not page.complaints()


@pytest.mark.parametrize("size", [LAPTOP, PHONE], ids=["laptop", "phone"])
def test_hostile_names_stay_text(driver, hostile, size):
    page = Page(driver, hostile, size)
    assert page.texts("h1") == [driver.title] == cases.HOSTILE[:1]
    for figure in ("mi_along_route", "decisions", "regret", "winner_map", "sweep_policies"):
        keys = page.texts(f"#{figure} .legend bdi")
        assert {key.rpartition(" (sees ")[0] or key for key in keys} >= set(cases.HOSTILE)
    assert page.run("return document.querySelectorAll('img, b, svg a').length") == 0
    assert page.run("return document.documentElement.scrollWidth") <= size[0]
    assert page.run("return performance.getEntriesByType('resource').length") == 0
    if size == LAPTOP:
        policies = [f"{name} (sees all)" for name in cases.HOSTILE]
        assert page.texts("#decisions .ytick text")[:5] == policies
        for number, name in enumerate(policies):
            hover = "Plotly.Fx.hover(arguments[0], [{curveNumber: arguments[1], pointNumber: 0}])"
            page.run(hover, page.find("#regret .js-plotly-plot"), 2 * number)
            page.until(lambda name=name: page.texts("#regret .hovertext") == [f"{name}: 0 at 0"])
        ActionChains(driver).move_to_element(page.find("#verdict_map .nsewdrag")).perform()
        page.until(lambda: page.texts("#verdict_map .hovertext"))
        # The DP setups tie there, so the first one's name opens theirs.
        (under_the_pointer,) = page.texts("#verdict_map .hovertext")
        assert under_the_pointer.startswith(cases.HOSTILE[0][:24])
        assert " leads by 1." in under_the_pointer
    assert not page.complaints()

    page.run("document.body.append(element('script', 'window.ran = true'))")
    assert not page.run("return window.ran") and "Content Security Policy" in page.complaints()[0]


def test_a_sweeps_answer_comes_first_and_its_table_fits_a_phone(driver, tmp_path):
    sweep = {"precoding": [{"kind": "nr-type1", "select_by": "mmse"}, "water-filling"]}
    dpmimo_sim.run(small_scenario(evaluators="exact", sweep=sweep)).save(tmp_path / "out")
    page = Page(driver, tmp_path / "out", PHONE)
    assert page.find("#sweep-answer").rect["y"] < page.find("#winner_map").rect["y"] < PHONE[1]
    cells = "[...document.querySelectorAll('.cards td')]"
    assert page.run(f"return {cells}.map(cell => cell.dataset.heading)").count("DP wins") == 2
    assert max(page.run(f"return {cells}.map(c => c.getBoundingClientRect().right)")) <= PHONE[0]


def test_the_slider_keeps_the_tx_power_between_points(driver, tmp_path):
    cases.with_budget(cases.swept(), [-100.97, -80]).save(tmp_path / "out")
    page = Page(driver, tmp_path / "out")
    page.press("received_snr", Keys.HOME + Keys.RIGHT)
    page.choose(1)
    assert page.texts(".slider span") == ["TX power"] * 3 and page.texts("output") == ["10 dBm"] * 3
    np.testing.assert_allclose(page.curve("received_snr", "VP")[1], -10 - np.arange(5))
