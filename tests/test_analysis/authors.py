"""A made-up study by a paper's author, and a report's content without the cost of its files."""

from dataclasses import replace
from functools import cached_property
from pathlib import Path

import pandas as pd

from analysis._compare.choices import checked_choices
from analysis._report.content.report import report_on, subject_of
from analysis._store.load import Results
from analysis._store.manifest import Manifest
from analysis._store.schema import to_rows
from tests.test_analysis.synthetic import suite_runs

MINE = "mine.py:asde"
_OPTIONS = ("control", "names", "against", "printed", "accuracy", "metric", "correction", "width")


def results_of(records):
    """What reading a folder of these records gives."""
    manifest = Manifest(seed=0, suite=records[0].suite)
    for record in records:
        manifest.ask(record.algorithm, manifest.key(record.problem, record.dimension), record.run)
    runs = to_rows(records).to_pandas().astype({"evaluations_to_all": float})
    runs["problem"] = pd.Series([record.problem for record in records]).repeat(5).to_numpy()
    return Results(runs, manifest.suite, [Path("results")], [manifest], [])


def study(skills, problems=range(6, 14), runs=10, suite="cec2013", **columns):
    return suite_runs(suite, skills, problems, runs, **columns)


class Content:
    """The report's own section. An exhibit is made when it is first asked for, with those before it."""

    def __init__(self, records, **options):
        self.subject = subject_of(results_of(records), checked_choices(**dict.fromkeys(_OPTIONS) | options))
        self.selection = self.subject.compared.selection
        self._made = {}

    @cached_property
    def report(self):
        # The papers' sections are slow, and have their own tests.
        return report_on(replace(self.subject, has_papers=False))

    @cached_property
    def _jobs(self):
        return iter(self.report.sections[0].jobs)

    def __getitem__(self, name):
        while f"study-{name}" not in self._made:
            if (job := next(self._jobs, None)) is None:
                raise KeyError(name)
            exhibit = job()
            self._made |= dict.fromkeys([exhibit.name, *exhibit.copies], exhibit)
        return self._made[f"study-{name}"]

    def names(self):
        return [*self._made, *(job().name for job in self._jobs)]


def headings(exhibit):
    return [column.heading for column in exhibit.grid.columns]


def texts(rows):
    return [[cell.text for cells in row for cell in cells] for row in rows]
