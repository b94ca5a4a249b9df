"""The means by which an entry is ranked."""

import pandas as pd

from analysis import scores
from analysis._internal.wording import counted
from niching import ACCURACIES
from niching._internal import Suite


def headline(rows: pd.DataFrame, suite: Suite) -> str:
    """Two lines on one algorithm's stored runs. Each problem, in each dimension, has the same weight."""
    size = f"{counted(len(rows) // len(ACCURACIES), 'run')} on {counted(rows['problem'].nunique(), 'problem')}"
    means = rows.groupby(["problem", "dimension"])[["score", "dynamic_f1"]].mean()
    if suite.dimensions:
        by_dimension = means["score"].groupby("dimension").mean()
        parts = ", ".join(f"{score:.4f} at D = {dimension}" for dimension, score in by_dimension.items())
        figures = f"mean score {means['score'].mean():.6f} ({parts})"
    else:
        cells = scores(rows)
        figures = f"mean PR {cells['pr'].mean():.6f}, mean F1 {cells['f1'].mean():.6f}"
        if rows["dynamic_f1"].notna().all():
            figures += f", mean dynamic F1 {means['dynamic_f1'].mean():.6f}"
    return f"{rows['algorithm'].iloc[0]}: {size} of {suite.name}\n{figures}"
