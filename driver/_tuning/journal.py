"""A tuning folder: the terms of its runs, and the score of each.

The search is repeatable, so it resumes by starting again and finding here the runs that it has done.
"""

import csv
import io
import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from analysis._internal.store import MANIFEST, locked, replace_file, writing
from niching import InputError

TERMS, RUNS = "tuning.json", "runs.csv"


class Scored(NamedTuple):
    score: float
    seconds: float
    error: str


class Journal:
    def __init__(self, path: Path, terms: dict[str, Any]) -> None:
        self.path = path
        self.runs: dict[tuple[str, str, int], Scored] = {}  # by label, problem and run
        self._unwritten: list[tuple] = []
        self._read()
        if all(run.error for run in self.runs.values()):  # The cause lay outside the settings, and may be mended.
            self.runs.clear()
        stored = self._stored_terms() if self.runs else {}
        for name, value in terms.items():
            if stored.get(name, value) != value:
                raise InputError(
                    f"{path} was tuned with another {name} ({stored[name]} then, {value} now): choose another --out"
                )
        self.about = stored | terms
        self.write_about()
        rows = [(*run, *scored) for run, scored in self.runs.items()]
        self.write(RUNS, as_csv([("algorithm", "problem", "run", *Scored._fields), *rows]))

    def add(self, label: str, problem: str, run: int, scored: Scored) -> None:
        self.runs[label, problem, run] = scored
        self._unwritten.append((label, problem, run, *scored))

    def flush(self) -> None:
        rows, self._unwritten = self._unwritten, []
        if rows:
            with writing(self.path), (self.path / RUNS).open("ab") as file:
                file.write(as_csv(rows))

    def write(self, name: str, content: bytes) -> None:
        replace_file(self.path, self.path / name, content)

    def write_about(self) -> None:
        self.write(TERMS, json.dumps(self.about, indent=1).encode() + b"\n")

    def _read(self) -> None:
        path = self.path / RUNS
        try:
            content = path.read_bytes() if path.exists() else b""
            whole_lines = content[: content.rfind(b"\n") + 1].decode("utf-8-sig")  # A kill may have cut the last.
            for label, problem, run, score, seconds, error in list(csv.reader(io.StringIO(whole_lines)))[1:]:
                self.runs[label, problem, int(run)] = Scored(float(score), float(seconds), error)
        except (OSError, ValueError, csv.Error):
            raise InputError(f"{path} is damaged or unreadable: move it away to tune afresh") from None

    def _stored_terms(self) -> dict[str, Any]:
        try:
            return dict(json.loads((self.path / TERMS).read_bytes()))
        except (OSError, ValueError, TypeError):
            raise InputError(f"{self.path / TERMS} is damaged or missing: choose another --out") from None


def as_csv(rows: list[tuple]) -> bytes:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue().encode(errors="backslashreplace")


@contextmanager
def open_journal(out: str | Path, terms: dict[str, Any]) -> Iterator[Journal]:
    """Lock the folder. `terms` are all that decides a run's score besides its label, and may not change."""
    with locked(out) as path:
        if (path / MANIFEST).exists():
            raise InputError(f"{path} holds the results of a study: choose another --out")
        if (path / RUNS).exists() and not (path / TERMS).exists():
            raise InputError(f"{path} has a {RUNS} but no {TERMS}: choose another --out")
        journal = Journal(path, terms)
        try:
            yield journal
        finally:
            journal.flush()
