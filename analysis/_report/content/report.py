"""A whole report."""

from dataclasses import dataclass, field
from functools import cached_property

import pandas as pd

from analysis._compare.cases import case_columns, cases_of, cases_phrase
from analysis._compare.choices import Choices
from analysis._compare.printed_file import read_printed
from analysis._compare.quotes import Quotes
from analysis._compare.rivals import Comparison, compared, users_manifests
from analysis._compare.scores import scores
from analysis._compare.study_tables import pair_tests
from analysis._compare.wording import counted
from analysis._replication.claims import claims
from analysis._replication.declarations import SUITE, Paper
from analysis._replication.official import at_official_budget
from analysis._replication.papers import LABELS, PAPERS
from analysis._replication.published import only_printed
from analysis._replication.verdicts import verdicts
from analysis._report.content import findings
from analysis._report.content.captions import runs_text
from analysis._report.content.exhibits import Job, Section, own_stem, stem
from analysis._report.content.papers import paper_section, papers_in, picture_jobs
from analysis._report.content.replication import replication_section
from analysis._report.content.study import study_section
from analysis._store.load import Results
from niching import ACCURACIES
from niching._internal import SUITES, problem_of


@dataclass(frozen=True)
class Subject:
    """What a report is about: all that follows from its options. It is quick to work out, and may refuse them."""

    results: Results  # all that are reported on
    compared: Comparison
    choices: Choices
    has_papers: bool

    @property
    def key(self) -> str:
        """It sets the report's LaTeX labels apart from another's."""
        study, selection, _ = self.compared
        return stem(study.suite, own_stem(selection.label(selection.control)) if selection.is_for_a_user else "")

    @cached_property
    def official(self) -> pd.DataFrame:
        """The runs that the papers' tables may use."""
        return at_official_budget(self.results.runs[self.results.runs["algorithm"].isin(LABELS)])

    @cached_property
    def pictures(self) -> dict[str, list[Job]]:
        """By paper, for each that has a section. They are the longest jobs, and depend on no test."""
        papers = papers_in(self.official) if self.has_papers else []
        return {paper.key: picture_jobs(self.official, paper) for paper in papers}


@dataclass
class Report:
    title: str
    scope: str
    findings: list[str]
    cautions: list[str]
    sections: list[Section]
    frames: dict[str, pd.DataFrame]  # saved whole, beside the page
    credits: dict[str, str]  # for each imported entry that has one
    key: str  # sets its LaTeX labels apart from another report's
    algorithms: dict[str, str]  # the name and label of each that the reader can hide
    problems: list[str]  # their names
    accuracies: tuple[float, ...]
    accuracy: float  # the main one
    papers: dict[str, Paper] = field(default_factory=dict)  # those whose printed values it uses


def subject_of(results: Results, choices: Choices) -> Subject:
    """With chosen rivals, only the control and those, and no papers."""
    is_the_papers_suite = results.traits is SUITE
    has_papers = is_the_papers_suite and choices.against is None
    shipped = only_printed() if is_the_papers_suite and (choices.against or choices.names) else None
    comparison = compared(results, choices, LABELS if has_papers else frozenset(), _printed(results, choices), shipped)
    return Subject(results if choices.against is None else comparison.study, comparison, choices, has_papers)


def _printed(results: Results, choices: Choices) -> Quotes | None:
    suite, accuracy = results.traits, choices.accuracies[0] if len(choices.accuracies) == 1 else None
    problems = (
        set(map(problem_of, SUITES[suite.name].keys))
        if suite.is_built_in
        else [name for manifest in results.manifests for name in manifest.problems]
    )
    return read_printed(choices.printed, suite, problems, accuracy) if choices.printed else None


def early_jobs(subject: Subject) -> list[Job]:
    """Those of the report's jobs that can start before `report_on`."""
    return [job for jobs in subject.pictures.values() for job in jobs]


def report_on(subject: Subject) -> Report:
    study, selection, runs = subject.compared
    runs = runs[~runs["algorithm"].isin(selection.aside)] if selection.aside else runs
    pairs = pair_tests(selection, runs)
    entries = {name: entry for manifest in study.manifests for name, entry in manifest.entries.items()}
    credits = {name: entries.get(selection.label(name), {}).get("credit") for name in selection.problems}
    shown = selection.arranged([*selection.featured, *selection.quoted])
    report = Report(
        title=f"Niching report: {selection.control}" if selection.is_for_a_user else "Niching report",
        scope=_scope(study),
        findings=findings.on_study(runs, selection, pairs),
        cautions=[*study.notes, *findings.cautions(study.runs, users_manifests(study))],
        sections=[study_section(runs, subject.compared, subject.choices, pairs)],
        frames={"scores": scores(subject.results.runs)},
        credits={name: credit for name, credit in credits.items() if credit},
        key=subject.key,
        algorithms={name: selection.label(name) for name in shown},
        problems=list(map(str, runs["problem"].unique())),
        accuracies=subject.choices.accuracies or ACCURACIES,
        accuracy=selection.accuracy,
    )
    report.cautions += findings.cautions_on_quotes(selection, study)
    if subject.has_papers:
        _add_papers(report, subject)
    return report


def _scope(study: Results) -> str:
    runs, count = study.runs, study.runs["algorithm"].nunique()
    counts = runs.groupby(["algorithm", *case_columns(runs)])["run"].nunique()
    algorithms = f"{count} algorithms and variants" if count > 1 else "1 algorithm"
    suite = f"the {study.traits.title} niching benchmark" if study.traits.is_built_in else "your own"
    problems = (
        cases_phrase(cases_of(runs)) if study.traits.dimensions else counted(runs["problem"].nunique(), "problem")
    )
    return f"{algorithms} on {problems} of {suite}; {runs_text(counts)} each, {counts.sum():,} in all."


def _add_papers(report: Report, subject: Subject) -> None:
    """What replicates is a finding of the whole report, unless the reader came for an algorithm of their own."""
    runs, official, is_for_a_user = subject.results.runs, subject.official, subject.compared.selection.is_for_a_user
    judged, checked = verdicts(official), claims(official)
    found = [*findings.on_figures(judged), *findings.on_claims(checked)]
    if len(judged):
        report.sections.append(replication_section(judged, checked, found if is_for_a_user else []))
    report.sections += [paper_section(official, PAPERS[key], judged, jobs) for key, jobs in subject.pictures.items()]
    report.findings += [] if is_for_a_user else found
    report.cautions += findings.cautions_on_papers(runs.drop_duplicates(["algorithm", "problem"]))
    report.frames |= {"verdicts": judged, "claims": checked}
    report.papers = PAPERS
