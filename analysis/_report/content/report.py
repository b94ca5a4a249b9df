"""A whole report."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import pandas as pd

from analysis._compare.cases import case_columns, cases_of, cases_phrase
from analysis._compare.rivals import compared, users_manifests
from analysis._compare.scores import scores
from analysis._compare.selection import Selection
from analysis._compare.study_tables import pair_tests
from analysis._compare.wording import counted
from analysis._replication.claims import claims
from analysis._replication.declarations import SUITE, Paper
from analysis._replication.papers import LABELS, PAPERS
from analysis._replication.tables import at_official_budget
from analysis._replication.verdicts import verdicts
from analysis._report.content import findings
from analysis._report.content.captions import runs_text
from analysis._report.content.exhibits import Section
from analysis._report.content.papers import paper_section, papers_in
from analysis._report.content.replication import replication_section
from analysis._report.content.study import study_section
from analysis._store.load import Results


@dataclass(frozen=True)
class Subject:
    """What a report is about: all that follows from its options. It is quick to work out, and may refuse them."""

    results: Results  # all that are reported on
    study: Results  # those that are compared with each other
    selection: Selection
    has_papers: bool


@dataclass
class Report:
    title: str
    scope: str
    findings: list[str]
    cautions: list[str]
    sections: list[Section]
    frames: dict[str, pd.DataFrame]  # saved whole, beside the page
    credits: dict[str, str]  # for each imported entry that has one
    papers: dict[str, Paper] = field(default_factory=dict)  # those whose printed values it uses


def subject_of(results: Results, against: Sequence[str] | None) -> Subject:
    """With `against`, only the user's algorithms and the rivals named there, and no papers."""
    has_papers = results.traits is SUITE and against is None
    study, selection = compared(results, against, LABELS if has_papers else frozenset())
    return Subject(results if against is None else study, study, selection, has_papers)


def report_on(subject: Subject) -> Report:
    study, selection = subject.study, subject.selection
    pairs = pair_tests(selection, study.runs)
    entries = {name: entry for manifest in study.manifests for name, entry in manifest.entries.items()}
    report = Report(
        title=f"Niching report: {selection.controls[0]}" if selection.is_for_a_user else "Niching report",
        scope=_scope(study, selection),
        findings=findings.on_study(study.runs, selection, pairs),
        cautions=[*study.notes, *findings.cautions(study.runs, users_manifests(study))],
        sections=[study_section(study.runs, selection, pairs)],
        frames={"scores": scores(subject.results.runs)},
        credits={name: entries[name]["credit"] for name in selection.problems if entries.get(name, {}).get("credit")},
    )
    if subject.has_papers:
        _add_papers(report, subject.results.runs, selection.is_for_a_user)
    return report


def _scope(study: Results, selection: Selection) -> str:
    runs, count = study.runs, len(selection.problems)
    counts = runs.groupby(["algorithm", *case_columns(runs)])["run"].nunique()
    algorithms = f"{count} algorithms and variants" if count > 1 else "1 algorithm"
    suite = f"the {study.traits.title} niching benchmark" if study.traits.is_built_in else "your own"
    problems = (
        cases_phrase(cases_of(runs)) if study.traits.dimensions else counted(runs["problem"].nunique(), "problem")
    )
    return f"{algorithms} on {problems} of {suite}; {runs_text(counts)} each, {counts.sum():,} in all."


def _add_papers(report: Report, runs: pd.DataFrame, is_for_a_user: bool) -> None:
    """What replicates is a finding of the whole report, unless the reader came for an algorithm of their own."""
    official, judged, checked = at_official_budget(runs), verdicts(runs), claims(runs)
    found = [*findings.on_figures(judged), *findings.on_claims(checked)]
    if len(judged):
        report.sections.append(replication_section(judged, checked, found if is_for_a_user else []))
    report.sections += [paper_section(official, paper, judged) for paper in papers_in(official)]
    report.findings += [] if is_for_a_user else found
    report.cautions += findings.cautions_on_papers(runs)
    report.frames |= {"verdicts": judged, "claims": checked}
    report.papers = PAPERS
