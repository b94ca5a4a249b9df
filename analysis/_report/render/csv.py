"""Frames as CSV."""

import re

import pandas as pd

_FORMULA = re.compile(r"\s*[=+\-@]")


def csv(frame: pd.DataFrame) -> str:
    """The frame's numbers in full. An apostrophe goes before any text that a spreadsheet would run as a formula."""

    def is_formula(value: object) -> bool:
        return isinstance(value, str) and bool(_FORMULA.match(value))

    words = {name: frame[name].tolist() for name, kind in frame.dtypes.items() if kind.kind not in "biuf"}
    defused = {
        name: [f"'{value}" if is_formula(value) else value for value in values]
        for name, values in words.items()
        if any(map(is_formula, set(values)))
    }
    return (frame.assign(**defused) if defused else frame).to_csv(index=False, lineterminator="\n")
