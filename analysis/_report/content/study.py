"""The report's section on the study as a whole, for any suite and any set of algorithms."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import pandas as pd

from analysis._compare import study_tables
from analysis._compare.cases import case_columns, has_instances, listed, suite_of
from analysis._compare.choices import Choices
from analysis._compare.rivals import Comparison
from analysis._compare.scores import AT_NO_ACCURACY, LOWER_IS_BETTER, scores
from analysis._compare.selection import Selection
from analysis._compare.table_declaration import Table
from analysis._compare.wording import accuracy_text, counted
from analysis._report.content.across_problems import diagram, friedman_test, signed_ranks
from analysis._report.content.by_dimension import standings_by_dimension, standings_by_problem
from analysis._report.content.captions import measure_text, over_budget
from analysis._report.content.charts import HeatMap
from analysis._report.content.control_pictures import control_jobs
from analysis._report.content.convergence import convergence_jobs, seen_only_at_the_end
from analysis._report.content.exhibits import Exhibit, Job, Section
from analysis._report.content.layouts import Layout
from analysis._report.content.parameters import parameter_jobs
from analysis._report.content.rivals import reimplemented, rivals_jobs
from analysis._report.content.root_ratios import root_ratio_jobs
from analysis._report.content.tables import table_exhibit
from analysis._store.imported import OFFICIAL
from niching import ACCURACIES


def study_section(runs: pd.DataFrame, compared: Comparison, choices: Choices, pairs: pd.DataFrame) -> Section:
    """A user's own comparison comes first, unless it has a row for each dimension.

    `runs` are those of the algorithms that are not set aside, and `pairs` are the selection's `pair_tests`.
    """
    selection, study = compared.selection, _Study(runs, compared.selection, choices)
    complete, has_dimensions = study_tables.complete_table(selection), len(case_columns(runs)) > 1
    _, *other_standings = study_tables.standings_tables(selection)
    overall_curves, *curves = convergence_jobs(runs, selection)
    main = study.comparisons()
    overview: list[Job] = [
        *study.at_chosen_accuracies(lambda at: study.table(next(study_tables.standings_tables(at))), selection.metric),
        *map(study.table, other_standings),
        *root_ratio_jobs(runs, selection),
        *(partial(make, runs, complete, selection) for make in _BY_DIMENSION if has_dimensions),
        *study.at_each_accuracy(lambda at: overall_curves if at == selection else next(convergence_jobs(runs, at))),
        *curves,
        *_heat_maps(runs, selection),
    ]
    jobs = [*main, *overview] if selection.is_for_a_user and not has_dimensions else [*overview, *main]
    if study_tables.narrow_comparison(selection):
        jobs.append(study.table(study_tables.comparison(selection)))
    jobs += study.tests_across_problems(pairs)
    if len(complete.algorithms) > 1:
        jobs.append(partial(diagram, runs, selection, pairs))
    jobs += study.details()
    pictures = tuple(control_jobs(compared, choices)) if selection.is_for_a_user else ()
    if selection.is_for_a_user:
        jobs += [*rivals_jobs(runs, selection, compared.study.manifests), *pictures]
    jobs += parameter_jobs(compared.runs, selection)
    if "overran" in compared.runs and len(overruns := compared.runs[compared.runs["overran"].eq(True)]):
        jobs = [job if job in pictures else partial(_with_overruns, job, overruns) for job in jobs]
    paragraphs = [" ".join(sentences) for sentences in (_terms(runs, selection), _coverage(selection, complete))]
    return Section("study", "This study", list(filter(None, paragraphs)), jobs, pictures)


def _with_overruns(job: Job, overruns: pd.DataFrame) -> Exhibit:
    """Every table that shows an algorithm says if some of its runs were scored on their last call."""
    exhibit = job()
    if exhibit.frame is None:
        return exhibit
    shown = set(map(str, [*exhibit.frame.columns, *exhibit.frame.index, *exhibit.frame.to_numpy().ravel()]))
    unsaid = [text for text in over_budget(overruns, shown) if text not in exhibit.caption]
    return replace(exhibit, caption=" ".join([exhibit.caption, *unsaid]))


_BY_DIMENSION = standings_by_dimension, standings_by_problem
_Maker = Callable[[Selection], Job]


@dataclass(frozen=True)
class _Study:
    """Makes the jobs of a selection's tables, some of which come once for each accuracy."""

    runs: pd.DataFrame
    selection: Selection
    choices: Choices

    def table(self, table: Table) -> Job:
        selection = self.selection
        marked = (selection.control,) * (selection.is_for_a_user and len(selection.featured + selection.quoted) > 1)
        layout = Layout(table, marked=marked, reimplemented=reimplemented(selection), labels=selection.labels)
        return partial(table_exhibit, self.runs, layout)

    def at_each_accuracy(self, make: _Maker) -> list[Job]:
        """The exhibit at the main accuracy keeps its name, and the others get their accuracy after it."""
        main = self.selection.accuracy
        accuracies = dict.fromkeys([main, *(self.choices.accuracies or ACCURACIES)])
        return [partial(_at, make, replace(self.selection, accuracy=each), each == main) for each in accuracies]

    def at_chosen_accuracies(self, make: _Maker, metric: str) -> list[Job]:
        if len(self.choices.accuracies) > 1 and metric not in AT_NO_ACCURACY:
            return self.at_each_accuracy(make)
        return [make(self.selection)]

    def comparisons(self) -> list[Job]:
        """The main table, and PR and SR at each accuracy. If the metric is PR, the first is a copy of one of those."""

        def main_table(at: Selection) -> Job:
            return self.table(study_tables.narrow_comparison(at) or study_tables.comparison(at))

        def peak_ratios(at: Selection) -> Exhibit:
            name, is_main = f"study-pr-{accuracy_text(at.accuracy)}", at.accuracy == self.selection.accuracy
            if is_main and at.metric == "pr":
                return replace(main_table(at)(), accuracy=at.accuracy, copies=(name,))
            return replace(
                self.table(study_tables.peak_ratios(at))(), name=name, accuracy=at.accuracy, folded=not is_main
            )

        selection = self.selection
        jobs = [] if selection.metric == "pr" else self.at_chosen_accuracies(main_table, selection.metric)
        accuracies = self.choices.accuracies or ACCURACIES
        return [*jobs, *(partial(peak_ratios, replace(selection, accuracy=each)) for each in accuracies)]

    def tests_across_problems(self, pairs: pd.DataFrame) -> Iterator[Job]:
        def signed(at: Selection) -> Job:
            return partial(signed_ranks, pairs if at == self.selection else study_tables.pair_tests(at, self.runs), at)

        def friedman(at: Selection) -> Job:
            return partial(friedman_test, self.runs, at, study_tables.ranks_table(at))

        if len(pairs):
            yield from self.at_chosen_accuracies(signed, self.selection.metric)
        if self.selection.is_for_a_user and study_tables.has_ranks(self.selection):
            yield from self.at_chosen_accuracies(friedman, self.selection.metric)

    def details(self) -> Iterator[Job]:
        selection = self.selection
        if selection.wanted - selection.unknown_optima:
            yield from self.at_chosen_accuracies(self._convergence_speed, "ave_fes")
        if study_tables.has_ranks(selection):
            yield from self.at_chosen_accuracies(lambda at: self.table(study_tables.ranks_table(at)), selection.metric)
        yield from map(self.table, study_tables.supplements(selection, self.choices.accuracies or ACCURACIES))

    def _convergence_speed(self, at: Selection) -> Job:
        table = study_tables.convergence_speed(at)

        def exhibit() -> Exhibit:
            plain, late = self.table(table)(), seen_only_at_the_end(self.runs, at, table.algorithms)
            remark = (
                f" {listed(late)} showed no points before the end, so a successful run counts all that it spent. An "
                "algorithm that yields its points after each generation is timed as the built-in ones are."
                if late
                else ""
            )
            return replace(plain, caption=plain.caption + remark)

        return exhibit


def _at(make: _Maker, selection: Selection, is_main: bool) -> Exhibit:
    exhibit, text = replace(make(selection)(), accuracy=selection.accuracy), accuracy_text(selection.accuracy)
    if is_main:
        return exhibit
    return replace(exhibit, name=f"{exhibit.name}-{text}", title=f"{exhibit.title} at accuracy {text}", folded=True)


def _terms(runs: pd.DataFrame, selection: Selection) -> Iterator[str]:
    yield "The peak ratio is the share of a problem's global optima that a run finds."
    if selection.metric == "score":
        yield f"A run's score, from 0 to 1, is {suite_of(runs).score_meaning}."
    if has_instances(runs):
        yield (
            "Each dimension of a problem counts as a problem. Run r is on instance r, and algorithms are compared on "
            "the instances that they share."
        )
    if any(name.startswith(OFFICIAL) for name in selection.featured):
        yield f"Labels that start with '{OFFICIAL}' are entries to the competitions, scored from their own points."


def _coverage(selection: Selection, complete: Table) -> Iterator[str]:
    if others := [name for name in selection.featured if name not in complete.algorithms]:
        yield f"Standings and ranks leave out those that ran on too few problems or instances: {', '.join(others)}."
    if selection.aside and not selection.has_chosen_rivals:
        yield (
            f"There are too many labels to test every pair, so {counted(len(selection.aside), 'label')} with lower "
            "means are only in the table of all labels and in those of the parameters."
        )
    if not selection.is_an_authors and len(list(filter(selection.is_a_users, selection.problems))) > 1:
        yield f"The others are tested against {selection.control}. To choose another control, add --control."
    if selection.variants():
        yield "The papers' variants have a heat map and their papers' tables, and are left out of the rest."
    if selection.shortlist() != selection.featured:
        yield (
            "The strongest rivals are those with the best means on these problems, and include at most one official "
            "entry. To choose your own, add --against A,B,C to the command."
        )


def _heat_maps(runs: pd.DataFrame, selection: Selection) -> Iterator[Job]:
    def heat_map(means: pd.DataFrame, names: Sequence[str], suffix: str, title: str, folded: bool = False) -> Exhibit:
        chosen = means[means["algorithm"].isin(names)]
        matrix = chosen.pivot(index="algorithm", columns="problem", values=metric)
        chart = HeatMap(matrix.loc[[name for name in names if name in matrix.index]])
        text = f"Mean {measure_text(metric, selection.accuracy)}, over all of an algorithm's runs."
        text += " Grey: not run." * bool(matrix.isna().any(axis=None))
        return Exhibit(f"study-heat-map{suffix}", title, text, chart=chart, folded=folded)

    metric = suite_of(runs).headline if selection.metric in LOWER_IS_BETTER else selection.metric
    means, title = scores(runs[runs["accuracy"] == selection.accuracy]), "Algorithms by problem"
    featured = selection.arranged(selection.featured)
    if "dimension" in means:
        for dimension, rows in means.groupby("dimension"):
            yield partial(heat_map, rows, featured, f"-{dimension}-d", f"{title} in {dimension} dimensions")
    else:
        yield partial(heat_map, means, featured, "", title)
    if means["algorithm"].isin(variants := selection.variants()).any():
        yield partial(heat_map, means, variants, "-variants", "The papers' variants by problem", folded=True)
