"""The files that an exhibit is saved as."""

import base64
import io
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import matplotlib
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine, LayoutEngine, TightLayoutEngine

from analysis._report.content.charts import Chart, Convergence, ConvergenceByProblem, Populations
from analysis._report.content.exhibits import Exhibit
from analysis._report.content.grid import Grid
from analysis._report.render.csv import csv
from analysis._report.render.figures import STYLE, draw
from analysis._report.render.figures.short_font import short_font
from analysis._report.render.html import html_table
from analysis._report.render.latex import latex, latex_figure
from analysis._report.render.markdown import markdown
from analysis._report.render.svg import inline_svg

_SCREEN_DPI = 170
_CSS_DPI = 125


@dataclass(frozen=True)
class Image:
    """One of the two holds it, so that the page is one file."""

    width: int  # in CSS pixels
    uri: str = ""
    svg: str = ""  # for curves, which the reader can hide


@dataclass(frozen=True)
class Saved:
    exhibit: Exhibit  # without its numbers, which would be slow to send between processes
    files: list[str]  # from the report's folder, without its copies
    images: list[Image]
    table: str  # as HTML


def save(exhibit: Exhibit, out: Path, key: str, width: str, names: Mapping[str, str]) -> Saved:
    """`key` starts its LaTeX label, `width` is what a figure is drawn for, and `names` are as for `html_table`."""
    pdf, images = _drawn(exhibit.chart, exhibit.name, width) if exhibit.chart else (b"", [])
    for name in (*exhibit.copies, exhibit.name):
        texts, words = {}, (exhibit.title, exhibit.caption, f"{key}:{name}")
        if exhibit.frame is not None:
            texts[f"tables/{name}.csv"] = csv(exhibit.frame)
        if exhibit.grid is not None:
            texts[f"tables/{name}.md"] = markdown(exhibit.grid, exhibit.title, exhibit.caption)
            texts[f"tables/{name}.tex"] = latex(exhibit.grid, *words)
        if images:
            texts[f"figures/{name}.tex"] = latex_figure(name, len(images), width == "page", *words)
            (out / f"figures/{name}.pdf").write_bytes(pdf)
        for file, text in texts.items():
            (out / file).write_text(text, encoding="utf-8")
    files, grid = [*texts, *[f"figures/{exhibit.name}.pdf"] * bool(images)], exhibit.grid
    emptied = replace(exhibit, frame=None, grid=grid and Grid(grid.columns, []))
    return Saved(emptied, files, images, html_table(grid, names) if grid else "")


def _drawn(chart: Chart, name: str, width: str) -> tuple[bytes, list[Image]]:
    """A PDF file with a page for each part of the figure, and those parts for the screen."""
    pdf, images = io.BytesIO(), list[Image]()
    style = STYLE | {"font.family": short_font()}
    with matplotlib.rc_context(style), PdfPages(pdf, metadata={"CreationDate": None}) as pages:  # type: ignore[arg-type]
        for figure in draw(chart, width):
            # While a figure has a layout engine, even "none", each save draws it twice.
            with matplotlib.rc_context({"figure.constrained_layout.use": False, "figure.autolayout": False}):
                figure.set_dpi(_SCREEN_DPI)
                _pin_empty_labels(figure)
                figure.set_layout_engine(None)
                _layout_for(chart).execute(figure)
                images.append(_image(figure, chart, f"{name}-{len(images)}"))
                pages.savefig(figure, dpi=300)
    return pdf.getvalue(), images


def _layout_for(chart: Chart) -> LayoutEngine:
    """The tight layout measures everything once and not twice, but knows only plain grids of panels."""
    return (
        TightLayoutEngine(pad=0.4, h_pad=0.8, w_pad=0.8)
        if isinstance(chart, Populations)
        else ConstrainedLayoutEngine()
    )


def _pin_empty_labels(figure: Figure) -> None:
    """Or each drawing would measure all the ticks again, to place a label that is not there."""
    for axis in (axis for axes in figure.axes for axis in (axes.xaxis, axes.yaxis)):
        if not axis.get_label_text():
            axis.set_label_coords(0.5, 0.5)


def _image(figure: Figure, chart: Chart, name: str) -> Image:
    width, picture = round(figure.get_figwidth() * _CSS_DPI), io.BytesIO()
    if isinstance(chart, Convergence | ConvergenceByProblem):
        return Image(width, svg=inline_svg(figure, name, chart.names))
    figure.savefig(picture, format="png", dpi=_SCREEN_DPI, pil_kwargs={"compress_level": 3})
    return Image(width, "data:image/png;base64," + base64.b64encode(picture.getvalue()).decode())
