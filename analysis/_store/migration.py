"""Rows of an earlier results format as rows of today's."""

import numpy as np
import pyarrow as pa

from analysis._store.schema import SCHEMA
from niching import ACCURACIES
from niching._internal import CEC2013

_REVISION_IN_FORMAT_1 = 1


def from_format_1(rows: pa.Table, problem: int) -> pa.Table:
    """Format 1 held CEC'2013 only, and kept nothing from which a curve or a dynamic F1 could follow."""
    algorithms = rows["algorithm"].combine_chunks().dictionary_encode().indices.to_numpy().astype(np.int64)
    runs = np.unique(algorithms << 32 | rows["run"].to_numpy(), return_inverse=True)[1]
    added = {
        "suite": pa.repeat(CEC2013.name, len(rows)),
        "dimension": np.full(len(rows), CEC2013.problem(problem).dimension),
        "instance": np.full(len(rows), 1),
        "problem_revision": np.full(len(rows), _REVISION_IN_FORMAT_1),
        "score": np.bincount(runs, rows["found"].to_numpy())[runs] / (len(ACCURACIES) * rows["known"].to_numpy()),
    }
    for field in list(SCHEMA)[rows.num_columns :]:
        rows = rows.append_column(field, pa.array(added.get(field.name, pa.nulls(len(rows), field.type)), field.type))
    return rows
