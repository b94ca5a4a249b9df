"""Standings by dimension and by problem, on a suite whose problems come in several dimensions."""

import pandas as pd

from analysis._compare.cases import cases_phrase, suite_of
from analysis._compare.records import RECORDS
from analysis._compare.scores import scores
from analysis._compare.selection import Selection
from analysis._compare.table_declaration import Table
from analysis._compare.tables import runs_in
from analysis._compare.wording import USUAL_ACCURACY
from analysis._report.content.captions import runs_text
from analysis._report.content.exhibits import Exhibit
from analysis._report.content.grid import QUOTED, listing
from analysis._report.content.rivals import ABOUT_REIMPLEMENTED, reimplemented
from analysis._store.imported import OFFICIAL
from niching._internal import SUITES, InDimension


def _means(runs: pd.DataFrame) -> pd.DataFrame:
    return scores(runs[runs["accuracy"] == USUAL_ACCURACY])


def standings_by_dimension(runs: pd.DataFrame, complete: Table, selection: Selection) -> Exhibit:
    chosen = runs_in(runs, complete)
    means = _means(chosen)
    table = _mean_scores(means, "dimension")
    text = f"Mean score over {cases_phrase(complete.problems)}; {runs_text(means['runs'])} per problem."
    if records := RECORDS.get(suite_of(runs).name):
        theirs = pd.DataFrame(records.by_dimension).T
        dimensions = list(table.columns.drop("all"))
        overall = pd.Series(records.overall) if len(dimensions) == theirs.shape[1] else theirs[dimensions].mean(axis=1)
        unlike = _unlike_the_records(chosen)
        # An entry that is here as a whole needs no quoting.
        wanted = [name for name in theirs.index if unlike or OFFICIAL + name not in map(selection.label, table.index)]
        if wanted:
            quoted = theirs[dimensions].assign(all=overall, quoted=True).loc[wanted]
            table = pd.concat([table.assign(quoted=False), quoted])
            text += f" {QUOTED} and italics: {records.credit} {unlike}".rstrip()
    frame = table.rename(columns=str).rename_axis(index="algorithm", columns=None).reset_index()
    fields = {str(each): (f"D = {each}", ".3f") for each in sorted(means["dimension"].unique())}
    return _ranking("study-by-dimension", "Standings by dimension", text, frame, fields, selection)


def _unlike_the_records(runs: pd.DataFrame) -> str:
    suite = SUITES[suite_of(runs).name]
    cases = runs.groupby(["problem", "dimension"]).agg(instances=("instance", "nunique"), budget=("budget", "first"))
    lacks = {
        "fewer problems": len(cases) * len(suite.dimensions) < len(suite.keys) * runs["dimension"].nunique(),
        "fewer instances": (cases["instances"] < suite.instances).any(),
        "another budget": any(
            suite.problem(InDimension(*case)).budget != each for case, each in cases["budget"].items()
        ),
    }
    if differences := [name for name, applies in lacks.items() if applies]:
        return f"The other rows have {' and '.join(differences)}, so they cannot be compared directly with these."
    return ""


def standings_by_problem(runs: pd.DataFrame, complete: Table, selection: Selection) -> Exhibit:
    means = _means(runs_in(runs, complete))
    frame = _mean_scores(means, "problem").rename(columns=str).rename_axis(columns=None).reset_index()
    text = f"Mean score over each problem's dimensions, for {cases_phrase(complete.problems)}."
    fields = {str(each): (str(each), ".3f") for each in sorted(means["problem"].unique())}
    return _ranking("study-by-problem", "Standings by problem", text, frame, fields, selection)


def _mean_scores(means: pd.DataFrame, by: str) -> pd.DataFrame:
    table = means.pivot_table("score", "algorithm", by).assign(all=means.groupby("algorithm")["score"].mean())
    return table.sort_values("all", ascending=False, kind="stable")


def _ranking(
    name: str, title: str, text: str, frame: pd.DataFrame, fields: dict[str, tuple[str, str]], selection: Selection
) -> Exhibit:
    is_quoted = frame["quoted"] if "quoted" in frame else pd.Series(False, frame.index)
    marked = reimplemented(selection).intersection(frame.loc[~is_quoted, "algorithm"])
    grid = listing(frame, {"algorithm": ("Algorithm", ""), **fields, "all": ("All", ".3f")}, reimplemented=marked)
    text += f" {ABOUT_REIMPLEMENTED}" * bool(marked)
    figures = frame[[*fields, "all"]].round(12)
    is_best = figures.eq(figures[~is_quoted].max()).to_numpy() & ~is_quoted.to_numpy()[:, None]
    for row, flags in zip(grid.body, is_best, strict=True):
        row[1:] = [[cell._replace(bold=flag)] for (cell,), flag in zip(row[1:], flags, strict=True)]
    grid.body, grid.footer = grid.body[: (~is_quoted).sum()], grid.body[(~is_quoted).sum() :]
    return Exhibit(name, title, f"{text} Bold is the best of a column.", grid, frame)
