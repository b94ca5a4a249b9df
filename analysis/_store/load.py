"""Results folders as one DataFrame."""

import warnings
from collections.abc import Iterator, Sequence
from functools import reduce
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pyarrow as pa

from analysis._store.best_found import cautions_on_the_best_found, score_against_the_best_found
from analysis._store.manifest import Manifest, is_reference, locate, read_manifest
from analysis._store.mixtures import ROW, give_way, refuse_mixtures
from analysis._store.parts import check_suite, foreign, list_parts
from analysis._store.schema import SCHEMA
from niching import InputError
from niching._internal import DEFAULT_SUITE, Traits, doubts_text, merged_doubts

if TYPE_CHECKING:
    from pandas import DataFrame

_COLUMNS = ["family", "algorithm", "problem", *SCHEMA.names[1:]]


class Results(NamedTuple):
    runs: "DataFrame"
    suite: str
    folders: list[Path]
    manifests: list[Manifest]
    notes: list[str]  # where the user's runs are used in place of the reference's, and what is amiss with a problem

    @property
    def traits(self) -> Traits:
        return self.manifests[0].traits


def load(*sources: str | Path) -> "DataFrame":
    """Read results folders of one suite.

    Parameters
    ----------
    *sources : str or Path
        Folders. "reference" stands for the runs that ship with the package, on the suite of the other sources, or on
        CEC'2013 if there is none. "reference:cec2026" names the suite.

    Returns
    -------
    DataFrame
        One row for each finished run and accuracy, sorted by algorithm, problem, dimension and run. A run that several
        sources hold is taken from the first. docs/results-format.md describes the columns.

    Raises
    ------
    InputError
        For a damaged or foreign file, and rather than pool runs of different suites, revisions, budgets or study seeds.

    Warns
    -----
    UserWarning
        If your folder has a built-in algorithm with another seed or revision than the reference. Your runs are used.
        Also if a problem of your own is noisy, undefined or a plateau, or a run has beaten its stated optimum.

    Examples
    --------
    >>> runs = load("results/main", "reference")  # doctest: +SKIP
    """
    results = read_results(sources)
    for note in results.notes:
        warnings.warn(note, stacklevel=2)
    return results.runs


def read_results(sources: Sequence[str | Path]) -> Results:
    """Do as `load`, and also give what the folders say of themselves."""
    if not sources:
        raise InputError("name at least one results folder")
    suite = _suite_of(sources)
    folders = [locate(source, suite) for source in sources]
    tables = [table for index, folder in enumerate(folders) for table in _read_folder(folder, index)]
    manifests = list(map(read_manifest, folders))  # After the files, which a running study adds to.
    empty = _with_origin(SCHEMA.empty_table(), "", 0 if manifests[0].traits.is_built_in else "", 0, "")
    rows = pa.concat_tables(tables or [empty]).to_pandas()

    copies = rows[rows.duplicated([*ROW, "source"], keep=False)]
    if len(copies):
        first, *_, second = copies.merge(copies[[*ROW, "source"]].head(1))["file"]
        raise foreign(Path(second), f"it repeats runs of {first}")
    rows, notes = give_way(rows, [index for index, folder in enumerate(folders) if is_reference(folder)])
    refuse_mixtures(rows, folders, manifests)

    rows = rows.drop_duplicates(ROW).sort_values(ROW, ascending=[name != "accuracy" for name in ROW], ignore_index=True)
    overran = _overran(rows, manifests)
    described = {
        name: manifests[source].problems.get(name, {})
        for name, source in rows.loc[rows["sightings"].notna(), ["problem", "source"]].itertuples(index=False)
    }
    rows = score_against_the_best_found(rows[_COLUMNS].astype({"evaluations_to_all": "float64"}), described, folders)
    if not manifests[0].traits.is_built_in:
        notes = [*notes, *_doubts(rows, manifests), *cautions_on_the_best_found(rows)]
    return Results(rows.assign(overran=overran) if overran.any() else rows, suite, folders, manifests, notes)


def _doubts(rows: "DataFrame", manifests: list[Manifest]) -> Iterator[str]:
    for name in rows["problem"].unique():
        yield from doubts_text(name, reduce(merged_doubts, (each.doubts(name) for each in manifests)))


def _overran(rows: "DataFrame", manifests: list[Manifest]) -> np.ndarray:
    overran = np.zeros(len(rows), bool)
    for source, manifest in enumerate(manifests):
        for algorithm, problems in manifest.overruns.items():
            own = rows[(rows["source"] == source) & (rows["algorithm"] == algorithm)]
            for (problem, dimension), runs in own.groupby(["problem", "dimension"])["run"]:
                overran[runs.index] = runs.isin(problems.get(str(manifest.key(problem, dimension)), ()))
    return overran


def _suite_of(sources: Sequence[str | Path]) -> str:
    suites = {read_manifest(locate(source)).suite: source for source in sources if source != "reference"}
    if len(suites) > 1:
        (one, first), (other, second) = list(suites.items())[:2]
        raise InputError(f"cannot mix suites: {first} holds {one} and {second} holds {other}; read them one at a time")
    return next(iter(suites), DEFAULT_SUITE)


def _read_folder(folder: Path, source: int) -> list[pa.Table]:
    manifest = read_manifest(folder)
    tables = []
    for part in list_parts(folder, manifest):
        table = part.read()
        check_suite(part, table, manifest)
        for algorithm in table["algorithm"].unique().to_pylist():
            # A study that started after the manifest was read may have added to it.
            if algorithm not in manifest.asked and algorithm not in read_manifest(folder).asked:
                raise foreign(part.path, f"{algorithm} was never run here")
        is_unlisted = not manifest.traits.is_built_in and part.problem not in manifest.problems
        if is_unlisted and part.problem not in read_manifest(folder).problems:
            raise foreign(part.path, f"the problem {part.problem} was never run here")
        tables.append(_with_origin(table, part.family, part.problem, source, str(part.path)))
    return tables


def _with_origin(table: pa.Table, family: str, problem: int | str, source: int, file: str) -> pa.Table:
    for name, value in {"family": family, "problem": problem, "source": source}.items():
        table = table.append_column(name, pa.repeat(value, len(table)))
    return table.append_column("file", pa.repeat(file, len(table)).dictionary_encode())
