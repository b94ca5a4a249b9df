"""The record in which a table is declared."""

from dataclasses import dataclass
from typing import Any, Literal

from analysis._compare.wording import USUAL_ACCURACY

Case = Any  # 7, "bracket", or with a dimension (7, 10)


@dataclass(frozen=True)
class Table:
    """One table, or one part of a table that is printed in parts."""

    number: str
    title: str
    algorithms: tuple[str, ...]
    problems: tuple[Case, ...]
    accuracies: tuple[float, ...] = (USUAL_ACCURACY,)
    kind: Literal["comparison", "levels", "rank sums", "ranks", "friedman", "standings"] = "comparison"
    metrics: tuple[str, ...] = ("pr", "sr")  # the first one is tested and ranked
    control: str | None = None  # the column that the others are tested against
    holm: bool = False
    ties: Literal["average", "min"] = "average"
    parameter: str | None = None  # a sweep's parameter, which earns it a curve
    part: str = ""
    supplement: bool = False
