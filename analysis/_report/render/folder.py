"""The report's folder: its page, and the files beside it."""

from collections.abc import Callable
from importlib.metadata import version
from pathlib import Path

import jinja2

from analysis._compare.wording import accuracy_text
from analysis._report.content.outline import outline
from analysis._report.content.report import Report
from analysis._report.render.csv import csv
from analysis._report.render.exhibits import Saved, save
from analysis._report.render.latex import latex_document, latex_section
from niching import InputError

OnProgress = Callable[[float, str], None]  # told the share that is done, and the section in hand

_PAGE = "index.html"
_SIGNATURE = b'<meta name="generator" content="niching'


def prepare(out: Path) -> None:
    """Make the folders, unless a page that is not a report would be lost."""
    index = out / _PAGE
    if index.is_file() and (start := index.read_bytes()[:500]) and _SIGNATURE not in start:
        raise InputError(f"{index} is not a report of ours and would be overwritten: choose another folder with --out")
    for name in ("tables", "figures"):
        (out / name).mkdir(parents=True, exist_ok=True)


def write(report: Report, out: Path, width: str, progress: OnProgress) -> Path:
    """Fill a prepared folder, and return the page. `width` is what the figures are drawn for."""
    saved: dict[str, list[Saved]] = {section.key: [] for section in report.sections}
    jobs = [(section, job) for section in report.sections for job in section.jobs]
    for done, (section, job) in enumerate(jobs):
        progress(done / len(jobs), section.title)
        saved[section.key].append(save(job(), out, report.key, width))
    for name, frame in report.frames.items():
        (out / f"{name}.csv").write_text(csv(frame), encoding="utf-8")
    files = [file for section in saved.values() for each in section for file in each.files]
    tables = [file for file in files if file.startswith("tables/") and file.endswith(".tex")]
    parts = outline([each.exhibit for each in saved[report.sections[0].key]])
    text = latex_section([report.scope, *report.findings, *report.cautions], parts, report.key)
    (out / "section.tex").write_text(text, encoding="utf-8")
    (out / "tables.tex").write_text(latex_document(tables), encoding="utf-8")
    (out / _PAGE).write_text(_page(report, saved), encoding="utf-8")
    return out / _PAGE


def _page(report: Report, saved: dict[str, list[Saved]]) -> str:
    template = jinja2.Template(
        _source("page.html"),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
        undefined=jinja2.StrictUndefined,
    )
    names = {label: name for name, label in report.algorithms.items()}
    return template.render(
        version=version("niching"),
        report=report,
        papers=report.papers,
        saved=saved,
        script=_source("page.js"),
        accuracy_text=accuracy_text,
        # The papers' sections keep the labels.
        name_in=lambda section, text: text if section is report.sections[0] else names.get(text, text),
    )


def _source(name: str) -> str:
    return (Path(__file__).parent / name).read_text(encoding="utf-8")
