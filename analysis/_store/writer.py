"""Streams outcomes into a results folder.

Each partition's last file grows by being replaced, every few seconds, with a longer copy. Files never vanish and no run
is ever in two of them, so the folder is sound at every instant and needs no tidying afterwards.
"""

import time
from collections import defaultdict
from concurrent.futures import Future, ThreadPoolExecutor

import pyarrow as pa

from analysis._store.failures import FAILURES, Failure, to_json
from analysis._store.folder import Folder
from analysis._store.parts import Part
from analysis._store.schema import Record, to_rows
from niching._internal import Key

FLUSH_SECONDS = 3.0
FLUSH_RECORDS = 10_000
FULL_PART_BYTES = 2**19  # a file of this size is left alone, which bounds the cost of a flush


class Writer:
    """Collects outcomes, and writes them on a thread of its own, which neither stalls dispatch nor sees Ctrl-C."""

    def __init__(self, folder: Folder) -> None:
        self._folder = folder
        self._last_parts = {(part.family, part.problem): part for part in folder.inventory.parts}
        self._failures = {self._run_of(failure): failure for failure in folder.inventory.failures}
        self._outcomes: list[Record | Failure] = []
        self._environments: list[dict[str, str]] = []
        self._thread = ThreadPoolExecutor(max_workers=1)
        self._writing: Future | None = None
        self._due = time.monotonic() + FLUSH_SECONDS

    def add(self, outcome: Record | Failure) -> None:
        self._outcomes.append(outcome)

    def add_environment(self, environment: dict[str, str]) -> None:
        self._environments.append(environment)

    def flush_if_due(self) -> None:
        if time.monotonic() >= self._due or len(self._outcomes) >= FLUSH_RECORDS:
            self._flush()

    def close(self) -> None:
        """Write all that is left. Raises `InputError` if any write failed."""
        with self._thread:
            self._flush()
            self._wait()

    def _wait(self) -> None:
        if self._writing:
            self._writing.result()

    def _flush(self) -> None:
        self._wait()
        # Taken before they are handed over: an interrupt in between may lose them, but cannot write them twice.
        outcomes, self._outcomes = self._outcomes, []
        environments, self._environments = self._environments, []
        self._writing = self._thread.submit(self._write, outcomes, environments)
        self._due = time.monotonic() + FLUSH_SECONDS

    def _write(self, outcomes: list[Record | Failure], environments: list[dict[str, str]]) -> None:
        folder = self._folder
        news = [*map(folder.manifest.note, environments)]
        # These come before their runs, so that no reader meets such a run unmarked.
        records = [outcome for outcome in outcomes if isinstance(outcome, Record)]
        news += [folder.manifest.note_overrun(*self._run_of(each), each.overran) for each in records]
        news += [folder.manifest.note_doubts(each.problem, each.doubts) for each in records]
        if any(news):
            folder.write_manifest()

        partitions = defaultdict(list)
        failures_changed = False
        for outcome in outcomes:
            run = self._run_of(outcome)
            if isinstance(outcome, Failure):
                self._failures[run] = outcome
                failures_changed = True
            else:
                partitions[outcome.family, outcome.problem].append(outcome)
                failures_changed |= self._failures.pop(run, None) is not None
        for (family, problem), own in partitions.items():
            self._append(family, problem, to_rows(own))
        if failures_changed:
            folder.write(folder.path / FAILURES, to_json(self._failures.values()).encode())

    def _run_of(self, outcome: Record | Failure) -> tuple[str, Key, int]:
        return outcome.algorithm, self._folder.manifest.key(outcome.problem, outcome.dimension), outcome.run

    def _append(self, family: str, problem: int | str, rows: pa.Table) -> None:
        part = self._last_parts.get((family, problem))
        if part is None or not part.path.exists():
            part = Part(self._folder.path, family, problem, part.number if part else 0)
        elif part.path.stat().st_size >= FULL_PART_BYTES:
            part = part._replace(number=part.number + 1)
        else:
            rows = pa.concat_tables([part.read().cast(rows.schema), rows])
        self._folder.write_part(part, rows)
        self._last_parts[family, problem] = part
