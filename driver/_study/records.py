"""From what a run measured to the record that is stored."""

from typing import Any

from analysis._internal.store import Failure, Folder, Record, Writer, derive_seed
from driver._study.definition import Study
from driver._study.schedule import Pairing
from niching._internal import Key, Suite, problem_of


class FolderRecorder:
    """Gives a study's runs their seeds, and stores their outcomes in its results folder."""

    def __init__(self, study: Study, folder: Folder) -> None:
        self._study = study
        self._writer = Writer(folder)

    def seed(self, pairing: Pairing, run: int) -> int:
        return derive_seed(self._study.seed, pairing.algorithm.label, pairing.key, run, self._study.suite.name)

    def add(self, pairing: Pairing, run: int, outcome: dict[str, Any]) -> None:
        algorithm, key, suite, seed = pairing.algorithm, pairing.key, self._study.suite, self.seed(pairing, run)
        if self._study.own:
            self._study.own.tell(key, outcome.get("doubts", {}))
        if "error" in outcome:
            dimension = suite.problem(key).dimension
            self._writer.add(Failure(algorithm.label, problem_of(key), run, seed, dimension=dimension, **outcome))
        else:
            origin = {"family": algorithm.family, "algorithm": algorithm.label, "revision": algorithm.revision}
            self._writer.add(new_record(suite, key, run, self._study.budget, seed=seed, **origin, **outcome))

    def add_environment(self, environment: dict[str, str]) -> None:
        self._writer.add_environment(environment)

    def flush_if_due(self) -> None:
        self._writer.flush_if_due()

    def close(self) -> None:
        self._writer.close()


def new_record(suite: Suite, key: Key, run: int, budget: int | None, **rest: Any) -> Record:
    """`rest` has the algorithm's `family`, label and `revision`, the `seed`, and what the worker's `measure` gives."""
    problem = suite.problem(key, run)
    return Record(
        suite=suite.name,
        problem=problem_of(key),
        dimension=problem.dimension,
        instance=suite.instance(run),
        problem_revision=suite.revision_of(key),
        budget=budget or problem.budget,
        known=problem.known,
        run=run,
        **rest,
    )
