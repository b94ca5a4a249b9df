"""The exhibits of the tests across problems: their table, and the critical-difference diagram."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations

import pandas as pd

from analysis._compare.cases import cases_phrase
from analysis._compare.selection import Selection
from analysis._compare.statistics.across_problems import ranks
from analysis._compare.statistics.corrections import ALPHA, is_significant, outcomes
from analysis._compare.statistics.exact import least_signed_rank_p
from analysis._compare.statistics.matrices import score_matrix
from analysis._compare.study_tables import complete_table
from analysis._compare.table_declaration import Table
from analysis._compare.tables import cells, finish
from analysis._compare.wording import counted
from analysis._report.content.captions import measure_text, quotes_text
from analysis._report.content.charts import CriticalDifference
from analysis._report.content.exhibits import Exhibit
from analysis._report.content.grid import Format, listing, p_phrase, p_text
from analysis._report.content.layouts import MARKS
from analysis._report.content.rivals import ABOUT_REIMPLEMENTED, reimplemented
from analysis._report.content.tables import with_labels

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
_POST_HOC_FIELDS: dict[str, tuple[str, Format]] = {
    "algorithm": ("Algorithm", ""),
    "rank": ("Mean rank", ".2f"),
    "z": ("z", ".2f"),
    **{name: _PAIR_FIELDS[name] for name in ("p", "holm", "outcome")},
}
_NO_QUOTES = " Quoted rivals are left out."


def too_few_problems(tests: pd.DataFrame) -> str:
    """Say so if not even winning every problem would be significant among these tests. Otherwise empty."""
    most, corrected_over = tests["problems"].max(), len(tests) if "holm" in tests else 1
    if tests.empty or least_signed_rank_p(most) * corrected_over < ALPHA:
        return ""
    needed = next(count for count in range(most, 100) if least_signed_rank_p(count) * corrected_over < ALPHA)
    return (
        f"With {counted(most, 'problem')} and {counted(len(tests), 'comparison')}, there are too few problems for the "
        f"signed-rank test to show any difference across them: it needs at least {needed}."
    )


def signed_ranks(pairs: pd.DataFrame, selection: Selection) -> Exhibit:
    tests, measure = pairs[pairs["control"] == selection.control], measure_text(selection.metric, selection.accuracy)
    correction = "Holm's correction over the rows" if selection.holm else "no correction for multiple tests"
    text = (
        f"The number of problems on which the first algorithm has a better, equal or worse mean {measure}. "
        "+ / ≈ / −: it is better / not significantly different / worse across them, by the exact two-sided Wilcoxon "
        f"signed-rank test at 5%, with {correction}. Equal problems are left out of the test. The "
        f"uncorrected p depends on those two algorithms alone. {too_few_problems(tests)}"
    )
    text = text.strip() if len(tests) else "No test: no other algorithm ran on these problems."
    marked = reimplemented(selection)
    text += _NO_QUOTES * bool(selection.quoted) + f" {ABOUT_REIMPLEMENTED}" * bool(marked & set(tests["algorithm"]))
    grid = listing(tests, _PAIR_FIELDS, reimplemented=marked)
    return Exhibit("study-signed-ranks", "Tests across problems", text, grid, tests)


def friedman_test(runs: pd.DataFrame, selection: Selection, ranked: Table) -> Exhibit:
    """Friedman's test on the table of ranks, and a post hoc test of each rival against the control."""
    control, table = selection.control, replace(ranked, kind="friedman", control=selection.control)
    scored = cells(runs, table)
    shared = score_matrix(scored, selection.accuracy, selection.metric)
    name, title = "study-friedman", "Friedman's test and post hoc tests"
    if control not in shared or shared.shape[1] < 2 or shared.empty:
        return Exhibit(name, title, "No test: no problem has a value for every algorithm.", folded=True)
    tests = finish(scored, runs, table)
    first, is_ahead = tests.iloc[0], tests["rank"] > tests["control_rank"]
    # A post hoc test counts only after the overall one has found a difference.
    deciding = tests["holm" if selection.holm else "p"].clip(lower=first["friedman_p"])
    tests = tests.assign(outcome=outcomes(deciding, is_ahead))
    rows = pd.concat([pd.DataFrame([{"algorithm": control, "rank": first["control_rank"], "quoted": False}]), tests])
    correction = "Holm's correction over the rows" if selection.holm else "no correction for multiple tests"
    sentences = [
        f"Mean ranks by {measure_text(selection.metric, selection.accuracy)} over {cases_phrase(shared.index)}; 1 is "
        f"best, and ties share their average rank. Friedman's statistic is {first['friedman_statistic']:.2f} with "
        f"{counted(len(tests), 'degree')} of freedom, {p_phrase(first['friedman_p'])}. + / ≈ / −: {control} is better "
        f"/ not significantly different / worse, by the two-sided post hoc z-test at 5%, with {correction}.",
        *["Friedman's test finds no difference, so no post hoc test counts."]
        * (not is_significant(first["friedman_p"])),
        *quotes_text(table, scored),
        *[ABOUT_REIMPLEMENTED] * bool(reimplemented(selection) & set(shared)),
    ]
    if absent := [name for name in table.algorithms if name not in shared]:
        sentences.append(f"Left out because they have no values: {', '.join(absent)}.")
    fields = {key: field for key, field in _POST_HOC_FIELDS.items() if selection.holm or key != "holm"}
    grid = listing(rows.sort_values("rank", kind="stable"), fields, [control], reimplemented(selection))
    return Exhibit(name, title, " ".join(sentences), grid, with_labels(tests, selection.labels))


def diagram(runs: pd.DataFrame, selection: Selection, pairs: pd.DataFrame) -> Exhibit:
    """Its bars come from pairwise tests, as Benavoli, Corani and Mangili (2016) advise."""
    table, metric = replace(complete_table(selection), kind="ranks"), selection.metric
    mean_ranks = ranks(cells(runs, table), selection.accuracy, metric).set_index("algorithm")["rank"]
    mean_ranks = mean_ranks.sort_values(kind="stable")
    groups = indistinguishable(list(mean_ranks.index), pairs)
    chart = CriticalDifference(mean_ranks, groups, len(table.problems), [selection.control])
    is_asked, correction = pairs["control"] == selection.control, "There is no correction for multiple tests."
    if selection.holm:
        correction = (
            "Holm's correction covers the pairs with the algorithm in bold, as in the tests across problems, and "
            "separately all other pairs."
        )
    text = (
        f"Ranks by {measure_text(metric, selection.accuracy)}; 1 is best. Two algorithms have dots on one bar if the "
        f"exact Wilcoxon signed-rank test at 5% cannot tell them apart. {correction} "
        f"{too_few_problems(pairs[is_asked])}"
    ).strip()
    if not too_few_problems(pairs[is_asked]) and too_few_problems(pairs[~is_asked]):
        text += " There are too few problems to tell any of those other pairs apart."
    text += _NO_QUOTES * bool(selection.quoted)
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
