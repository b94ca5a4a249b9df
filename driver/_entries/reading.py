"""Scoring a whole entry."""

from collections import defaultdict
from collections.abc import Collection
from pathlib import Path
from typing import NamedTuple

import numpy as np

from analysis._internal.store import GRACE
from analysis._internal.wording import counted
from driver._entries.editions import OTHER_EDITION, refuse_other_edition, values_agree
from driver._entries.events import is_late, score_events, score_undated
from driver._entries.files import Entry, open_entry
from driver._entries.formats import FORMATS
from driver._entries.run_file import Run
from driver._study.problems import format_problems
from niching import InputError
from niching._internal import Result, Suite


class ScoredEntry(NamedTuple):
    results: dict[Run, Result]
    notes: list[str]  # on whatever its owner may not expect


def score_entry(path: Path, suite: Suite) -> ScoredEntry:
    """Raises `InputError` for a malformed entry, and for one that was made on another suite."""
    if suite.name not in FORMATS:
        raise InputError(f"{suite.name} has no competition, and so no format for entries")
    results, misstated, cut = {}, {}, []
    with open_entry(path, suite) as entry:
        for run, file in sorted(entry.runs.items()):
            problem, text = suite.problem(*run), file.text()
            try:
                events = FORMATS[suite.name].read(text, problem)
            except InputError as error:
                raise InputError(f"{file.name}, {error}") from None
            result = results[run] = score_events(problem, events)
            stated = np.array([event.value for event in events if not is_late(event, problem)])
            if len(stated) < len(events):
                cut.append(run)
            if suite.name in OTHER_EDITION and not values_agree(stated, result.values):
                misstated[run] = stated
    empty = [run for run, result in results.items() if not len(result.points)]
    if not all(result.curve for result in results.values()):  # Or the entry's only curves would be the empty runs'.
        results |= {run: score_undated(suite.problem(*run), results[run].points) for run in empty}
    if misstated:
        refuse_other_edition(path, suite, results, misstated)
    return ScoredEntry(results, missing_runs(results, suite) + _oddities(entry, suite, results, misstated, cut))


def _oddities(
    entry: Entry, suite: Suite, results: dict[Run, Result], misstated: Collection[Run], cut: Collection[Run]
) -> list[str]:
    notes = []
    if entry.strays:
        notes.append(f"ignored {counted(len(entry.strays), 'file')} not named as a run, such as {entry.strays[0]!r}")
    kinds = {
        "stated values that are not the function's at their points": misstated,
        f"went over budget by more than {GRACE:.0%}, and later lines were left out": cut,
        "ended with no points and scored 0": [run for run, result in results.items() if not len(result.points)],
    }
    for what, runs in kinds.items():
        if runs:
            notes.append(f"{counted(len(runs), 'run')} {what}, such as {entry.runs[min(runs)].name}")
    excesses = (result.evaluations - suite.problem(*run).budget for run, result in results.items() if run not in cut)
    if overruns := [excess for excess in excesses if excess > 0]:
        most = counted(max(overruns), "evaluation")
        notes.append(f"{counted(len(overruns), 'run')} went over budget, by up to {most}; all points were scored")
    return notes


def missing_runs(present: Collection[Run], suite: Suite) -> list[str]:
    """What it would take for every problem to have all instances, and as many runs as the one that has most."""
    runs = range(1, max(suite.instances, *(run for _, run in present)) + 1)
    word = "instance" if suite.instances > 1 else "run"
    problems_lacking = defaultdict(list)
    for key in suite.keys:
        if lacking := [run for run in runs if (key, run) not in present]:
            which = f"all {word}s" if len(lacking) == len(runs) else f"{word} {format_problems(lacking)}"
            problems_lacking[which].append(key)
    return [f"missing: {which} of problem {format_problems(keys)}" for which, keys in problems_lacking.items()]
