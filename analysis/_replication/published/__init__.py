"""The values that the five papers print. README.md in this folder gives their credit."""

from functools import cache
from pathlib import Path

import pandas as pd

from analysis._compare.cases import listed
from analysis._compare.quotes import QUOTABLE, Quotes
from analysis._compare.scores import CELL
from analysis._compare.wording import USUAL_ACCURACY
from analysis._replication.papers import PAPERS
from niching import cec2013
from niching._internal import ALGORITHMS, family_of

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


@cache
def published_quotes() -> Quotes:
    """Each algorithm's printed PR and SR at each accuracy, all from one paper.

    That is its own if it is among the five, and otherwise the one that prints the most sound values.
    """
    cells = _read().query("metric in @QUOTABLE")
    column = ["algorithm", "accuracy"]
    is_own = [family_of(row.algorithm) in PAPERS[row.paper].families for row in cells.itertuples()]
    cells = (
        cells.assign(is_own=is_own).sort_values("suspect", kind="stable").drop_duplicates(["paper", *CELL, "metric"])
    )
    merits = cells.assign(sound=~cells["suspect"]).groupby([*column, "paper", "is_own"])["sound"].sum().reset_index()
    chosen = merits.sort_values(["is_own", "sound"], ascending=False, kind="stable").drop_duplicates(column)
    cells = cells.merge(chosen[[*column, "paper"]])
    values = cells.pivot(index=CELL, columns="metric", values="value").reindex(columns=QUOTABLE)
    about = cells.groupby(CELL).agg(suspect=("suspect", "any"), paper=("paper", "first"))
    rounding = 0.5 * 10.0 ** -about["paper"].map(lambda key: PAPERS[key].decimals)
    papers = cells.groupby("algorithm")["paper"].agg(lambda keys: sorted({PAPERS[key].name for key in keys}))
    sources = {name: f"the {listed(each)} paper{'s' * (len(each) > 1)}" for name, each in papers.items()}
    return Quotes(values.assign(suspect=about["suspect"], rounding=rounding).reset_index(), sources)


def only_printed() -> Quotes:
    """The papers' rivals that are not built in."""
    quotes = published_quotes()
    return quotes.only(name for name in quotes.sources if family_of(name) not in ALGORITHMS)
