"""Populations on one- and two-dimensional landscapes, replayed from the seeds of stored runs."""

import math
from functools import cache
from itertools import product

import numpy as np
import pandas as pd

import niching
from analysis._compare.wording import USUAL_ACCURACY
from analysis._replication.declarations import SUITE, Paper, Picture
from analysis._report.content.charts import Population, Populations
from niching._internal import ALGORITHMS, SUITES, Generation, Key, Result, family_of, replay

_SPOTS = 2000  # Along a panel's axis: finer than any printer's dots.


def populations(runs: pd.DataFrame, paper: Paper, picture: Picture) -> Populations | None:
    """The first stored run of each algorithm on each problem. None if there is none that can be replayed."""
    panels = []
    for algorithm, problem in product(picture.algorithms, picture.problems):
        label = paper.label(algorithm, problem)
        stored = runs[(runs["problem"] == problem) & (runs["algorithm"] == label)]
        # Another revision of the algorithm would take another path from the same seed.
        if len(stored) and stored["revision"].iloc[0] == ALGORITHMS[family_of(label)].revision:
            panels += _panels(label, problem, int(stored.loc[stored["run"].idxmin(), "seed"]), picture)
    if not panels:
        return None
    columns = len(picture.generations) + picture.final if picture.generations else min(5, len(panels))
    return Populations(panels, columns)


def _panels(label: str, number: int, seed: int, picture: Picture) -> list[Population]:
    problem = SUITE.problem(number)
    moments: dict[str, Generation | Result] = {}
    if picture.generations:
        history = replay(label, problem, seed)
        moments |= {f"generation {index}": history[index] for index in picture.generations if index < len(history)}
        moments |= {"final": history[-1]} if picture.final else {}
    elif picture.final:
        moments["final"] = niching.run(label, problem, seed)
    panels = []
    for moment, state in moments.items():
        found = niching.count_optima(problem, state.points, USUAL_ACCURACY)
        shown = state.values >= state.values.max() - (picture.near_best or math.inf)
        if picture.near_best:  # An archive holds thousands of copies of each optimum.
            shown[shown] = _are_the_last_at_their_spots(state.points[shown], problem.bounds)
        title = f"{label}, problem {number}\n{moment}: {found} of {problem.known}"
        panels.append(
            Population(title, problem.bounds, landscape(SUITE.name, number), state.points[shown], state.values[shown])
        )
    return panels


def _are_the_last_at_their_spots(points: np.ndarray, bounds: np.ndarray) -> np.ndarray:
    """Any other point would be hidden behind a later one."""
    spots = np.rint((points - bounds[:, 0]) / np.ptp(bounds, axis=1) * _SPOTS)
    return ~pd.DataFrame(spots).duplicated(keep="last").to_numpy()


@cache
def landscape(suite: str, key: Key, run: int = 1) -> np.ndarray:
    problem = SUITES[suite].problem(key, run)
    steps = 1000 if problem.dimension == 1 else 250
    grid = np.meshgrid(*(np.linspace(low, high, steps) for low, high in problem.bounds))
    return problem.evaluate(np.column_stack([axis.ravel() for axis in grid])).reshape(grid[0].shape)
