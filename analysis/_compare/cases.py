"""What runs are compared on. A *case* is a problem's number or name, with its dimension if it comes in several."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import groupby
from typing import Any

import pandas as pd

from analysis._compare.wording import counted, problems_phrase
from niching import InputError
from niching._internal import DEFAULT_SUITE, Traits, traits_of

Case = Any  # 7, "bracket", or with a dimension (7, 10)

_MOST_NAMES = 6


def suite_of(runs: pd.DataFrame) -> Traits:
    """Runs that name no suite are from before there were others. An unknown suite has the usual traits."""
    stated = runs["suite"].unique() if "suite" in runs else []
    names = sorted({DEFAULT_SUITE if pd.isna(name) else name for name in stated})
    if len(names) > 1:
        raise InputError(f"these runs are from different suites ({', '.join(names)}), which cannot be compared")
    return traits_of(names[0] if names else DEFAULT_SUITE) or Traits()


def case_columns(frame: pd.DataFrame) -> list[str]:
    """The columns that tell the cases apart, in a frame of runs or of scores."""
    if "suite" in frame:
        has_dimensions = bool(suite_of(frame).dimensions)
    else:
        has_dimensions = "dimension" in frame and frame["dimension"].notna().all()
    return ["problem", "dimension"] if has_dimensions and "dimension" in frame else ["problem"]


def cases_of(frame: pd.DataFrame) -> pd.Index:
    """Each row's case."""
    columns = case_columns(frame)
    return pd.MultiIndex.from_frame(frame[columns]) if len(columns) > 1 else pd.Index(frame["problem"])


def in_order(cases: Iterable[Case]) -> tuple[Case, ...]:
    """The lowest dimension first."""
    return tuple(sorted(set(cases), key=lambda case: case[::-1] if isinstance(case, tuple) else case))


def plain_problems(runs: pd.DataFrame) -> pd.Series:
    """The `problem` column as numbers or as text, however it was read. A user's problem may be named "7"."""
    if suite_of(runs).is_built_in:
        try:
            return runs["problem"].astype(int)
        except ValueError:
            pass
    return runs["problem"].astype(str)


def has_instances(runs: pd.DataFrame) -> bool:
    return "instance" in runs and len(case_columns(runs)) > 1


def on_shared_instances(runs: pd.DataFrame) -> pd.DataFrame:
    """Instances differ in hardness, so keep those of each case that all its algorithms ran."""
    if not has_instances(runs):
        return runs
    case = case_columns(runs)
    of_case, of_instance = (
        runs.groupby(keys)["algorithm"].transform("nunique") for keys in (case, [*case, "instance"])
    )
    return runs[(of_instance == of_case).to_numpy()]


def on_instances_of(algorithms: Iterable[str], runs: pd.DataFrame) -> pd.DataFrame:
    """Of each case that one of `algorithms` ran, keep only the instances that one of them ran."""
    if not has_instances(runs):
        return runs
    case, is_theirs = case_columns(runs), runs["algorithm"].isin(list(algorithms))
    of_case, of_instance = (
        is_theirs.groupby([runs[key].to_numpy() for key in keys]).transform("any")
        for keys in (case, [*case, "instance"])
    )
    return runs[(of_instance == of_case).to_numpy()]


def case_text(case: Case) -> str:
    return f"{case[0]} ({case[1]}-D)" if isinstance(case, tuple) else str(case)


def cases_phrase(cases: Iterable[Case]) -> str:
    """Such as `problems 1-6, 10`, or `problems 1-16 in 2 and 5 dimensions`."""
    cases = in_order(cases)
    if cases and isinstance(cases[0], str):
        names = f" ({', '.join(cases)})" if len(cases) <= _MOST_NAMES else ""
        return counted(len(cases), "problem") + names
    if not cases or not isinstance(cases[0], tuple):
        return problems_phrase(cases)
    dimensions = defaultdict(list)
    for dimension, group in groupby(cases, key=lambda case: case[1]):
        dimensions[problems_phrase(number for number, _ in group)].append(str(dimension))
    return listed([f"{problems} in {listed(each)} dimensions" for problems, each in dimensions.items()])


def listed(words: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))
