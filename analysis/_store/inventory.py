"""What a results folder already holds, found a file at a time so that its size does not matter."""

from collections import defaultdict
from pathlib import Path

import numpy as np
import pyarrow.compute as pc

from analysis._store.failures import read_failures
from analysis._store.manifest import Manifest
from analysis._store.parts import Part, check_suite, foreign, list_parts
from analysis._store.schema import IMPORTED
from analysis._store.seeds import derive_seed
from niching._internal import Key

_NO_RUNS = np.empty(0, np.int32)
_COLUMNS = ["algorithm", "dimension", "run", "seed", "revision", "problem_revision", "suite", "accuracy"]


class Inventory:
    def __init__(self, folder: Path, manifest: Manifest) -> None:
        self.parts = list_parts(folder, manifest)
        self.revisions: defaultdict[str, set[int]] = defaultdict(set)  # by family
        self.problem_revisions: defaultdict[int | str, set[int]] = defaultdict(set)
        self._manifest = manifest
        self._done: dict[tuple[str, Key], np.ndarray] = {}
        for part in self.parts:
            self._add(part)
        # A kill may have come between storing a retried run and striking out its failure.
        self.failures = [
            each
            for each in read_failures(folder)
            if each.run not in self.done(each.algorithm, manifest.key(each.problem, each.dimension))
        ]
        for algorithm, problems in manifest.overruns.items():  # Their runs may have been deleted since.
            for text, runs in problems.items():
                stored = (self.done(algorithm, key) for key in manifest.asked.get(algorithm, ()) if str(key) == text)
                problems[text] = np.intersect1d(runs, next(stored, _NO_RUNS)).astype(int).tolist()

    def done(self, algorithm: str, key: Key) -> np.ndarray:
        return self._done.get((algorithm, key), _NO_RUNS)

    def to_do(self, algorithm: str, key: Key, runs: int) -> np.ndarray:
        """Which of the runs 1 to `runs` are not stored."""
        return np.setdiff1d(np.arange(1, runs + 1, dtype=np.int32), self.done(algorithm, key), assume_unique=True)

    def _add(self, part: Part) -> None:
        table = part.read(_COLUMNS)
        check_suite(part, table, self._manifest)
        table = table.filter(pc.equal(table["accuracy"], pc.max(table["accuracy"])))  # One row of each run.
        self.revisions[part.family].update(table["revision"].unique().to_pylist())
        self.problem_revisions[part.problem].update(table["problem_revision"].unique().to_pylist())
        for algorithm in table["algorithm"].unique().to_pylist():
            own = table.filter(pc.equal(table["algorithm"], algorithm))
            for dimension in own["dimension"].unique().to_pylist():
                rows = own.filter(pc.equal(own["dimension"], dimension))
                key = self._manifest.key(part.problem, dimension)
                self._check_origin(part, key, rows.slice(0, 1).to_pylist()[0])
                runs = np.concatenate([self.done(algorithm, key), rows["run"].to_numpy()], dtype=np.int32)
                runs.sort()
                if np.any(runs[1:] == runs[:-1]):
                    raise foreign(part.path, f"it repeats runs of {algorithm}")
                self._done[algorithm, key] = runs

    def _check_origin(self, part: Part, key: Key, row: dict) -> None:
        algorithm, study_seed = row["algorithm"], self._manifest.seed
        if key not in self._manifest.asked.get(algorithm, ()):
            raise foreign(part.path, f"{algorithm} was never run on problem {key} here")
        if row["revision"] != IMPORTED and (
            study_seed is None or row["seed"] != derive_seed(study_seed, algorithm, key, row["run"], row["suite"])
        ):
            raise foreign(part.path, "its runs come from another study seed")
