"""The suites' official scores, from one row per run and accuracy."""

import numpy as np
import pandas as pd

from analysis._compare.cases import case_columns, has_instances, plain_problems, suite_of
from niching import InputError

CELL = ["algorithm", "problem", "accuracy"]  # on a suite whose problems have one dimension each
TITLES = {
    "pr": "PR",
    "pr_std": "PR std",
    "sr": "SR",
    "ave_fes": "AveFEs",
    "seconds": "seconds",
    "score": "score",
    "f1": "F1",
    "dynamic_f1": "dynamic F1",
}
LOWER_IS_BETTER = ("ave_fes", "seconds")
AT_NO_ACCURACY = ("score", "seconds")  # They are the same at every one.
_STORED = ["seconds", "score", "dynamic_f1"]  # A frame of runs may lack the last two.
METRICS = ["pr", "sr", "ave_fes", "f1", *_STORED]


def per_run(runs: pd.DataFrame) -> pd.DataFrame:
    """Each run's own score under every metric; the official scores are the means of these."""
    case = case_columns(runs)
    rows = (
        runs[["algorithm", *case, "accuracy", "run", *["instance"] * has_instances(runs)]]
        .astype({"algorithm": str, "accuracy": float} | dict.fromkeys(case[1:], int))
        .assign(problem=plain_problems(runs))
    )
    _refuse_mixtures(runs, case)
    found, known = runs["found"].astype(float), runs["known"].astype(float)
    spent = runs["evaluations_to_all"].astype(float).fillna(runs["budget"].astype(float))
    return rows.assign(
        pr=found / known,
        sr=(found == known).astype(float),
        ave_fes=spent.mask(_is_untimed(runs)),
        # The harmonic mean of found / known and found / reported.
        f1=2 * found / (known + runs["reported"].astype(float)),
        **{name: runs[name].astype(float) for name in _STORED if name in runs},
    )


def unknown_optima(runs: pd.DataFrame) -> list[str]:
    """The problems whose optima were not given. Their runs store `sightings`, on the row of the widest accuracy."""
    return sorted(runs.loc[runs["sightings"].notna(), "problem"].unique()) if "sightings" in runs else []


def _is_untimed(runs: pd.DataFrame) -> np.ndarray:
    """Whether each row's run could not tell when it held all the optima, because they were not given.

    The rows may be those of one accuracy, without `sightings`. But on a user's problem, only such a run has no
    dynamic F1.
    """
    may_be = not suite_of(runs).is_built_in and "dynamic_f1" in runs
    return runs["dynamic_f1"].isna().to_numpy() if may_be else np.zeros(len(runs), bool)


def metrics_in(frame: pd.DataFrame) -> list[str]:
    return [name for name in METRICS if name in frame]


def scores(runs: pd.DataFrame) -> pd.DataFrame:
    """Average the runs of each algorithm on each problem.

    Parameters
    ----------
    runs : DataFrame
        Runs of one suite, as `load` returns them.

    Returns
    -------
    DataFrame
        One row for each `algorithm`, `problem` and `accuracy`, and for each `dimension` if the suite's problems come
        in several. It has the number of `runs`, the peak ratio `pr` and its deviation between runs `pr_std`, the
        success rate `sr`, `ave_fes` (evaluations until all optima were held; a failed run counts its budget), static
        `f1` and `seconds`. If `runs` has them, it also has the suite's `score`, which is the same at every accuracy,
        with `score_std`, and `dynamic_f1`. A mean leaves out the runs that lack the measure. On your own problem
        without given optima, `ave_fes` and `dynamic_f1` are missing.

    Examples
    --------
    >>> scores(load("reference")).query("accuracy == 1e-4 and problem == 7")  # doctest: +SKIP
    """
    rows = per_run(runs)
    cells = rows.groupby(["algorithm", *case_columns(rows), "accuracy"])
    table = cells[metrics_in(rows)].mean()
    table.insert(0, "runs", cells.size())
    table.insert(2, "pr_std", cells["pr"].std())
    if "score" in table:
        table.insert(table.columns.get_loc("score") + 1, "score_std", cells["score"].std())
    return table.reset_index()


def _refuse_mixtures(runs: pd.DataFrame, case: list[str]) -> None:
    """Runs of one algorithm on one problem are a sample only if they had the same budget."""
    budgets = runs.groupby(["algorithm", *case], observed=True)["budget"].nunique()
    if (budgets > 1).any():
        algorithm, problem, *_ = budgets.idxmax()
        raise InputError(f"the runs of {algorithm} on problem {problem} have different budgets; select one")
