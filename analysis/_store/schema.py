"""The record of one run. Its fields declare the columns in Parquet, and how each fills the run's rows."""

from collections.abc import Sequence
from typing import Annotated, Literal, NamedTuple, get_type_hints

import numpy as np
import pyarrow as pa

from niching import ACCURACIES

IMPORTED = 0  # the revision of runs that were made elsewhere, and have no seed
# A built-in algorithm's revisions count up from 1. That of a user's code is a hash of 48 bits.
_MOST_COUNTED_REVISION = 2**16


class Column(NamedTuple):
    """How a field is stored. A run has a row for each accuracy."""

    type: pa.DataType
    # Every row has the same value; or each has its own; or the first has an array, flattened, that serves them all.
    rows: Literal["same", "each", "first"] = "same"
    repeats: bool = True  # Other runs often have the same value, so a dictionary makes the file smaller.


_TEXT, _INTEGER = Column(pa.string()), Column(pa.int64())
_INTEGER_BY_ACCURACY = Column(pa.int64(), "each")
_POINTS = Column(pa.list_(pa.float64()), "first", repeats=False)


class Record(NamedTuple):
    """One finished run. A sequence has an entry for each of `niching.ACCURACIES`, or none if that was not measured.

    The order of the fields is that of a file's columns, and so is part of the results format.
    """

    # These two are in a file's path, as Hive partitioning has it.
    family: str
    problem: int | str
    algorithm: Annotated[str, _TEXT]
    run: Annotated[int, _INTEGER]
    seed: Annotated[int, Column(pa.int64(), repeats=False)]
    found: Annotated[Sequence[int], _INTEGER_BY_ACCURACY]
    known: Annotated[int | None, _INTEGER]
    reported: Annotated[int, _INTEGER]
    evaluations: Annotated[int, _INTEGER]
    evaluations_to_all: Annotated[Sequence[int | None], _INTEGER_BY_ACCURACY]
    seconds: Annotated[float, Column(pa.float64(), repeats=False)]
    budget: Annotated[int, _INTEGER]
    revision: Annotated[int, _INTEGER]
    optima: Annotated[np.ndarray, _POINTS]
    # Format 2 added the rest.
    suite: Annotated[str, _TEXT]
    dimension: Annotated[int, _INTEGER]
    instance: Annotated[int, _INTEGER]
    problem_revision: Annotated[int, _INTEGER]
    score: Annotated[float | None, Column(pa.float64())]
    dynamic_f1: Annotated[Sequence[float], Column(pa.float64(), "each", repeats=False)] = ()
    curve: Annotated[Sequence[Sequence[int]], Column(pa.list_(pa.int16()), "each")] = ()
    sightings: Annotated[np.ndarray | None, _POINTS] = None
    # The manifest holds these two.
    overran: bool = False
    doubts: dict | None = None


def _declared_columns() -> dict[str, Column]:
    """Those of the record, with the row's `accuracy` before the first that depends on it."""
    columns: dict[str, Column] = {}
    for name, hint in get_type_hints(Record, include_extras=True).items():
        for column in getattr(hint, "__metadata__", ()):
            if column.rows == "each":
                columns.setdefault("accuracy", Column(pa.float64(), "each"))
            columns[name] = column
    return columns


COLUMNS = _declared_columns()
SCHEMA = pa.schema([(name, column.type) for name, column in COLUMNS.items()])
FORMAT_1_SCHEMA = pa.schema(list(SCHEMA)[: SCHEMA.get_field_index("suite")])


def is_built_in_revision(revision: int) -> bool:
    """Whether a run with this revision was made by a built-in algorithm, rather than by a user's code or elsewhere."""
    return IMPORTED < revision <= _MOST_COUNTED_REVISION


def to_rows(records: Sequence[Record]) -> pa.Table:
    """Give each record a row for every accuracy."""
    nothing = [None] * len(ACCURACIES)
    columns: dict[str, Sequence] = {"accuracy": ACCURACIES * len(records)}
    for name, values in zip(Record._fields, zip(*records, strict=True), strict=True):
        if (column := COLUMNS.get(name)) is None:
            continue
        if column.rows == "each":
            columns[name] = [cell for value in values for cell in value or nothing]
        elif column.rows == "first":
            flat = (None if value is None else value.ravel() for value in values)
            columns[name] = [cell for value in flat for cell in (value, *nothing[1:])]
        else:
            columns[name] = pa.array(values, column.type).take(np.arange(len(records)).repeat(len(ACCURACIES)))
    return pa.table({name: columns[name] for name in SCHEMA.names}, schema=SCHEMA)
