"""Rivals that have printed values and no runs. They enter means and ranks, and never a test on runs."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from analysis._compare.cases import Case, case_columns, cases_of

QUOTABLE = ["pr", "sr", "score"]


@dataclass(frozen=True, eq=False)
class Quotes:
    # A row for each `algorithm`, case and `accuracy`. It has the quotable metrics, whether a value is `suspect`, and
    # the `rounding`, which is half the last printed digit.
    values: pd.DataFrame
    sources: dict[str, str]  # where each algorithm's values come from

    def renamed(self, names: Mapping[str, str]) -> "Quotes":
        values = self.values.assign(algorithm=[names.get(name, name) for name in self.values["algorithm"]])
        return Quotes(values, {names.get(name, name): source for name, source in self.sources.items()})

    def only(self, names: Iterable[str]) -> "Quotes":
        sources = {name: self.sources[name] for name in names}
        return Quotes(self.values[self.values["algorithm"].isin(list(sources))], sources)

    def means(self, cases: Sequence[Case], accuracies: Sequence[float]) -> pd.DataFrame:
        """Each algorithm's mean of each metric, where it has every one of these values."""
        values = self.values[cases_of(self.values).isin(cases) & self.values["accuracy"].isin(accuracies)]
        groups = values.groupby("algorithm", sort=False)[QUOTABLE]
        return groups.mean().where(groups.count() == len(cases) * len(accuracies)).dropna(how="all")

    def fill(self, cells: pd.DataFrame, metrics: Sequence[str]) -> pd.DataFrame:
        """A table's cells, with the values of the quoted columns."""
        found = cells[["algorithm", *case_columns(cells), "accuracy"]].merge(self.values, how="left")
        found = found.reindex(columns=found.columns.union(metrics))
        quoted = found[metrics[0]].notna()
        filled = {metric: cells[metric].mask(quoted, found[metric]) for metric in metrics}
        return cells.assign(**filled, quoted=quoted, suspect=found["suspect"].eq(True), rounding=found["rounding"])


def joined(parts: Iterable[Quotes]) -> Quotes | None:
    if not (parts := [part for part in parts if part.sources]):
        return None
    sources = {name: source for part in parts for name, source in part.sources.items()}
    return Quotes(pd.concat([part.values for part in parts], ignore_index=True), sources)


def for_ranking(cells: pd.DataFrame, metric: str) -> pd.DataFrame:
    """A quoted 0.667 ties with our 0.6667: it takes the nearest value of ours that would be printed the same."""
    if "rounding" not in cells:
        return cells
    keys, is_quoted = [*case_columns(cells), "accuracy"], cells["quoted"]
    pairs = (
        cells[is_quoted].reset_index().merge(cells.loc[~is_quoted, [*keys, metric]], on=keys, suffixes=("", "_ours"))
    )
    pairs = pairs.assign(gap=(pairs[metric] - pairs[f"{metric}_ours"]).abs())
    nearest = pairs[pairs["gap"] <= pairs["rounding"] + 1e-12].sort_values("gap").drop_duplicates("index")
    return cells.assign(**{metric: nearest.set_index("index")[f"{metric}_ours"].combine_first(cells[metric])})
