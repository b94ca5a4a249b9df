"""The exhibits of the tests across problems: their table, and the critical-difference diagram."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations

import pandas as pd

from analysis._compare.selection import Selection
from analysis._compare.statistics.across_problems import ranks
from analysis._compare.statistics.corrections import ALPHA
from analysis._compare.statistics.exact import least_signed_rank_p
from analysis._compare.study_tables import complete_table
from analysis._compare.tables import cells
from analysis._compare.wording import counted
from analysis._report.content.captions import measure_text
from analysis._report.content.charts import CriticalDifference
from analysis._report.content.exhibits import Exhibit
from analysis._report.content.grid import Format, listing, p_text
from analysis._report.content.layouts import MARKS

_PAIR_FIELDS: dict[str, tuple[str, Format]] = {
    "control": ("Algorithm", ""),
    "algorithm": ("Against", ""),
    "better": ("Better", "d"),
    "equal": ("Equal", "d"),
    "worse": ("Worse", "d"),
    "lead": ("Mean lead", "+z.3f"),
    "p": ("p", p_text),
    "holm": ("Holm p", p_text),
    "outcome": ("Result", MARKS.__getitem__),
}


def too_few_problems(tests: pd.DataFrame) -> str:
    """Say so if not even winning every problem would be significant among these tests. Otherwise empty."""
    most = tests["problems"].max()
    if least_signed_rank_p(most) * len(tests) < ALPHA:
        return ""
    needed = next(count for count in range(most, 100) if least_signed_rank_p(count) * len(tests) < ALPHA)
    return (
        f"With {counted(most, 'problem')} and {counted(len(tests), 'comparison')}, there are too few problems for the "
        f"signed-rank test to show any difference across them: it needs at least {needed}."
    )


def signed_ranks(pairs: pd.DataFrame, selection: Selection) -> Exhibit:
    tests, measure = pairs[pairs["control"].isin(selection.controls)], measure_text(selection.metric)
    text = (
        f"The number of problems on which the first algorithm has a better, equal or worse mean {measure}. "
        "+ / ≈ / −: it is better / not significantly different / worse across them, by the exact two-sided Wilcoxon "
        "signed-rank test at 5%, with Holm's correction over the rows. Equal problems are left out of the test. The "
        f"uncorrected p depends on those two algorithms alone. {too_few_problems(tests)}"
    )
    text = text.strip() if len(tests) else "No test: no other algorithm ran on these problems."
    return Exhibit("study-signed-ranks", "Tests across problems", text, listing(tests, _PAIR_FIELDS), tests)


def diagram(runs: pd.DataFrame, selection: Selection, pairs: pd.DataFrame) -> Exhibit:
    """Its bars come from pairwise tests, as Benavoli, Corani and Mangili (2016) advise."""
    table = replace(complete_table(selection), kind="ranks")
    mean_ranks = ranks(cells(runs, table), metric=selection.metric).set_index("algorithm")["rank"]
    mean_ranks = mean_ranks.sort_values(kind="stable")
    groups = indistinguishable(list(mean_ranks.index), pairs)
    chart = CriticalDifference(mean_ranks, groups, len(table.problems), selection.controls)
    is_asked, measure = pairs["control"].isin(selection.controls), measure_text(selection.metric)
    text = (
        f"Ranks by {measure}; 1 is best. Two algorithms have dots on one bar if the exact Wilcoxon signed-rank test at "
        "5% cannot tell them apart. Holm's correction covers the pairs with an algorithm in bold, as in the tests "
        f"across problems, and separately all other pairs. {too_few_problems(pairs[is_asked])}"
    ).strip()
    if not is_asked.all() and not too_few_problems(pairs[is_asked]) and too_few_problems(pairs[~is_asked]):
        text += " There are too few problems to tell any of those other pairs apart."
    return Exhibit("study-critical-difference", "Critical-difference diagram", text, frame=pairs, chart=chart)


def indistinguishable(names: Sequence[str], tests: pd.DataFrame) -> list[list[str]]:
    """Groups such that two algorithms share one exactly if their test is a tie.

    A pairwise test may separate neighbours in rank and not those further apart, so a group can have gaps.
    """
    ties = tests.loc[tests["outcome"] == "tie", ["control", "algorithm"]]
    tied = set(map(frozenset, ties.itertuples(index=False)))
    groups: list[set[str]] = []
    for pair in map(frozenset, combinations(names, 2)):
        if pair in tied and not any(pair <= group for group in groups):
            groups.append(set(pair))
            for name in names:
                if all(frozenset((name, member)) in tied for member in groups[-1]):
                    groups[-1].add(name)
    return [[name for name in names if name in group] for group in groups]
