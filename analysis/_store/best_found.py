"""Scoring, as they are read, the runs on a user's problems whose optima were not given."""

from typing import TYPE_CHECKING, Any

import numpy as np

from niching import ACCURACIES
from niching._internal import from_unit_box, judge, pooled_target

if TYPE_CHECKING:
    from pandas import DataFrame

_ROWS_A_RUN = len(ACCURACIES)


def score_against_the_best_found(rows: "DataFrame", problems: dict[str, dict[str, Any]]) -> "DataFrame":
    """Fill in what a run could not know. Each run's rows must follow one another, the widest accuracy first."""
    has_sightings = rows["sightings"].notna().to_numpy()
    if not has_sightings.any():
        return rows
    columns = {name: rows[name].to_numpy(copy=True) for name in ("found", "known", "score", "curve", "optima")}
    sightings = rows["sightings"].to_numpy()
    for name in rows.loc[has_sightings, "problem"].unique():
        bounds, firsts = np.array(problems[name]["bounds"]), np.flatnonzero(has_sightings & (rows["problem"] == name))
        runs = [sightings[first].reshape(-1, 2 + np.sum(bounds[:, 0] < bounds[:, 1])) for first in firsts]
        target = pooled_target(runs, problems[name]["radius"])
        for first, run in zip(firsts, runs, strict=True):
            curves, optima = judge(target, run)
            own, known = slice(first, first + _ROWS_A_RUN), len(target.heights)
            columns["found"][own], columns["known"][own] = curves[:, -1], known
            columns["score"][own] = curves[:, -1].sum() / (_ROWS_A_RUN * known)
            columns["optima"][first] = from_unit_box(optima, bounds).ravel()
            for level, curve in enumerate(curves.astype(np.int16)):
                columns["curve"][first + level] = curve
    return rows.assign(**columns).astype({"found": "int64", "known": "int64"})
