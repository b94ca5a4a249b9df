"""`valleys.parquet`: points that join the optima of a user's problem, where several lie in one valley."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from analysis._store.folder import Folder
from niching import InputError

VALLEYS = "valleys.parquet"
_SCHEMA = pa.schema(
    {"problem": pa.string(), "problem_revision": pa.int64(), "basis": pa.string(), "points": pa.list_(pa.float64())}
)


class Valleys(NamedTuple):
    revision: int  # of the problem
    basis: str  # a hash of what the search started from
    points: np.ndarray  # rows of (rescaled value, point in the unit box), flattened


def read_valleys(folder: Path) -> dict[str, Valleys]:
    path = folder / VALLEYS
    try:
        with path.open("rb") as stream, pq.ParquetFile(stream, page_checksum_verification=True) as file:
            rows = zip(*file.read(use_threads=False).cast(_SCHEMA).to_pydict().values(), strict=True)
        return {name: Valleys(revision, basis, np.array(points, float)) for name, revision, basis, points in rows}
    except FileNotFoundError:
        return {}
    except (OSError, ValueError, pa.ArrowException):
        raise InputError(
            f"{path} is damaged or cannot be read: repeat the study's command, which writes it anew"
        ) from None


def write_valleys(folder: Folder, valleys: dict[str, Valleys]) -> None:
    rows = [dict(zip(_SCHEMA.names, (name, *each), strict=True)) for name, each in sorted(valleys.items())]
    sink = pa.BufferOutputStream()
    pq.write_table(pa.Table.from_pylist(rows, _SCHEMA), sink, compression="zstd", write_page_checksum=True)
    folder.write(folder.path / VALLEYS, sink.getvalue())
