"""Writing one algorithm's stored runs as an entry to its suite's competition."""

import os
import zipfile
from collections.abc import Generator, Iterator
from contextlib import closing, contextmanager
from functools import partial
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from analysis._internal.store import Manifest, read_results
from analysis._internal.wording import counted
from driver._entries.formats import FORMATS
from driver._entries.reading import missing_runs
from driver._entries.replay import Replayer, StoredRun, algorithm_to_replay
from driver._entries.run_file import Report
from driver._progress import Progress
from driver._study.algorithms import resolve
from niching import InputError
from niching._internal import ALGORITHMS, SUITES, Suite, problem_of


class Exported(NamedTuple):
    rows: pd.DataFrame  # of the runs in the entry
    suite: Suite
    notes: list[str]


def export(source: str, name: str, out: Path, workers: int) -> Exported:
    """`name` is an algorithm's stored label, or the words that ran it. `out` is written whole, or left as it was."""
    if out.suffix.lower() != ".zip":
        raise InputError(f"an entry is a zip: give --out a name such as entry.zip, not {out}")
    results = read_results([source])
    (folder,), (manifest,) = results.folders, results.manifests
    if results.suite not in FORMATS:
        held = f"the problems of {results.suite}" if results.traits.is_built_in else "your own problems"
        raise InputError(f"{folder} holds {held}, which have no competition to export for")
    suite, form = SUITES[results.suite], FORMATS[results.suite]
    label = _stored_label(name, sorted(set(results.runs["algorithm"])), folder)
    every = results.runs[results.runs["algorithm"] == label]
    rows = every[every["run"] <= form.most_runs]
    runs = list(_stored_runs(rows, manifest))
    notes = _check_terms(rows, runs, suite, manifest)
    if len(rows) < len(every):
        notes.append(f"left out the runs after number {form.most_runs:,}, for which an entry has no place")

    with _new_zip(out) as archive, closing(_reports(runs, name, suite, manifest.budget, folder, workers)) as reports:
        for run, report in reports:
            archive.writestr(form.file_name(run.key, run.run), form.write(report))
    return Exported(rows, suite, notes)


def _reports(
    runs: list[StoredRun], name: str, suite: Suite, budget: int | None, folder: Path, workers: int
) -> Generator[tuple[StoredRun, Report], None, None]:
    """Stored points serve only if they are all that the run reported: leaving out the rest would flatter its F1."""
    to_replay = []
    for run in runs:
        if run.optima is None or len(run.optima) < run.reported or FORMATS[suite.name].is_dated:
            to_replay.append(run)
        else:
            yield run, Report(run.optima, suite.problem(run.key, run.run).evaluate(run.optima), None, 0.0)
    if to_replay:
        replayer = Replayer(suite.name, budget, algorithm_to_replay(to_replay[0], name, folder))
        with closing(replayer.replay_all(to_replay, workers)) as reports, Progress() as progress:
            yield from zip(_shown(to_replay, progress), reports, strict=True)


def _stored_label(name: str, labels: list[str], folder: Path) -> str:
    if name in labels:
        return name
    if ".py" in name.lower() or name.partition(":")[0].strip().lower() in ALGORITHMS:
        algorithm, *others = resolve(name, Path())
        if others:
            raise InputError(f"an entry is one algorithm's, but {name} stands for {len(others) + 1}")
        if (name := algorithm.label) in labels:
            return name
    raise InputError(f"{folder} has no runs of {name}; it holds {', '.join(labels) or 'none at all'}")


def _stored_runs(rows: pd.DataFrame, manifest: Manifest) -> Iterator[StoredRun]:
    identity = ["problem", "dimension", "run"]
    found = rows.groupby(identity, sort=False)["found"].agg(list)
    for row, counts in zip(rows.drop_duplicates(identity).to_dict("records"), found, strict=True):
        optima = None if row["optima"] is None else row["optima"].reshape(-1, row["dimension"])
        yield StoredRun(
            label=row["algorithm"],
            key=manifest.key(row["problem"], row["dimension"]),
            found=list(map(int, counts)),
            optima=optima,
            **{name: row[name] for name in ("revision", "run", "seed", "reported", "evaluations", "seconds", "score")},
        )


def _check_terms(rows: pd.DataFrame, runs: list[StoredRun], suite: Suite, manifest: Manifest) -> list[str]:
    """Refuse runs that broke the competition's terms, and note where they fall short of them."""
    if not runs:
        raise InputError(f"an entry takes runs 1 to {FORMATS[suite.name].most_runs:,}, and none of those is stored")
    revisions = rows.groupby("problem")["problem_revision"].first()
    if any(revisions[problem_of(run.key)] != suite.revision_of(run.key) for run in runs):
        raise InputError(f"these runs are on another revision of {suite.name}: run the study again into another folder")
    notes = missing_runs({(run.key, run.run) for run in runs}, suite)
    if manifest.budget is not None:
        budgets = [suite.problem(run.key).budget for run in runs]
        used = f"these runs had a budget of {counted(manifest.budget, 'evaluation')}"
        if manifest.budget > min(budgets):
            raise InputError(f"{used}, more than the competition's {min(budgets):,}: run the study without --budget")
        if manifest.budget < max(budgets):
            notes.append(f"{used}, less than the competition allows")
    return notes


def _shown(runs: list[StoredRun], progress: Progress) -> Iterator[StoredRun]:
    """The runs, with their progress measured by the time that they took in the study."""
    total, done = sum(run.seconds for run in runs) or 1.0, 0.0

    def state(count: int, seconds: float) -> tuple[float, str]:
        return seconds / total, f"{count:,} of {len(runs):,} runs replayed"

    for count, run in enumerate(runs, start=1):
        yield run  # First, so that starting and compiling do not enter the estimate.
        done += run.seconds
        progress.update(partial(state, count, done))


@contextmanager
def _new_zip(path: Path) -> Iterator[zipfile.ZipFile]:
    if path.is_dir():
        raise InputError(f"cannot write {path}: it is a folder")
    staged = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with zipfile.ZipFile(staged, "w", zipfile.ZIP_DEFLATED) as archive:
                yield archive
            staged.replace(path)
        finally:
            staged.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None
