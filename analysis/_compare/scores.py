"""The suites' official scores, from one row per run and accuracy."""

import numpy as np
import pandas as pd

from analysis._compare.cases import case_columns, has_instances, plain_problems, suite_of
from analysis._compare.frames import numbers_in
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
    _refuse_mixtures(runs, case)
    found, known, reported, spent, budget = (
        numbers_in(runs, name) for name in ("found", "known", "reported", "evaluations_to_all", "budget")
    )
    with np.errstate(invalid="ignore", divide="ignore"):
        columns = {
            "algorithm": runs["algorithm"].astype(str).array,
            "problem": plain_problems(runs).array,
            **{name: runs[name].to_numpy(int) for name in case[1:]},
            "accuracy": numbers_in(runs, "accuracy"),
            **{name: runs[name].array for name in ["run", *["instance"] * has_instances(runs)]},
            "pr": found / known,
            "sr": (found == known).astype(float),
            "ave_fes": np.where(_is_untimed(runs), np.nan, np.where(np.isnan(spent), budget, spent)),
            "f1": 2 * found / (known + reported),  # The harmonic mean of found / known and found / reported.
            **{name: numbers_in(runs, name) for name in _STORED if name in runs},
        }
    return pd.DataFrame(columns, runs.index)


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
    if _has_one_budget_for_each_case(runs, case):
        return
    budgets = runs.groupby(["algorithm", *case], observed=True)["budget"].nunique()
    if (budgets > 1).any():
        algorithm, problem, *_ = budgets.idxmax()
        raise InputError(f"the runs of {algorithm} on problem {problem} have different budgets; select one")


def _has_one_budget_for_each_case(runs: pd.DataFrame, case: list[str]) -> bool:
    codes, budgets = np.zeros(len(runs), int), numbers_in(runs, "budget")
    for name in case:
        numbered, distinct = pd.factorize(runs[name].array, use_na_sentinel=False)
        codes = codes * len(distinct) + numbered
    of_case = np.empty(codes.max(initial=0) + 1)
    of_case[codes] = budgets
    return np.array_equal(of_case[codes], budgets)
