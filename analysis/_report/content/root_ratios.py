"""The root ratios on the suite `equations`, beside those that its paper prints."""

from collections.abc import Iterator
from functools import partial

import pandas as pd

from analysis._compare.cases import listed, suite_of
from analysis._compare.root_ratios import CREDIT, MEANS, RADE, SUITE
from analysis._compare.scores import scores
from analysis._compare.selection import Selection
from analysis._compare.wording import USUAL_ACCURACY
from analysis._report.content.captions import runs_text
from analysis._report.content.exhibits import Exhibit, Job
from analysis._report.content.grid import QUOTED, listing

_PRINTED = f"RADE{QUOTED}"


def root_ratio_jobs(runs: pd.DataFrame, selection: Selection) -> Iterator[Job]:
    if suite_of(runs) is SUITE:
        yield partial(_root_ratios, runs[runs["algorithm"].isin(selection.shortlist())])


def _root_ratios(runs: pd.DataFrame) -> Exhibit:
    """A column has a mean only if it has every row."""
    means = scores(runs[runs["accuracy"] == USUAL_ACCURACY])
    table = means.pivot(index="problem", columns="algorithm", values="score").rename_axis(columns=None)
    table[_PRINTED] = pd.Series(RADE)
    table = table.rename(index="F{:02}".format)
    table.loc["mean"] = table.mean(skipna=False)
    frame = table.rename_axis("problem").reset_index()
    grid = listing(frame, {"problem": ("System", "")} | {name: (name, ".4f") for name in table})
    for row in grid.body:
        row[-1] = [cell._replace(quoted=True) for cell in row[-1]]
    grid.body, grid.footer = grid.body[:-1], grid.body[-1:]
    printed = listed([f"{mean:.4f} for {name}" for name, mean in MEANS.items()])
    text = (
        f"Mean root ratio; {runs_text(means['runs'])} per system. {QUOTED} and italics: printed by {CREDIT}. Over all "
        f"{len(RADE)} systems, their means are {printed}."
    )
    if 7 in means["problem"].to_numpy():
        text += " F07 has three roots and the paper lists two, so any two earn all of its ratio."
    if any(SUITE.problem(int(key)).budget != budget for key, budget in runs[["problem", "budget"]].to_numpy()):
        text += " Our runs have other budgets than the paper's, so they cannot be compared directly with it."
    return Exhibit("study-root-ratios", "Root ratios beside the printed ones", text, grid, frame)
