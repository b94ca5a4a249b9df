"""The control's populations on the problems of one and two variables.

A folder keeps only the optima that each run found, and no code is ever run from it. So whole populations need a
replay: of a built-in algorithm, or of the user's own file if they name it as the control.
"""

import math
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import niching
from analysis._compare.choices import Choices
from analysis._compare.rivals import Comparison
from analysis._compare.wording import accuracy_text
from analysis._report.content.charts import Population, Populations
from analysis._report.content.exhibits import Exhibit, Job
from analysis._report.content.populations import landscape
from niching._internal import ALGORITHMS, SUITES, Key, Result, ScoredProblem, family_of

_MOST_PROBLEMS = 8
_COLUMNS = 4
_MOMENTS = (0.05, 0.25)  # shares of a run that are drawn between its start and its end
_LONGEST_REPLAYS = 120  # seconds for one figure, going by the stored runs
_WORDS = {1: "one dimension", 2: "two dimensions"}


def control_jobs(compared: Comparison, choices: Choices) -> Iterator[Job]:
    selection, runs = compared.selection, compared.runs
    own = runs[runs["algorithm"] == selection.control].sort_values("run", kind="stable")
    for dimension in _WORDS:
        rows = own[own["dimension"] == dimension]
        # The points are on the row of the widest accuracy.
        widest, main = (
            rows[rows["accuracy"] == each].drop_duplicates("problem").set_index("problem").sort_index()
            for each in (max(niching.ACCURACIES), selection.accuracy)
        )
        firsts = main.assign(optima=widest["optima"]).reset_index()
        firsts = firsts.iloc[:: max(1, math.ceil(len(firsts) / _MOST_PROBLEMS))]
        pictures = _Pictures(compared, choices, dimension, firsts)
        if len(firsts) and (pictures.program or pictures.has_stored_points):
            yield pictures.final
            yield from [pictures.over_time] * bool(pictures.program)


@dataclass
class _Pictures:
    compared: Comparison
    choices: Choices
    dimension: int
    firsts: pd.DataFrame  # the first run on each problem

    @property
    def has_stored_points(self) -> bool:
        return any(points is not None and np.size(points) for points in self.firsts["optima"])

    @cached_property
    def program(self) -> str | None:
        """What `niching.run` may be given to replay the control."""
        study, selection = self.compared.study, self.compared.selection
        label = selection.label(selection.control)
        if not (self.choices.control and study.traits.is_built_in) or self.firsts["seconds"].sum() > _LONGEST_REPLAYS:
            return None
        if selection.control in selection.built_in:
            return label if self.firsts["revision"].eq(ALGORITHMS[family_of(label)].revision).all() else None
        typed, extension, _ = self.choices.control.strip().partition(".py:")
        file = Path(f"{typed}.py").expanduser()
        is_outside = not any(file.resolve().is_relative_to(folder.resolve()) for folder in study.folders)
        return f"{file}:{label.partition(extension)[2]}" if extension and file.is_file() and is_outside else None

    @cached_property
    def _replays(self) -> list[Result] | str:
        """One for each problem, or else why there are none."""
        replays = []
        for run in self.firsts.itertuples():
            try:
                with warnings.catch_warnings(action="ignore"):
                    again = niching.run(str(self.program), self._problem(run), run.seed, run.budget, generations=True)
            except (Exception, SystemExit) as error:  # The user's file may have changed in any way.
                return f"its replay failed with {type(error).__name__}: {error}"
            if not _is_the_same(again, run):
                return "its replay differs from the stored run, so the file has changed or does not keep to its seed"
            replays.append(again)
        return replays

    def final(self) -> Exhibit:
        name, control = f"study-populations-{self.dimension}-d", self.compared.selection.control
        replays = self._replays if self.program else ""
        if isinstance(replays, str):
            title = f"The optima that {control} found in {_WORDS[self.dimension]}"
            why = f" Its whole population is not drawn: {replays}." if replays else ""
            if not self.has_stored_points:
                return Exhibit(name, title, f"Not drawn: the runs store no points.{why}", folded=True)
            text = f"The first stored run on each problem. {self._legend()}{why}"
            points = [_stored_points(run, self.dimension)[: run.found] for run in self.firsts.itertuples()]
        else:
            title = f"The final population of {control} in {_WORDS[self.dimension]}"
            text = f"The first stored run on each problem, replayed from its seed. {self._legend()}"
            points = [each.points for each in replays]
        panels = [
            self._panel(run, own, f"{_title(run)}: {run.found} of {run.known}")
            for run, own in zip(self.firsts.itertuples(), points, strict=True)
        ]
        return Exhibit(name, title, text, chart=Populations(panels, min(_COLUMNS, max(2, len(panels)))))

    def over_time(self) -> Exhibit:
        """On the problem that has the most optima or, in two dimensions, on two such."""
        name, control = f"study-populations-over-time-{self.dimension}-d", self.compared.selection.control
        title = f"The population of {control} over time in {_WORDS[self.dimension]}"
        if isinstance(self._replays, str):
            return Exhibit(name, title, f"Not drawn: {self._replays}.", folded=True)
        pairs = sorted(zip(self.firsts.itertuples(), self._replays, strict=True), key=lambda pair: -pair[0].known)
        panels = [panel for run, again in pairs[: self.dimension] for panel in self._moments(run, again)]
        if not panels:
            return Exhibit(name, title, "Not drawn: the algorithm yields no points before its end.", folded=True)
        text = f"The first stored run, replayed from its seed, after so many evaluations. {self._legend()}"
        return Exhibit(name, title, text, chart=Populations(panels, len(_MOMENTS) + 2))

    def _moments(self, run: Any, again: Result) -> Iterator[Population]:
        generations = again.generations or []
        if len(generations) < 2:
            return
        spent = [each.evaluations for each in generations]
        for index in np.searchsorted(spent, np.multiply([0, *_MOMENTS, 1], spent[-1])):
            points = generations[index].points
            found = niching.count_optima(self._problem(run), points, run.accuracy)
            yield self._panel(run, points, f"{_title(run)}\n{spent[index]:,}: {found} of {run.known}")

    def _legend(self) -> str:
        accuracy = accuracy_text(self.compared.selection.accuracy)
        has_ground = self.dimension == 2 and self.compared.study.traits.is_built_in
        return f"A heading counts the optima held at accuracy {accuracy}." + " Darker ground is better." * has_ground

    def _key(self, run: Any) -> Key:
        return self.compared.study.traits.key(run.problem, self.dimension)

    def _problem(self, run: Any) -> ScoredProblem:
        return SUITES[self.compared.study.suite].problem(self._key(run), run.run)

    def _panel(self, run: Any, points: np.ndarray, title: str) -> Population:
        study = self.compared.study
        if not study.traits.is_built_in:  # A folder keeps the box of a user's problem, but not its function.
            about = next(each.problems[run.problem] for each in study.manifests if run.problem in each.problems)
            return Population(title, np.array(about["bounds"]), None, points, np.zeros(len(points)))
        problem, ground = self._problem(run), landscape(study.suite, self._key(run), run.run)
        values = problem.evaluate(points) if len(points) else np.empty(0)
        return Population(title, problem.bounds, ground, points, values, problem.maximize)


def _title(run: Any) -> str:
    return run.problem if isinstance(run.problem, str) else f"Problem {run.problem}"


def _stored_points(run: Any, dimension: int) -> np.ndarray:
    return np.reshape(run.optima if isinstance(run.optima, np.ndarray) else [], (-1, dimension))


def _is_the_same(again: Result, run: Any) -> bool:
    if (again.evaluations, again.found[run.accuracy]) != (run.evaluations, run.found):
        return False
    return not isinstance(run.optima, np.ndarray) or np.array_equal(again.optima.ravel(), run.optima)
