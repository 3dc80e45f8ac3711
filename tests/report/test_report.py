import base64
import io
import re
from html.parser import HTMLParser
from pathlib import Path
from xml.etree import ElementTree

import matplotlib as mpl
import numpy as np
import pytest

import dpmimo_sim
from tests.helpers import SP, analyse, route_samples, small_scenario, write_scenario
from tests.report.looking import colour_at

NAMES = ["<script>alert(1)</script>", r"$\frac$ and $", "_hidden", "[bold]x", "../up"]


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.text = [], [], ""
        self.feed(Path(path).read_text("utf-8"))
        images = (link.partition("base64,")[2] for link in self.links if "base64," in link)
        self.figures = [
            "\n".join(ElementTree.fromstring(base64.b64decode(i)).itertext()) for i in images
        ]

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


def test_the_report_is_self_contained_and_keeps_names_as_text(dpmimo):
    setups = dict(
        zip(
            NAMES,
            ["co-located", "single-polarized", "separated", "co-located", "separated"],
            strict=True,
        )
    )
    switching = {"policies": dict.fromkeys(NAMES, "greedy"), "snr_trace_db": [0, 5, 10, 15, 20]}
    scenario = small_scenario(
        name=NAMES[0], setups=setups, switching=switching, evaluators={"_e$$": "jensen"}
    )
    printed = dpmimo("run", write_scenario("s.yaml", scenario), "--out", "out").stdout
    page = Page("out/report.html")
    assert "script" not in page.tags
    assert all(link.startswith(("data:", "#")) for link in page.links)
    assert not re.search(r"url\(|@import", page.text)
    for name in NAMES:
        assert name in page.text and name in printed
        assert all(name in page.figures[number] for number in (1, 2, 4, 5))
    pdfs = sorted(Path("out/figures").iterdir())
    assert [path.stem for path in pdfs] == [
        "crossings",
        "decisions",
        "k_factors",
        "mi_along_route",
        "mi_vs_snr",
        "regret",
    ]
    assert not any(b"/Subtype /Image" in path.read_bytes() for path in pdfs)
    assert (
        page.text.index(" wins ")
        < page.text.index("K-factors")
        < page.text.rindex("Warnings")
        < page.text.index("Provenance")
    )


def test_one_region_of_one_sp_setup_at_one_snr(tmp_path):
    analyse(route_samples([np.inf])[..., :4, :4], tx=SP.split(), rx=SP.split(), snr_db=3).save(
        tmp_path / "out"
    )
    page = Page(tmp_path / "out" / "report.html")
    assert len(page.figures) == 3
    assert "infinite" in page.figures[0]
    assert "VP, the only setup, carries" in page.text


def test_report_draws_again_at_another_snr(dpmimo):
    dpmimo("run", write_scenario("s.yaml", small_scenario()), "--out", "out", "--no-report")
    assert not Path("out/report.html").exists()
    dpmimo("report", "out", "--snr-db", "19")
    assert "exact MI at 20 dB" in Page("out/report.html").figures[2]
    assert "no point 1" in dpmimo("report", "out", "--point", "1", status=2).stderr
    assert "not a result folder" in dpmimo("report", "missing", status=2).stderr


def test_the_map_shows_the_winner_and_the_boundary_lies_at_the_crossing():
    channel = {"kind": "ricean", "samples": 256, "xpd_db": "inf"}
    scenario = {
        "channel": channel,
        "snr_db": "0:1:10",
        "evaluators": "exact",
        "sweep": {"channel.k_factor_db": [60, 50, 70]},
    }
    panel = dpmimo_sim.run(scenario).figure("winner_map").axes[0]
    at_4, at_5 = (colour_at(panel, snr_db, 60) for snr_db in (4, 5))
    assert at_4 in ("#0072b2", "#009e73") and at_5 == "#e69f00"
    np.testing.assert_allclose(panel.lines[0].get_xdata(), 4.771, atol=0.03)
    assert (panel.get_xlabel(), panel.get_ylabel()) == ("SNR [dB]", "channel.k_factor_db [dB]")


def test_figures_for_a_notebook_plot_the_data_and_leave_matplotlib_alone():
    results, before = dpmimo_sim.run(small_scenario()), dict(mpl.rcParams)
    along, against_snr = results.figure("mi_along_route", snr_db=20), results.figure("mi_vs_snr")
    exact = results.dataset.mi_bits.sel(evaluator="exact", setup="HP")
    np.testing.assert_array_equal(along.axes[0].lines[1].get_ydata(), exact.sel(snr_db=20))
    np.testing.assert_allclose(against_snr.axes[0].lines[2].get_ydata(), exact.mean("region"))
    assert along.axes[0].lines[1].get_color() == against_snr.axes[0].lines[2].get_color()
    assert mpl.image.imread(io.BytesIO(along._repr_png_())).ndim == 3
    assert dict(mpl.rcParams) == before
    with pytest.raises(dpmimo_sim.InputError, match="nothing to show"):
        results.figure("regret")
