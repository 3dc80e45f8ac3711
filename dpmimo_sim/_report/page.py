"""Write `report.html` and `figures/`."""

import base64
import io
from pathlib import Path

import jinja2
import matplotlib as mpl
import xarray as xr

from dpmimo_sim._report.figures import charts
from dpmimo_sim._report.paper.pdf import laid_out, write_pdfs
from dpmimo_sim._report.paper.text import styled
from dpmimo_sim._report.view import View
from dpmimo_sim._results import crossing_grids, grids, selection, summary
from dpmimo_sim._results.answer import answer
from dpmimo_sim._results.dataset import Description
from dpmimo_sim._results.folder import FIGURES_FOLDER, REPORT_FILE


def write_report(
    dataset: xr.Dataset, folder: Path, point: int = 0, snr_db: float | None = None
) -> None:
    """Draw everything into a folder. For a sweep, the details are those of one point."""
    view = View.of(dataset, point, snr_db)
    (folder / FIGURES_FOLDER).mkdir(exist_ok=True)
    drawn = charts(view)
    write_pdfs(drawn, folder / FIGURES_FOLDER)
    images = {}
    with styled(), mpl.rc_context({"svg.fonttype": "none", "svg.hashsalt": "dpmimo"}):
        for name, chart in drawn.items():
            svg = io.BytesIO()
            laid_out(chart).savefig(svg, format="svg", metadata={"Date": None})
            images[name] = base64.b64encode(svg.getvalue()).decode()

    swept = "point" in dataset.dims
    answers = {
        selection.point_label(dataset, number): answer(selection.select_point(dataset, number))
        for number in summary.listed_points(dataset)
    }
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("dpmimo_sim._report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    html = environment.get_template("report.html").render(
        about=Description.of(dataset),
        headline=summary.headline(dataset),
        answer=answer(view.point),
        sweep_answers=answers,
        n_points=dataset.sizes.get("point", 0),
        point_label=selection.point_label(dataset, point) if swept else None,
        replicated="replicate" in dataset.dims,
        colours={setup: view.palette.colour(setup) for setup in selection.names(dataset, "setup")},
        images=images,
        k_factors=grids.k_factor_grid(view.point),
        crossings=crossing_grids.crossing_grid(view.point),
        agreement=grids.agreement_grid(view.point),
        policies=grids.policy_grids(view.point, view.snr_db),
        samples=grids.sample_grid(view.point),
    )
    (folder / REPORT_FILE).write_text(html, encoding="utf-8")
