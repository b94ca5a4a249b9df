"""The table that closes a study: its scores and, on CEC'2013, the published ones."""

import textwrap

import pandas as pd

from analysis import scores
from analysis._internal.scores import CELL, at_official_budget, headline_peak_ratios
from analysis._internal.wording import USUAL_ACCURACY, accuracy_text
from driver._cli.table import table_text
from niching._internal import Traits

_WIDTH = 100
_MOST_IN_DETAIL = 12


def beside_published(runs: pd.DataFrame) -> pd.DataFrame:
    """The scores at one accuracy for each algorithm, with the `printed` PR, whether it is `suspect`, and our `gap`."""
    comparable = at_official_budget(runs)[CELL].drop_duplicates().astype({"algorithm": str, "problem": int})
    printed = headline_peak_ratios().merge(comparable)
    table = scores(runs)
    accuracy = table["algorithm"].map(printed.groupby("algorithm")["accuracy"].first().to_dict())
    table = table[table["accuracy"] == accuracy.fillna(USUAL_ACCURACY)].merge(printed, how="left")
    is_suspect = table["suspect"].eq(True)
    return table.assign(suspect=is_suspect, gap=(table["pr"] - table["printed"]).mask(is_suspect))


def peak_ratio_text(runs: pd.DataFrame) -> str:
    """PR and SR by problem if the algorithms are few, then one line an algorithm with its mean gap to the papers."""
    if runs.empty:
        return "No finished runs."
    table = beside_published(runs)
    notes = ["PR: peak ratio. SR: success rate. paper: the published PR. gap: mean |PR - paper| over the problems."]
    if table["algorithm"].nunique() > _MOST_IN_DETAIL:
        blocks = []
        notes.append("`niching report` shows every problem.")
    else:
        blocks = _by_problem(table)
        if table["suspect"].any():
            notes.append("?: the published value is impossible or contradicts another, so no mean uses it.")
    if len(at_official_budget(runs)) < len(runs):
        notes.append("Runs whose budget is not the official one are not set beside published values.")
    return "\n\n".join([*blocks, _by_algorithm(table), textwrap.fill(" ".join(notes), _WIDTH)])


def score_text(runs: pd.DataFrame, suite: Traits) -> str:
    """Each algorithm's mean score: by dimension if the problems come in several, or else by problem."""
    cells = runs.groupby(["algorithm", "problem", "dimension"])["score"].mean()
    table = cells.groupby(["algorithm", "dimension" if suite.dimensions else "problem"]).mean().unstack()
    table = table.rename(columns="D = {}".format) if suite.dimensions else table
    means = cells.groupby("algorithm").mean().sort_values(ascending=False, kind="stable")
    rows = [(name, *map(_number, table.loc[name]), _number(mean)) for name, mean in means.items()]
    notes = [f"Mean score on {suite.title}, from 0 to 1."]
    if not suite.is_built_in:
        notes.append("A run's score is the share of the optima that it found, averaged over five accuracies.")
    unknown = runs[runs["sightings"].notna() & (runs["found"] > 0)].groupby("problem")["known"].first()
    if len(unknown):
        counts = ", ".join(f"{known} of {name}" for name, known in unknown.items())
        notes.append(f"Where no optima were given, they are the best that any run in the folder found: {counts}.")
    lines = [("algorithm", *map(str, table.columns), "mean"), *rows]
    return f"{table_text(lines, words=1)}\n\n{textwrap.fill(' '.join(notes), _WIDTH)}"


def _number(value: float) -> str:
    return "-" if pd.isna(value) else f"{value:.3f}"


def _widest(gaps: pd.Series) -> str:
    gaps = gaps[gaps.round(3) != 0]
    return "-" if gaps.empty else f"{gaps[gaps.abs().idxmax()]:+.3f} on {gaps.abs().idxmax():>2}"


def _by_problem(table: pd.DataFrame) -> list[str]:
    """Algorithms side by side, in as many blocks as the width needs."""
    problems = sorted(table["problem"].unique())
    margin = ["", "problem", *(f"{problem:>7}" for problem in problems)]
    blocks = [[margin]]
    for algorithm, rows in table.groupby("algorithm"):
        cells = {
            row.problem: f"{row.pr:.3f} {row.sr:.3f} {_number(row.printed):>5}{'?' if row.suspect else ' '}"
            for row in rows.itertuples()
        }
        heading = f"{algorithm} at {accuracy_text(rows['accuracy'].iloc[0])}"
        column = [
            f" {text}" for text in (heading, "   PR    SR paper", *(cells.get(each, "    -") for each in problems))
        ]
        if len(blocks[-1]) > 1 and sum(max(map(len, each)) + 2 for each in (*blocks[-1], column)) - 2 > _WIDTH:
            blocks.append([margin])
        blocks[-1].append(column)
    return [table_text(list(zip(*block, strict=True))) for block in blocks]


def _by_algorithm(table: pd.DataFrame) -> str:
    lines = [("algorithm", "accuracy", "problems", "runs", "PR", "SR", "paper", "gap", "widest gap")]
    for algorithm, rows in table.groupby("algorithm"):
        gaps = rows.set_index("problem")["gap"].dropna()
        fewest, most = rows["runs"].min(), rows["runs"].max()
        lines.append(
            (
                algorithm,
                accuracy_text(rows["accuracy"].iloc[0]),
                str(len(rows)),
                str(most) if fewest == most else f"{fewest}-{most}",
                _number(rows["pr"].mean()),
                _number(rows["sr"].mean()),
                # A mean over fewer problems than ours would invite a false comparison.
                _number(rows["printed"].mask(rows["suspect"]).mean(skipna=False)),
                _number(gaps.abs().mean()),
                _widest(gaps),
            )
        )
    return table_text(lines, words=1)
