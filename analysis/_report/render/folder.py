"""The report's folder: its page, and the files beside it."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import Self

import jinja2

from analysis._compare.wording import accuracy_text
from analysis._report.batch import Batch
from analysis._report.content.exhibits import Job
from analysis._report.content.outline import outline
from analysis._report.content.report import Report
from analysis._report.render.csv import csv
from analysis._report.render.exhibits import Saved, save
from analysis._report.render.figures.short_font import short_font
from analysis._report.render.latex import latex_document, latex_section
from niching import InputError

OnProgress = Callable[[float, str], None]  # told the share that is done, and the section in hand

_JOBS_A_PICTURE = 15  # A picture of populations takes about as long as so many other jobs.
_PAGE = "index.html"
_SIGNATURE = b'<meta name="generator" content="niching'


def prepare(out: Path) -> None:
    """Make the folders, unless a page that is not a report would be lost."""
    index = out / _PAGE
    if index.is_file() and (start := index.read_bytes()[:500]) and _SIGNATURE not in start:
        raise InputError(f"{index} is not a report of ours and would be overwritten: choose another folder with --out")
    for name in ("tables", "figures"):
        (out / name).mkdir(parents=True, exist_ok=True)


class Writer:
    """Fills a prepared folder, on all the cores. `width` is what the figures are drawn for.

    It starts on the `early` figures at once, while the rest of the report is still being worked out.
    """

    def __init__(self, out: Path, width: str, key: str, early: Sequence[Job]) -> None:
        self._out, self._width, self._key, self._early = out, width, key, early
        self._batches = ExitStack()

    def __enter__(self) -> Self:
        short_font()
        self._first = self._batches.enter_context(Batch([partial(self._save, job, {}) for job in self._early]))
        return self

    def __exit__(self, *error: object) -> None:
        self._batches.close()

    def write(self, report: Report, progress: OnProgress) -> Path:
        """Return the page."""
        by_job = self._save_all(report, progress)
        for name, frame in report.frames.items():
            (self._out / f"{name}.csv").write_text(csv(frame), encoding="utf-8")
        saved = {section.key: [by_job[job] for job in section.jobs] for section in report.sections}
        return _write_documents(report, saved, self._out)

    def _save_all(self, report: Report, progress: OnProgress) -> dict[Job, Saved]:
        study, titles = report.sections[0], {job: section.title for section in report.sections for job in section.jobs}
        names = {label: name for name, label in report.algorithms.items()}  # The papers' sections keep the labels.
        later = [job for job in titles if job not in self._early and job not in study.local_jobs]
        order = [*study.local_jobs, *self._early, *later]
        weights = [_JOBS_A_PICTURE] * (len(order) - len(later)) + [1] * len(later)

        def show(done: int) -> None:
            progress(sum(weights[:done]) / sum(weights), titles[order[done]])

        tasks = [partial(self._save, job, {} if job in study.jobs else names) for job in later]
        second = self._batches.enter_context(Batch(tasks))
        saved: list[Saved] = []
        for job in study.local_jobs:
            show(len(saved))
            saved.append(self._save(job, {}))
        self._first.take_part(lambda index: show(len(saved) + index))
        second.take_part(lambda index: show(len(order) - len(later) + index))
        return dict(zip(order, [*saved, *self._first.results(), *second.results()], strict=True))

    def _save(self, job: Job, names: Mapping[str, str]) -> Saved:
        return save(job(), self._out, self._key, self._width, names)


def _write_documents(report: Report, saved: dict[str, list[Saved]], out: Path) -> Path:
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
    return template.render(
        version=version("niching"),
        report=report,
        papers=report.papers,
        saved=saved,
        script=_source("page.js"),
        accuracy_text=accuracy_text,
    )


def _source(name: str) -> str:
    return (Path(__file__).parent / name).read_text(encoding="utf-8")
