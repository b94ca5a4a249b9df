"""Convergence curves: the peak ratio against the evaluations spent."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import groupby

import numpy as np
import pandas as pd

from analysis._compare.cases import Case, case_columns, cases_of, cases_phrase, listed, on_shared_instances
from analysis._compare.selection import Selection
from analysis._compare.study_tables import complete_table
from analysis._compare.wording import accuracy_text
from analysis._report.content.captions import runs_text
from analysis._report.content.charts import Convergence, ConvergenceByProblem
from analysis._report.content.exhibits import Exhibit, Job
from niching._internal import CHECKPOINTS

_MOST_CURVES = 8  # unless the user chose the rivals
_MOST_PANELS = 20
_MOST_NAMES = 5
_NAME = "study-curves"
_ABOUT = "Mean peak ratio at accuracy {} of the points that a run held at each moment"


def convergence_jobs(runs: pd.DataFrame, selection: Selection) -> Iterator[Job]:
    """One figure over all the problems, and a panel for each problem."""
    table = complete_table(selection)
    rows = runs[runs["algorithm"].isin(selection.featured) & (runs["accuracy"] == selection.accuracy)]
    rows = rows[cases_of(rows).isin(table.problems) & rows["curve"].notna()]
    covered = {name: set(cases_of(own)) for name, own in rows.groupby("algorithm")}
    complete = [name for name in table.algorithms if covered.get(name) == set(table.problems)]
    shortlist = selection.shortlist()
    favourites = (name for name in selection.featured if name in complete)
    chosen = sorted(favourites, key=lambda name: (name not in shortlist, selection.is_official(name)))
    drawn = [name for name in complete if selection.has_chosen_rivals or name in chosen[:_MOST_CURVES]]
    drawn.sort(key=lambda name: name != selection.control)
    if not drawn:
        text = f"Not drawn: no algorithm has curves on all these problems. {_why_none(table.algorithms, selection)}"
        yield partial(Exhibit, _NAME, "Convergence", text, folded=True)
        return
    rows = on_shared_instances(rows[rows["algorithm"].isin(drawn)])
    curves = _without_unwatched(mean_curves(rows), selection)
    counts = rows.groupby(["algorithm", *case_columns(rows)]).size()
    lacking = [name for name in table.algorithms if name not in complete]
    remarks = " ".join([f"From {runs_text(counts)} per problem.", *_remarks(curves, complete, lacking, selection)])
    about = _ABOUT.format(accuracy_text(selection.accuracy))
    yield partial(_overall, curves, drawn, about, remarks)
    for suffix, title, cases in _pages(table.problems):
        yield partial(_by_problem, curves[cases_of(curves).isin(cases)], drawn, about, suffix, title)


def mean_curves(rows: pd.DataFrame) -> pd.DataFrame:
    """The mean `pr` of each algorithm and case at each `share` of the budget, from rows of one accuracy."""
    ratios = pd.DataFrame(np.stack(rows["curve"].tolist()) / rows[["known"]].to_numpy(), columns=CHECKPOINTS)
    keys = rows[["algorithm", *case_columns(rows), "budget"]].reset_index(drop=True)
    means = ratios.groupby([keys[name] for name in keys]).mean().rename_axis(columns="share")
    table = means.stack().rename("pr").reset_index()
    return table.assign(evaluations=(table["share"] * table.pop("budget")).round().astype(int))


def _without_unwatched(curves: pd.DataFrame, selection: Selection) -> pd.DataFrame:
    """A user's algorithm that only returns its final points would seem to find nothing until then."""
    is_early = curves["share"] < 1
    early, final = (curves[when].groupby("algorithm")["pr"].max() for when in (is_early, ~is_early))
    silent = list(filter(selection.is_a_users, final.index[(early == 0) & (final > 0)]))
    return curves.assign(pr=curves["pr"].mask(is_early & curves["algorithm"].isin(silent)))


def seen_only_at_the_end(runs: pd.DataFrame, selection: Selection, names: Sequence[str]) -> list[str]:
    """Those of the user's algorithms that first held all the optima, whenever they did, at their last evaluation."""
    rows = runs[(runs["accuracy"] == selection.accuracy) & (runs["found"] == runs["known"])]
    is_late = (~(rows["evaluations_to_all"] < rows["evaluations"])).groupby(rows["algorithm"]).all()
    return [name for name in names if selection.is_a_users(name) and is_late.get(name, False)]


def _remarks(curves: pd.DataFrame, complete: list[str], lacking: list[str], selection: Selection) -> Iterator[str]:
    if len(complete) > (drawn := curves["algorithm"].nunique()):
        yield f"It shows {drawn} of the {len(complete)} algorithms that have curves; --against chooses others."
    if lacking:
        names = listed(lacking if len(lacking) <= _MOST_NAMES else [*lacking[:3], f"{len(lacking) - 3} more"])
        yield f"There are no curves for {names}. {_why_none(lacking, selection)}"
    if silent := list(curves.loc[curves["pr"].isna(), "algorithm"].unique()):
        yield (
            f"Only the end is marked for {listed(silent)}, which showed no optimum earlier. An algorithm of your own "
            "gets a curve if it yields its points after each generation."
        )


def _why_none(names: Sequence[str], selection: Selection) -> str:
    if selection.built_in.intersection(names):
        return "Their runs were stored before curves were recorded. To get one, run the algorithm into a new folder."
    return "An imported entry has one only if it dates its points, and a run in results format 1 has none."


def _pages(cases: tuple[Case, ...]) -> Iterator[tuple[str, str, tuple[Case, ...]]]:
    """The suffix of its file name, the end of its title and the cases of each figure of panels."""
    if isinstance(cases[0], tuple):
        for dimension, group in groupby(cases, key=lambda case: case[1]):
            yield f"-{dimension}-d", f" in {dimension} dimensions", tuple(group)
    elif len(cases) <= _MOST_PANELS:
        yield "", "", cases
    else:
        for page, start in enumerate(range(0, len(cases), _MOST_PANELS), start=1):
            yield f"-{page}", f" (part {page})", cases[start : start + _MOST_PANELS]


def _overall(curves: pd.DataFrame, names: list[str], about: str, remarks: str) -> Exhibit:
    means = curves.groupby(["algorithm", "share"], as_index=False)["pr"].mean()
    text = f"{about}, over {cases_phrase(cases_of(curves))}. {remarks}".strip()
    return Exhibit(_NAME, "Convergence", text, frame=means, chart=Convergence(means, names))


def _by_problem(curves: pd.DataFrame, names: list[str], about: str, suffix: str, title: str) -> Exhibit:
    text = f"{about}. The algorithms are those of the overall curves."
    chart = ConvergenceByProblem(curves, names)
    return Exhibit(f"{_NAME}-by-problem{suffix}", f"Convergence by problem{title}", text, frame=curves, chart=chart)
