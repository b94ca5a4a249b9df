"""The report's section on the study as a whole, for any suite and any set of algorithms."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

import pandas as pd

from analysis._compare import study_tables
from analysis._compare.cases import case_columns, has_instances, suite_of
from analysis._compare.scores import scores
from analysis._compare.selection import Selection
from analysis._compare.table_declaration import Table
from analysis._compare.wording import USUAL_ACCURACY
from analysis._report.content.across_problems import diagram, signed_ranks
from analysis._report.content.by_dimension import standings_by_dimension, standings_by_problem
from analysis._report.content.captions import measure_text
from analysis._report.content.charts import HeatMap
from analysis._report.content.convergence import convergence_jobs
from analysis._report.content.exhibits import Exhibit, Job, Section
from analysis._report.content.layouts import Layout
from analysis._report.content.tables import table_jobs
from analysis._store.imported import OFFICIAL, is_official


def study_section(runs: pd.DataFrame, selection: Selection, pairs: pd.DataFrame) -> Section:
    """A user's own comparison comes first, unless it has a row for each dimension.

    `pairs` are the selection's `pair_tests`.
    """
    is_for_a_user, controls = selection.is_for_a_user, selection.controls
    marked = controls if is_for_a_user and len(controls) < len(selection.featured) else ()

    def jobs_of(declare: Callable[[Selection], Iterator[Table]]) -> list[Job]:
        return [job for table in declare(selection) for job in table_jobs(runs, Layout(table, marked=marked))]

    complete, has_dimensions = study_tables.complete_table(selection), len(case_columns(runs)) > 1
    narrow, whole = jobs_of(study_tables.narrow_comparisons), jobs_of(study_tables.comparisons)
    main, rest = (narrow, whole) if narrow else (whole, [])
    overview: list[Job] = [
        *jobs_of(study_tables.standings_tables),
        *(partial(make, runs, complete) for make in (standings_by_dimension, standings_by_problem) if has_dimensions),
        *convergence_jobs(runs, selection),
        *_heat_maps(runs, selection),
    ]
    jobs = [*main, *overview, *rest] if is_for_a_user and not has_dimensions else [*overview, *main, *rest]
    if len(pairs):
        jobs.append(partial(signed_ranks, pairs, selection))
    if len(complete.algorithms) > 1:
        jobs.append(partial(diagram, runs, selection, pairs))
    paragraphs = [" ".join(sentences) for sentences in (_terms(runs, selection), _coverage(selection, complete))]
    return Section("study", "This study", list(filter(None, paragraphs)), [*jobs, *jobs_of(study_tables.details)])


def _terms(runs: pd.DataFrame, selection: Selection) -> Iterator[str]:
    yield "The peak ratio is the share of a problem's global optima that a run finds."
    if selection.metric == "score":
        yield f"A run's score, from 0 to 1, is {suite_of(runs).score_meaning}."
    if has_instances(runs):
        yield (
            "Each dimension of a problem counts as a problem. Run r is on instance r, and algorithms are compared on "
            "the instances that they share."
        )
    if any(map(is_official, selection.featured)):
        yield f"Labels that start with '{OFFICIAL}' are entries to the competitions, scored from their own points."


def _coverage(selection: Selection, complete: Table) -> Iterator[str]:
    if others := [name for name in selection.featured if name not in complete.algorithms]:
        yield f"Standings and ranks leave out those that ran on too few problems or instances: {', '.join(others)}."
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
        matrix = chosen.pivot(index="algorithm", columns="problem", values=selection.metric)
        chart = HeatMap(matrix.loc[[name for name in names if name in matrix.index]])
        text = f"Mean {measure_text(selection.metric)}, over all of an algorithm's runs."
        text += " Grey: not run." * bool(matrix.isna().any(axis=None))
        return Exhibit(f"study-heat-map{suffix}", title, text, chart=chart, folded=folded)

    means, title = scores(runs[runs["accuracy"] == USUAL_ACCURACY]), "Algorithms by problem"
    if "dimension" in means:
        for dimension, rows in means.groupby("dimension"):
            yield partial(heat_map, rows, selection.featured, f"-{dimension}-d", f"{title} in {dimension} dimensions")
    else:
        yield partial(heat_map, means, selection.featured, "", title)
    if means["algorithm"].isin(variants := selection.variants()).any():
        yield partial(heat_map, means, variants, "-variants", "The papers' variants by problem", folded=True)
