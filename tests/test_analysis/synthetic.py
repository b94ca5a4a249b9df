"""Made-up runs, in the shape that `analysis.load` returns and in a results folder."""

import zlib
from itertools import product

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

import niching
from analysis._store.folder import open_folder
from analysis._store.manifest import MANIFEST, Manifest
from analysis._store.parts import Part
from analysis._store.schema import FORMAT_1_SCHEMA, IMPORTED, Record
from analysis._store.writer import Writer
from niching._algorithms import ALGORITHMS
from niching._labels import family_of
from niching._problems.registry import OWN, SUITES
from niching._problems.suite import InDimension


def runs_with(algorithm, problem, found, **columns):
    """Runs that found these numbers of optima: one number per run, or one for each run and accuracy."""
    benchmark, levels = niching.cec2013(problem), len(niching.ACCURACIES)
    found = np.broadcast_to(np.reshape(found, (len(found), -1)), (len(found), levels)).ravel()
    run = np.arange(len(found)) // levels + 1
    rows = {
        "family": family_of(algorithm),
        "algorithm": algorithm,
        "problem": problem,
        "run": run,
        "seed": run,
        "accuracy": np.resize(niching.ACCURACIES, len(found)),
        "found": found,
        "known": benchmark.known,
        "reported": 250,
        "evaluations": benchmark.budget,
        "evaluations_to_all": np.where(found == benchmark.known, 1000.0 + 10 * run, np.nan),
        "seconds": 0.01 * problem,
        "budget": benchmark.budget,
        # No algorithm has reached revision 99, so a report replays nothing.
        "revision": 99 if family_of(algorithm) in ALGORITHMS else IMPORTED,
    }
    return pd.DataFrame(rows | columns)


def random_runs(skills, problems, runs=11):
    """Each algorithm finds each optimum with a chance that rises with its skill and falls with problem and accuracy."""
    frames = []
    for algorithm, skill in skills.items():
        for problem in problems:
            rng = np.random.default_rng([zlib.crc32(algorithm.encode()), problem])
            chance = skill + 0.3 - 0.02 * problem - 0.03 * np.arange(len(niching.ACCURACIES))
            draws = rng.random((runs, niching.cec2013(problem).known, 1))
            frames.append(runs_with(algorithm, problem, (draws < chance).sum(axis=1)))
    return pd.concat(frames, ignore_index=True)


def write_folder(folder, runs, asked_runs=None):
    folder.mkdir(parents=True, exist_ok=True)
    manifest = Manifest(seed=0)
    for (algorithm, problem), count in runs.groupby(["algorithm", "problem"])["run"].max().items():
        manifest.ask(algorithm, int(problem), asked_runs or int(count))
    (folder / MANIFEST).write_text(manifest.to_json(), encoding="utf-8")
    for (name, problem), rows in runs.groupby(["family", "problem"]):
        path = Part(folder, name, problem, 0).path
        path.parent.mkdir(parents=True, exist_ok=True)
        table = pa.Table.from_pandas(rows.assign(optima=None), schema=FORMAT_1_SCHEMA, preserve_index=False)
        pq.write_table(table.replace_schema_metadata(), path)
    return folder


def suite_runs(suite, skills, keys, runs=3, **columns):
    """Runs in today's format. `keys` are those of a built-in suite, or else the names of a user's problems."""
    records = []
    for (algorithm, skill), key, run in product(skills.items(), keys, range(1, runs + 1)):
        rng = np.random.default_rng([zlib.crc32(f"{algorithm} {key}".encode()), run])
        if suite == OWN:
            facts = {"problem": key, "dimension": 2, "instance": 1, "budget": 1000, "known": 4}
        else:
            problem = SUITES[suite].problem(InDimension(*key) if isinstance(key, tuple) else key, run)
            facts = {name: getattr(problem, name) for name in ("dimension", "budget", "known")}
            facts |= {"problem": problem.number, "instance": SUITES[suite].instance(run)}
        found = (rng.random((facts["known"], 1)) < skill - 0.02 * facts["dimension"] - 0.03 * np.arange(5)).sum(axis=0)
        made_up = {
            "family": family_of(algorithm),
            "algorithm": algorithm,
            "revision": 99,
            "suite": suite,
            "problem_revision": 1,
            "run": run,
            "seed": run,
            "found": found.tolist(),
            "reported": 25,
            "evaluations": facts["budget"],
            "evaluations_to_all": [100 if count == facts["known"] else None for count in found],
            "seconds": 0.1,
            "optima": np.empty(0),
            "score": found.mean() / facts["known"],
            "dynamic_f1": (found / facts["known"] / 2).tolist(),
            "curve": (found[:, None] * np.arange(1, 21) // 20).tolist(),
        }
        records.append(Record(**facts | made_up | columns))
    return records


def write_records(folder, records):
    with open_folder(folder) as opened:
        manifest = opened.manifest = Manifest(seed=0, suite=records[0].suite)
        for record in records:
            manifest.ask(record.algorithm, manifest.key(record.problem, record.dimension), record.run)
            if manifest.suite == OWN:
                manifest.problems[record.problem] = {"bounds": [[0, 1]] * 2, "maximize": False, "radius": 0.01}
        opened.write_manifest()
        writer = Writer(opened)
        for record in records:
            writer.add(record)
        writer.close()
    return folder
