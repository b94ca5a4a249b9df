"""Frames as CSV."""

import re

import pandas as pd


def csv(frame: pd.DataFrame) -> str:
    """The frame's numbers in full. An apostrophe goes before any text that a spreadsheet would run as a formula."""

    def defuse(value: object) -> object:
        return f"'{value}" if isinstance(value, str) and re.match(r"\s*[=+\-@]", value) else value

    words = frame.select_dtypes(exclude=["number", "bool"]).astype(object)
    return frame.assign(**words.map(defuse)).to_csv(index=False, lineterminator="\n")
