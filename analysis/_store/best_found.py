"""Scoring, as they are read, the runs on a user's problems whose optima were not given."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from analysis._store.manifest import Manifest
from analysis._store.parts import list_parts
from analysis._store.valleys import read_valleys
from niching import ACCURACIES
from niching._internal import MANY_OPTIMA, Floats, from_unit_box, judge, pooled_target

if TYPE_CHECKING:
    from pandas import DataFrame

_ROWS_A_RUN = len(ACCURACIES)


def score_against_the_best_found(
    rows: "DataFrame", problems: dict[str, dict[str, Any]], folders: list[Path]
) -> "DataFrame":
    """Fill in what a run could not know. Each run's rows must follow one another, the widest accuracy first."""
    has_sightings = rows["sightings"].notna().to_numpy()
    if not has_sightings.any():
        return rows
    columns = {name: rows[name].to_numpy(copy=True) for name in ("found", "known", "score", "curve", "optima")}
    sightings, valleys = rows["sightings"].to_numpy(), list(map(read_valleys, folders))
    for name in rows.loc[has_sightings, "problem"].unique():
        bounds, firsts = np.array(problems[name]["bounds"]), np.flatnonzero(has_sightings & (rows["problem"] == name))
        width, revision = _width(problems[name]), rows["problem_revision"].iloc[firsts[0]]
        runs = [sightings[first].reshape(-1, width) for first in firsts]
        between = [each[name].points for each in valleys if name in each and each[name].revision == revision]
        target = pooled_target(runs, problems[name]["radius"], np.concatenate([[], *between]).reshape(-1, width - 1))
        for first, run in zip(firsts, runs, strict=True):
            curves, optima = judge(target, run)
            own, known = slice(first, first + _ROWS_A_RUN), len(target.optima)
            columns["found"][own], columns["known"][own] = curves[:, -1], known
            columns["score"][own] = curves[:, -1].sum() / (_ROWS_A_RUN * known)
            columns["optima"][first] = from_unit_box(optima, bounds).ravel()
            for level, curve in enumerate(curves.astype(np.int16)):
                columns["curve"][first + level] = curve
    return rows.assign(**columns).astype({"found": "int64", "known": "int64"})


def cautions_on_the_best_found(rows: "DataFrame") -> Iterator[str]:
    """For rows that have been scored."""
    for name, runs in rows[rows["sightings"].notna()].groupby("problem"):
        if not runs["found"].any():
            yield (
                f"The problem {name} was undefined (NaN or infinite) wherever any run ended, so no optimum is known "
                "and all its scores are 0. Mend its function, or narrow its bounds to where it has values."
            )
        elif (known := runs["known"].iloc[0]) > MANY_OPTIMA:
            yield (
                f"The problem {name} has {known:,} equally good points, which may be one plateau. Its scores then "
                "favour algorithms that report many points. Raise its `radius`, or give its `optima`."
            )


def read_sightings(folder: Path, manifest: Manifest, name: str) -> tuple[list[Floats], int]:
    """Those of each of a folder's runs on a problem, and the evaluations that these runs spent."""
    runs, spent = [], 0
    for part in list_parts(folder, manifest):
        if part.problem == name:
            table = part.read(["sightings", "evaluations"]).drop_null()
            runs += [each.values.to_numpy().reshape(-1, _width(manifest.problems[name])) for each in table["sightings"]]
            spent += sum(table["evaluations"].to_pylist())
    return runs, spent


def _width(problem: dict[str, Any]) -> int:
    """That of a sighting, which has only the variables that are free."""
    return 2 + sum(lower < upper for lower, upper in problem["bounds"])
