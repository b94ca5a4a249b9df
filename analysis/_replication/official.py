"""Which runs were made as the papers' were. It is apart from the tables, which need scipy's slow import."""

import pandas as pd

from analysis._compare.cases import plain_problems, suite_of
from analysis._replication.declarations import ALL_PROBLEMS, SUITE


def at_official_budget(runs: pd.DataFrame) -> pd.DataFrame:
    """The runs that may be set beside published values."""
    if suite_of(runs) is not SUITE:
        runs = runs.iloc[:0]
    numbers = plain_problems(runs)
    is_official = runs["budget"] == numbers.map({n: SUITE.problem(n).budget for n in ALL_PROBLEMS})
    if "dimension" in runs:
        dimensions = numbers.map({n: SUITE.problem(n).dimension for n in ALL_PROBLEMS})
        is_official &= (runs["dimension"] == dimensions) | runs["dimension"].isna()
    return runs.assign(problem=numbers)[is_official].assign(suite=SUITE.name).astype({"problem": int})
