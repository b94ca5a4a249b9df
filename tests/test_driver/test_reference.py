"""The results that ship in the package, and the command that maintains them."""

import contextlib

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import niching
from analysis import load, verdicts
from analysis._replication.verdicts import countable
from analysis._store import writer as _writer
from analysis._store.imported import OFFICIAL
from analysis._store.manifest import REFERENCES, Manifest, locate
from driver._study.bundled import BUNDLED
from driver._study.execution import Outcome
from niching._algorithms import ALGORITHMS
from niching._problems.registry import SUITES
from tests.test_driver.support import fill
from tests.tools import reference as _reference
from tests.tools.papers import PAPERS_OWN
from tests.tools.reference import copy_without_optima, refresh
from tests.tools.replays import check_replay

REMEDY = "run `python -m tests.tools.reference`, after raising the revision if the results were meant to change"
SHIPPED = {family: algorithm for family, algorithm in ALGORITHMS.items() if algorithm.in_full_study}


@pytest.fixture(scope="module")
def shipped():
    """Without the competitions' entries, which we did not run."""
    runs = load("reference")
    return runs[~runs["algorithm"].str.startswith(OFFICIAL)]


def test_every_algorithm_is_shipped_at_its_current_revision(shipped):
    revisions = shipped.groupby("family")["revision"].first().to_dict()
    assert revisions == {family: algorithm.revision for family, algorithm in SHIPPED.items()}, REMEDY


def test_every_run_of_the_full_study_is_shipped(shipped):
    wanted = {(label, problem): 51 for label, problems in BUNDLED["full"].problems.items() for problem in problems}
    assert shipped.groupby(["algorithm", "problem"])["run"].nunique().to_dict() == wanted, REMEDY


def test_every_algorithm_at_its_defaults_has_its_progress_over_time(shipped):
    assert shipped.query("algorithm == family")[["curve", "dynamic_f1"]].notna().all(axis=None)


@pytest.mark.parametrize(
    ("suite", "families"),
    [
        ("cec2026", [*PAPERS_OWN, "rs-cmsa-es2", "hillvallea", "rr-cma-es", "nbnc-pso-es", "nmmso", "hop-es"]),
        ("gecco2024", ["hop-es", "rr-cma-es"]),
    ],
)
def test_all_960_cases_of_a_newer_suite_are_shipped_at_the_current_revisions(suite, families):
    runs = load(f"reference:{suite}").query("accuracy == 1e-1 and not algorithm.str.startswith(@OFFICIAL)")
    wanted = {(family, ALGORITHMS[family].revision): 960 for family in families}
    assert runs.groupby(["algorithm", "revision"]).size().to_dict() == wanted


def test_dnpso_stopping_at_the_walls_brings_it_nearer_to_its_paper(shipped):
    """Its gap was 0.167 when it kept its velocity there, and its peak ratio on problem 16 was 0.29."""
    judged = countable(verdicts(shipped[shipped["algorithm"] == "dnpso"])).query("metric == 'pr'")
    assert judged["gap"].abs().mean() == pytest.approx(0.12, abs=0.015)
    assert judged.query("problem == 16")["ours"].item() > 0.5


def test_the_shipped_results_are_small():
    assert sum(path.stat().st_size for path in REFERENCES.rglob("*") if path.is_file()) < 15e6


@pytest.fixture(scope="module")
def first_runs():
    """Of each label on each suite, the first run on one cheap problem."""
    chosen = []
    for suite in SUITES:
        if SUITES[suite].has_reference and locate("reference", suite).exists():
            rows = load(f"reference:{suite}").query("run == 1 and problem >= 4")
            first = rows.sort_values(["dimension", "problem"]).drop_duplicates("algorithm")
            chosen.append(rows.merge(first[["algorithm", "problem", "dimension"]]))
    return pd.concat(chosen)


@pytest.mark.parametrize("family", SHIPPED)
def test_a_shipped_run_of_every_label_replays_from_its_seed(first_runs, family):
    labels = first_runs[first_runs["family"] == family].groupby(["algorithm", "suite"])
    assert len(labels), REMEDY
    for (label, suite), rows in labels:
        row = rows.iloc[0]
        key = Manifest(suite=suite).key(int(row["problem"]), row["dimension"])
        result = niching.run(label, SUITES[suite].problem(key), row["seed"])
        to_all = [None if pd.isna(spent) else spent for spent in rows["evaluations_to_all"]]
        replayed = list(result.found.values()), list(result.evaluations_to_all.values()), len(result.points)
        stored = rows["found"].tolist(), to_all, row["reported"]
        check_replay(family, replayed, stored, f"{label}: {REMEDY}", suite)


def test_the_reference_copy_keeps_all_but_the_optima(tmp_path, monkeypatch):
    monkeypatch.setattr(_writer, "FULL_PART_BYTES", 1)
    for runs in (2, 4):
        fill(tmp_path / "full", ["lmseda", "lmseda:population=20"], runs=runs)
    copy_without_optima([tmp_path / "full"], tmp_path / "small")
    full, small = load(tmp_path / "full"), load(tmp_path / "small")
    assert small.pop("optima").isna().all() and small.equals(full.drop(columns="optima"))
    assert len(list((tmp_path / "small").rglob("*.parquet"))) == 1


@pytest.mark.parametrize("is_interrupted", [False, True])
def test_refreshing_runs_only_what_is_missing_or_out_of_date(tmp_path, monkeypatch, is_interrupted):
    fill(tmp_path / "reference", ["lmseda", "cde"], runs=2)
    (outdated,) = (tmp_path / "reference/runs/family=cde").rglob("*.parquet")
    rows = pq.ParquetFile(outdated).read()
    column = rows.schema.get_field_index("revision")
    revisions = pa.array([99] * len(rows), rows.field(column).type)
    pq.write_table(rows.set_column(column, rows.field(column), revisions), outdated)
    computed = set()

    def run_study(study, out):
        computed.update(fill(out, ["lmseda", "cde"], runs=3))
        if is_interrupted:
            raise KeyboardInterrupt
        return Outcome(out, 6, 4, 0)

    monkeypatch.setattr(_reference, "run_study", run_study)
    with pytest.raises(KeyboardInterrupt) if is_interrupted else contextlib.nullcontext():
        refresh(tmp_path / "reference", "full", tmp_path / "work")
    assert computed == {("lmseda", 1, 3), ("cde", 1, 1), ("cde", 1, 2), ("cde", 1, 3)}
    runs = load(tmp_path / "reference")
    assert len(runs) == 6 * 5 and set(runs.query("family == 'cde'")["revision"]) == {ALGORITHMS["cde"].revision}
    assert not (tmp_path / "work").exists()


def test_a_leftover_folder_never_replaces_a_fuller_reference(tmp_path):
    fill(tmp_path / "reference", runs=3)
    fill(tmp_path / "work", runs=2)
    with pytest.raises(niching.InputError, match="lacks 1 runs"):
        refresh(tmp_path / "reference", "full", tmp_path / "work")
    assert len(load(tmp_path / "reference")) == 3 * 5
