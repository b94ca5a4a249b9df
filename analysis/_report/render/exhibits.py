"""The files that an exhibit is saved as."""

import base64
import io
import warnings
from dataclasses import dataclass
from pathlib import Path

import matplotlib
from matplotlib.layout_engine import ConstrainedLayoutEngine

from analysis._report.content.charts import Chart
from analysis._report.content.exhibits import Exhibit
from analysis._report.render.csv import csv
from analysis._report.render.figures import STYLE, draw
from analysis._report.render.latex import latex
from analysis._report.render.markdown import markdown

_SCREEN_DPI = 150
_CSS_DPI = 100


@dataclass(frozen=True)
class Image:
    source: str  # a data URI, so that the page is one file
    width: int  # in CSS pixels


@dataclass(frozen=True)
class Saved:
    exhibit: Exhibit
    files: list[str]  # from the report's folder
    image: Image | None


def save(exhibit: Exhibit, out: Path) -> Saved:
    texts = {}
    if exhibit.frame is not None:
        texts["csv"] = csv(exhibit.frame)
    if exhibit.grid is not None:
        texts["md"] = markdown(exhibit.grid, exhibit.title, exhibit.caption)
        texts["tex"] = latex(exhibit.grid, exhibit.title, exhibit.caption, exhibit.name)
    files = [f"tables/{exhibit.name}.{extension}" for extension in texts]
    for file, text in zip(files, texts.values(), strict=True):
        (out / file).write_text(text, encoding="utf-8")
    if exhibit.chart is None:
        return Saved(exhibit, files, None)
    pdf = f"figures/{exhibit.name}.pdf"
    return Saved(exhibit, [*files, pdf], _save_figure(exhibit.chart, out / pdf))


def _save_figure(chart: Chart, pdf: Path) -> Image:
    picture = io.BytesIO()
    with matplotlib.rc_context(STYLE), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.filterwarnings("ignore", "Glyph .* missing from font")
        figure = draw(chart)
        # While a figure has a layout engine, even "none", each save draws it twice.
        with matplotlib.rc_context({"figure.constrained_layout.use": False, "figure.autolayout": False}):
            figure.set_dpi(_SCREEN_DPI)
            ConstrainedLayoutEngine().execute(figure)
            figure.set_layout_engine(None)
            figure.savefig(picture, format="png", dpi=_SCREEN_DPI)
            figure.savefig(pdf, dpi=200, metadata={"CreationDate": None})
    source = "data:image/png;base64," + base64.b64encode(picture.getvalue()).decode()
    return Image(source, round(figure.get_figwidth() * _CSS_DPI))
