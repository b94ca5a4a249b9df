"""Whether the papers' marks and best-of-row claims hold when both sides are run."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from analysis._compare.scores import LOWER_IS_BETTER
from analysis._compare.statistics.matrices import is_best, score_matrix
from analysis._compare.table_declaration import Table
from analysis._replication.declarations import Paper
from analysis._replication.official import at_official_budget
from analysis._replication.papers import PAPERS
from analysis._replication.tables import paper_cells

STATUSES = ["holds", "unconfirmed", "contradicted", "untested"]
WINS = ["win", "slight win"]

_WHERE = ["paper", "table", "part", "control", "algorithm", "problem", "accuracy"]
_MARKS = {"+": "win", "=": "tie", "-": "loss"}
_FBK_DE_MARKS = {"++": "win", "+": "slight win"}


def claims(runs: pd.DataFrame) -> pd.DataFrame:
    """Test each printed mark again, and each row of a table in which the paper's own algorithm is printed best.

    Parameters
    ----------
    runs : DataFrame
        As `load` returns them. The papers claim nothing for a suite other than CEC'2013.

    Returns
    -------
    DataFrame
        One row for each claim, with its `paper`, `table`, `part`, `problem` and `accuracy`. The `claim` is the
        `control`'s `win`, `slight win`, `tie` or `loss` against `algorithm`, or that it is `best` (`algorithm` is then
        the strongest rival that we ran). `outcome` is our exact rank-sum test's, uncorrected as in the papers. The
        `status` is `holds`; `unconfirmed` if we find no significant difference; `contradicted` if we find one that the
        claim denies; or `untested` if one side was not run at the official budget. A claim is `suspect` if the printed
        value of either side is, and should then be left out of any count.

    Examples
    --------
    >>> claims(load("reference")).query("not suspect")["status"].value_counts()  # doctest: +SKIP
    """
    found = []
    for paper, table, frame in comparisons(runs):
        rivals = _rivals(frame, table)
        both = pd.concat([_marks(rivals, paper), _best_of_row(frame, rivals, table)])
        found.append(both.assign(paper=paper.key, table=table.number, part=table.part, control=table.control))
    rows = pd.concat(found, ignore_index=True)
    return rows.assign(status=_status(rows))[[*_WHERE, "claim", "outcome", "status", "suspect"]]


def sound(checked: pd.DataFrame) -> pd.DataFrame:
    """The claims that enter sums: those that rest on no suspect value."""
    return checked[~checked["suspect"].astype(bool)]


def comparisons(runs: pd.DataFrame) -> Iterator[tuple[Paper, Table, pd.DataFrame]]:
    """The printed tables that set a paper's own algorithm against others, with their cells."""
    runs = at_official_budget(runs)
    for paper in PAPERS.values():
        own = runs[runs["algorithm"].isin(paper.labels)]
        for table in paper.tables:
            if table.kind == "comparison" and table.control and not table.supplement:
                yield paper, table, paper_cells(own, table, paper)


def _rivals(frame: pd.DataFrame, table: Table) -> pd.DataFrame:
    """The other columns' cells, with the control's `lead` over each."""
    metric, is_control = table.metrics[0], frame["algorithm"] == table.control
    control = frame[is_control].set_index("problem")
    rivals = frame[~is_control]
    lead = (rivals["problem"].map(control[metric]) - rivals[metric]).round(12)
    return rivals.assign(
        lead=-lead if metric in LOWER_IS_BETTER else lead,
        suspect=rivals["suspect"] | rivals["problem"].map(control["suspect"]),
    )


def _marks(rivals: pd.DataFrame, paper: Paper) -> pd.DataFrame:
    claim = rivals["printed_mark"].map(_FBK_DE_MARKS if paper.key == "fbk-de" else _MARKS)
    return rivals.assign(claim=claim)[claim.notna()]


def _best_of_row(frame: pd.DataFrame, rivals: pd.DataFrame, table: Table) -> pd.DataFrame:
    metric = table.metrics[0]
    printed = frame.assign(**{metric: frame[f"printed_{metric}"]})
    claimed = is_best(score_matrix(printed, table.accuracies[0], metric), metric)[table.control]
    rivals = rivals[rivals["problem"].isin(claimed.index[claimed])]
    threats = rivals.assign(untested=rivals["outcome"].isna(), harmless=rivals["outcome"] != "loss")
    strongest = threats.sort_values(["problem", "untested", "harmless", "lead"]).drop_duplicates("problem")
    return strongest.assign(claim="best")


def _status(rows: pd.DataFrame) -> np.ndarray:
    claim, outcome = rows["claim"], rows["outcome"].astype(object)
    by_means = (claim == "slight win") & (rows["lead"] > 0) | (claim == "best") & (rows["lead"] >= 0)
    holds = (claim == outcome) | claim.isin(["slight win", "best"]) & (outcome == "win") | by_means & (outcome == "tie")
    return np.select([outcome.isna(), holds, outcome == "tie"], ["untested", "holds", "unconfirmed"], "contradicted")


def count_statuses(checked: pd.DataFrame) -> pd.DataFrame:
    """The number of `claims` and of each status, by paper and kind of claim."""
    rows = sound(checked)
    rows = rows.assign(claims=1, **{name: rows["status"] == name for name in STATUSES})
    orders = {"paper": pd.CategoricalDtype(list(PAPERS)), "claim": pd.CategoricalDtype([*WINS, "tie", "loss", "best"])}
    return rows.astype(orders).groupby(list(orders), observed=True)[["claims", *STATUSES]].sum().reset_index()
