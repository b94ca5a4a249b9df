"""The record in which a table is declared."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

from analysis._compare.wording import USUAL_ACCURACY

if TYPE_CHECKING:
    from analysis._compare.cases import Case
    from analysis._compare.quotes import Quotes


@dataclass(frozen=True)
class Table:
    """One table, or one part of a table that is printed in parts."""

    number: str
    title: str
    algorithms: tuple[str, ...]
    problems: tuple["Case", ...]
    accuracies: tuple[float, ...] = (USUAL_ACCURACY,)
    kind: Literal["comparison", "levels", "rank sums", "ranks", "friedman", "standings"] = "comparison"
    metrics: tuple[str, ...] = ("pr", "sr")  # the first one is tested and ranked
    control: str | None = None  # the column that the others are tested against
    holm: bool = False
    ties: Literal["average", "min"] = "average"
    parameter: str | None = None  # a sweep's parameter, which earns it a curve
    settings: tuple[str, ...] = ()  # its value for each algorithm, unless those are built-in labels
    quotes: "Quotes | None" = None  # the values of the columns that have no runs
    part: str = ""
    supplement: bool = False
