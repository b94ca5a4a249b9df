"""Reading and extending small frames. A report has hundreds, on which each step of pandas costs more than its work."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd


def numbers_in(frame: pd.DataFrame, name: str) -> np.ndarray:
    """A column as floats, with NaN for whatever is missing."""
    column = frame[name]
    return (column if isinstance(column.dtype, np.dtype) and column.dtype != object else column.astype(float)).to_numpy(
        float
    )


def rows_of(frame: pd.DataFrame, names: Iterable[str]) -> Iterator[tuple]:
    """Each row's values in these columns, as Python's own types."""
    return zip(*(frame[name].tolist() for name in names), strict=True)


def records_of(frame: pd.DataFrame) -> list[dict[str, Any]]:
    names = frame.columns.tolist()
    return [dict(zip(names, row, strict=True)) for row in rows_of(frame, names)]


def with_columns(frame: pd.DataFrame, columns: Mapping[str, Any]) -> pd.DataFrame:
    """`frame.assign(**columns)` for arrays and lists, in one step."""
    return pd.DataFrame({name: column.array for name, column in frame.items()} | dict(columns), frame.index)
