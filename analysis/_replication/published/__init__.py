"""The values that the five papers print. README.md in this folder gives their credit."""

from functools import cache
from pathlib import Path

import pandas as pd

from analysis._compare.wording import USUAL_ACCURACY
from analysis._replication.papers import PAPERS
from niching import cec2013
from niching._internal import family_of

FOLDER = Path(__file__).parent


def published() -> pd.DataFrame:
    """Every printed cell, model-transcribed from the papers, errors included.

    Returns
    -------
    DataFrame
        `paper`, `table`, `algorithm`, `problem`, `accuracy`, `metric`, `value`, the printed `mark`, a `note`, whether
        the note calls the cell `suspect`, the `runs` behind it, and the `label` of our runs that stand for it.

    Examples
    --------
    >>> published().query("paper == 'dsde' and table == 'II'")  # doctest: +SKIP
    """
    return _read().copy()


@cache
def _read() -> pd.DataFrame:
    cells = pd.read_csv(FOLDER / "results.csv", dtype={"table": str}, keep_default_na=False, encoding="utf-8")
    rows = list(zip(cells["paper"].map(PAPERS), cells["algorithm"], cells["problem"], strict=True))
    return cells.assign(
        suspect=cells["note"].str.startswith("suspect"),
        runs=_runs_behind(cells),
        label=[paper.label(algorithm, problem) for paper, algorithm, problem in rows],
    )


def _runs_behind(cells: pd.DataFrame) -> pd.Series:
    """Where most values point to fewer runs than their paper states, take those, unless only the stated ones fit."""
    papers = cells["paper"].map(PAPERS)
    stated = papers.map(lambda paper: paper.runs)
    fewer = [
        paper.other_runs.get(family_of(name), paper.runs)
        for paper, name in zip(papers, cells["algorithm"], strict=True)
    ]
    known = {number: cec2013(int(number)).known for number in cells["problem"].unique()}
    steps = cells["problem"].map(known).where(cells["metric"] == "pr", 1)
    rounding = 0.5001 * 10.0 ** -papers.map(lambda paper: paper.decimals)

    def can_arise(runs: pd.Series | list[int]) -> pd.Series:
        counts = cells["value"] * steps * runs
        return (counts - counts.round()).abs() <= rounding * steps * runs

    is_proof = can_arise(stated) & ~can_arise(fewer)
    same_runs = [cells[name] for name in ("paper", "algorithm", "problem", "accuracy")]
    return stated.where(is_proof.groupby(same_runs).transform("any"), fewer)


@cache
def printed_summaries() -> pd.DataFrame:
    """The papers' summary rows: `paper`, `table`, `algorithm`, `statistic`, `value`."""
    return pd.read_csv(FOLDER / "summaries.csv", dtype={"table": str}, encoding="utf-8")


def headline_peak_ratios() -> pd.DataFrame:
    """One printed peak ratio for each label and problem, at the accuracy nearest to the usual one that a paper gives.

    An algorithm's own paper goes before those that quote it, and a sound cell before a suspect one.
    """
    cells = _read().query("metric == 'pr'")
    cells = cells[cells["accuracy"] >= USUAL_ACCURACY]
    cells = cells[cells["accuracy"] == cells.groupby("label")["accuracy"].transform("min")]
    secondhand = [family_of(row.algorithm) not in PAPERS[row.paper].families for row in cells.itertuples()]
    cells = cells.assign(secondhand=secondhand).sort_values(["secondhand", "suspect"], kind="stable")
    cells = cells.drop_duplicates(["label", "problem"])[["label", "problem", "accuracy", "value", "suspect"]]
    return cells.rename(columns={"label": "algorithm", "value": "printed"})
