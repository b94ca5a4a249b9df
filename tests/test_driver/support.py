"""What the driver's tests share."""

import resource
import signal
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import niching
from analysis import load
from analysis._store.folder import open_folder
from analysis._store.seeds import derive_seed
from analysis._store.writer import Writer
from driver._study.definition import define_study
from driver._study.execution import plan
from driver._study.records import new_record

CHECKOUT = Path(__file__).resolve().parents[2]
NICHING = str(Path(sys.executable).with_name("niching"))
MOST_MEMORY = 8 * 2**30

# Notes each run that it finishes, so that a test can tell what was computed, how often and when.
LOGGED_ALGORITHM = """
import time

def search(objective, bounds, budget, rng):
    points = rng.uniform(*bounds.T, (50, len(bounds)))
    objective(points)
    time.sleep({seconds})
    with open({log!r}, "a") as log:
        log.write(f"{{rng.bit_generator.seed_seq.entropy}} {{time.time()}}\\n")
    return points
"""


def write_logged_algorithm(folder, seconds=0.0):
    """Returns its label, and a function that lists the (seed, time) of every run finished so far."""
    log = folder / "finished.log"
    log.touch()
    (folder / "logged.py").write_text(LOGGED_ALGORITHM.format(log=str(log), seconds=seconds))

    def finished():
        return [(int(seed), float(when)) for seed, when in map(str.split, log.read_text().splitlines())]

    return f"{folder / 'logged.py'}:search", finished


def cap_memory():
    """For `preexec_fn`: the process, and each one that it starts, fails before it can swamp the machine."""
    hard = resource.getrlimit(resource.RLIMIT_DATA)[1]
    resource.setrlimit(resource.RLIMIT_DATA, (MOST_MEMORY if hard == resource.RLIM_INFINITY else hard, hard))


def niching_command(*words, **options):
    options = {"preexec_fn": cap_memory} | options
    return subprocess.run([NICHING, *map(str, words)], capture_output=True, text=True, timeout=300, **options)


def wait_until(condition, what, seconds=120, pause=0.1):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, f"timed out waiting for {what}"
        time.sleep(pause)


@contextmanager
def memory_cap():
    """Limit the memory of this process, and of those that start meanwhile."""
    before = resource.getrlimit(resource.RLIMIT_DATA)
    cap_memory()
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_DATA, before)


@contextmanager
def time_cap(seconds=300):
    before = signal.signal(signal.SIGALRM, lambda *_: pytest.fail(f"it took over {seconds} seconds"))
    signal.alarm(seconds)
    try:
        yield
    finally:
        signal.alarm(0)
        signal.signal(signal.SIGALRM, before)


def stored_runs(folder):
    """How many runs plain pandas finds, none of which may be there twice."""
    if not any((folder / "runs").rglob("*.parquet")):
        return 0
    rows = pd.read_parquet(folder / "runs", columns=["algorithm", "problem", "run", "accuracy"])
    assert not rows.duplicated().any()
    return len(rows) // len(niching.ACCURACIES)


def rows_without_timings(folder):
    rows = load(folder).drop(columns="seconds")
    return rows.assign(**{name: rows[name].map(tuple, na_action="ignore") for name in ("optima", "curve", "sightings")})


def made_up_record(study, pairing, run):
    algorithm, key = pairing.algorithm, pairing.key
    seed = derive_seed(study.seed, algorithm.label, key, run, study.suite.name)
    origin = {"family": algorithm.family, "algorithm": algorithm.label, "revision": algorithm.revision, "seed": seed}
    measured = {
        "found": [2, 2, 1, 1, 0],
        "reported": 80,
        "evaluations": study.budget_of(key),
        "evaluations_to_all": [100, 200, None, None, None],
        "seconds": 0.5,
        "optima": np.random.default_rng(seed).random((2, study.suite.problem(key).dimension)),
        "score": 0.25,
    }
    return new_record(study.suite, key, run, study.budget, **origin, **measured)


def fill(out, algorithms="lmseda", problems="1", **settings):
    """Store made-up records for what a study lacks, without Ray. Returns the (label, problem, run) of each."""
    study = define_study(None, algorithms, problems, **{"runs": 3} | settings)
    with open_folder(out) as folder:
        cells = plan(study, folder).pairings
        records = [made_up_record(study, cell, run) for cell in cells for run in cell.runs.tolist()]
        writer = Writer(folder)
        for record in records:
            writer.add(record)
        writer.close()
    return {(record.algorithm, record.problem, record.run) for record in records}
