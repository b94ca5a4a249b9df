"""The report's section on the study as a whole, for any suite and any set of algorithms."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial

import pandas as pd

from analysis._cases import case_columns, cases_phrase, has_instances, suite_of
from analysis._lineup import Lineup
from analysis._records import RECORDS
from analysis._report import charts
from analysis._report.captions import measure_text, runs_text
from analysis._report.convergence import convergence_jobs
from analysis._report.diagram import critical_difference_diagram
from analysis._report.exhibits import Exhibit, Section
from analysis._report.grid import Format, listing, p_text
from analysis._report.layouts import MARKS, QUOTED, Layout
from analysis._report.sections import table_jobs
from analysis._scores import scores
from analysis._statistics.across_problems import ranks
from analysis._statistics.corrections import ALPHA
from analysis._statistics.exact import least_signed_rank_p
from analysis._store.imported import OFFICIAL, is_official
from analysis._table_declaration import Table
from analysis._tables import cells, runs_in
from analysis._wording import USUAL_ACCURACY, counted
from niching._internal import OWN, SUITES, InDimension

_SCORES = {
    "cec2026": "the mean of the robust peak ratio and F1, in which a minimum earns nothing at an error of 1 and full "
    "credit at 1e-5",
    "gecco2024": "the mean of the peak ratio and F1 over the accuracies 1e-1 to 1e-5",
    OWN: "its peak ratio averaged over the accuracies 1e-1 to 1e-5, which are relative to each problem's values",
}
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


def study_section(runs: pd.DataFrame, lineup: Lineup, pairs: pd.DataFrame, is_for_a_user: bool) -> Section:
    """A user's own comparison comes first, unless it has a row for each dimension.

    `pairs` are the lineup's `pair_tests`.
    """

    def of_tables(tables: Iterator[Table]) -> list[Callable[[], Exhibit]]:
        marked = lineup.controls if is_for_a_user and len(lineup.controls) < len(lineup.featured) else ()
        return [job for table in tables for job in table_jobs(runs, Layout(table, marked=marked))]

    grid, has_dimensions = lineup.grid(), len(case_columns(runs)) > 1
    narrow, whole = of_tables(lineup.narrow_comparisons()), of_tables(lineup.comparisons())
    main, rest = (narrow, whole) if narrow else (whole, [])
    overview: list[Callable[[], Exhibit]] = [
        *of_tables(lineup.standings()),
        *(partial(make, runs, grid) for make in (_by_dimension, _by_problem) if has_dimensions),
        *convergence_jobs(runs, lineup),
        *_heat_maps(runs, lineup),
    ]
    jobs = [*main, *overview, *rest] if is_for_a_user and not has_dimensions else [*overview, *main, *rest]
    if len(pairs):
        jobs.append(partial(_signed_ranks, pairs, lineup))
    if len(grid.algorithms) > 1:
        jobs.append(partial(_diagram, runs, lineup, pairs))
    paragraphs = [" ".join(sentences) for sentences in (_terms(runs, lineup), _coverage(lineup))]
    return Section("study", "This study", list(filter(None, paragraphs)), [*jobs, *of_tables(lineup.details())])


def _terms(runs: pd.DataFrame, lineup: Lineup) -> Iterator[str]:
    yield "The peak ratio is the share of a problem's global optima that a run finds."
    if lineup.metric == "score":
        yield f"A run's score, from 0 to 1, is {_SCORES.get(suite_of(runs), 'the official measure of its suite')}."
    if has_instances(runs):
        yield (
            "Each dimension of a problem counts as a problem. Run r is on instance r, and algorithms are compared on "
            "the instances that they share."
        )
    if any(map(is_official, lineup.featured)):
        yield f"Labels that start with '{OFFICIAL}' are entries to the competitions, scored from their own points."


def _coverage(lineup: Lineup) -> Iterator[str]:
    if others := [name for name in lineup.featured if name not in lineup.grid().algorithms]:
        yield f"Standings and ranks leave out those that ran on too few problems or instances: {', '.join(others)}."
    if lineup.variants():
        yield "The papers' variants have a heat map and their papers' tables, and are left out of the rest."
    if lineup.shortlist() != lineup.featured:
        yield (
            "The strongest rivals are those with the best means on these problems, and include at most one official "
            "entry. To choose your own, add --against A,B,C to the command."
        )


def _means(runs: pd.DataFrame) -> pd.DataFrame:
    return scores(runs[runs["accuracy"] == USUAL_ACCURACY])


def _by_dimension(runs: pd.DataFrame, grid: Table) -> Exhibit:
    chosen = runs_in(runs, grid)
    means = _means(chosen)
    table = _mean_scores(means, "dimension")
    text = f"Mean score over {cases_phrase(grid.problems)}; {runs_text(means['runs'])} per problem."
    if records := RECORDS.get(suite_of(runs)):
        theirs = pd.DataFrame(records.by_dimension).T
        dimensions = list(table.columns.drop("all"))
        overall = pd.Series(records.overall) if len(dimensions) == theirs.shape[1] else theirs[dimensions].mean(axis=1)
        unlike = _unlike_the_records(chosen)
        # An entry that is here as a whole needs no quoting.
        wanted = [name for name in theirs.index if unlike or OFFICIAL + name not in table.index]
        if wanted:
            quoted = theirs[dimensions].assign(all=overall, quoted=True).loc[wanted]
            table = pd.concat([table.assign(quoted=False), quoted])
            text += f" {QUOTED} and italics: {records.credit} {unlike}".rstrip()
    frame = table.rename(columns=str).rename_axis(index="algorithm", columns=None).reset_index()
    fields = {str(each): (f"D = {each}", ".3f") for each in sorted(means["dimension"].unique())}
    return _ranking("study-by-dimension", "Standings by dimension", text, frame, fields)


def _unlike_the_records(runs: pd.DataFrame) -> str:
    suite = SUITES[suite_of(runs)]
    cases = runs.groupby(["problem", "dimension"]).agg(instances=("instance", "nunique"), budget=("budget", "first"))
    lacks = {
        "fewer problems": len(cases) * len(suite.dimensions) < len(suite.keys) * runs["dimension"].nunique(),
        "fewer instances": (cases["instances"] < suite.instances).any(),
        "another budget": any(
            suite.problem(InDimension(*case)).budget != each for case, each in cases["budget"].items()
        ),
    }
    if differences := [name for name, applies in lacks.items() if applies]:
        return f"The other rows have {' and '.join(differences)}, so they cannot be compared directly with these."
    return ""


def _by_problem(runs: pd.DataFrame, grid: Table) -> Exhibit:
    means = _means(runs_in(runs, grid))
    frame = _mean_scores(means, "problem").rename(columns=str).rename_axis(columns=None).reset_index()
    text = f"Mean score over each problem's dimensions, for {cases_phrase(grid.problems)}."
    fields = {str(each): (str(each), ".3f") for each in sorted(means["problem"].unique())}
    return _ranking("study-by-problem", "Standings by problem", text, frame, fields)


def _mean_scores(means: pd.DataFrame, by: str) -> pd.DataFrame:
    table = means.pivot_table("score", "algorithm", by).assign(all=means.groupby("algorithm")["score"].mean())
    return table.sort_values("all", ascending=False, kind="stable")


def _ranking(name: str, title: str, text: str, frame: pd.DataFrame, fields: dict[str, tuple[str, str]]) -> Exhibit:
    is_quoted = frame["quoted"] if "quoted" in frame else pd.Series(False, frame.index)
    shown = frame.assign(algorithm=frame["algorithm"] + is_quoted.map({True: QUOTED, False: ""}))
    grid = listing(shown, {"algorithm": ("Algorithm", ""), **fields, "all": ("All", ".3f")})
    figures = frame[[*fields, "all"]].round(12)
    is_best = figures.eq(figures[~is_quoted].max()).to_numpy() & ~is_quoted.to_numpy()[:, None]
    for row, flags in zip(grid.body, is_best, strict=True):
        row[1:] = [[cell._replace(bold=flag)] for (cell,), flag in zip(row[1:], flags, strict=True)]
    grid.body, grid.footer = grid.body[: (~is_quoted).sum()], grid.body[(~is_quoted).sum() :]
    return Exhibit(name, title, f"{text} Bold is the best of a column.", grid, frame)


def _heat_maps(runs: pd.DataFrame, lineup: Lineup) -> Iterator[Callable[[], Exhibit]]:
    def heat_map(means: pd.DataFrame, names: Sequence[str], suffix: str, title: str, folded: bool = False) -> Exhibit:
        matrix = means[means["algorithm"].isin(names)].pivot(index="algorithm", columns="problem", values=lineup.metric)
        figure = charts.heat_map(matrix.loc[[name for name in names if name in matrix.index]])
        text = f"Mean {measure_text(lineup.metric)}, over all of an algorithm's runs."
        text += " Grey: not run." * bool(matrix.isna().any(axis=None))
        return Exhibit(f"study-heat-map{suffix}", title, text, figure=figure, folded=folded)

    means, title = _means(runs), "Algorithms by problem"
    if "dimension" in means:
        for dimension, rows in means.groupby("dimension"):
            yield partial(heat_map, rows, lineup.featured, f"-{dimension}-d", f"{title} in {dimension} dimensions")
    else:
        yield partial(heat_map, means, lineup.featured, "", title)
    if means["algorithm"].isin(lineup.variants()).any():
        yield partial(heat_map, means, lineup.variants(), "-variants", "The papers' variants by problem", folded=True)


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


def _signed_ranks(pairs: pd.DataFrame, lineup: Lineup) -> Exhibit:
    tests = pairs[pairs["control"].isin(lineup.controls)]
    text = (
        f"The number of problems on which the first algorithm has a better, equal or worse mean "
        f"{measure_text(lineup.metric)}. + / ≈ / −: it is better / not significantly different / worse across them, by "
        "the exact two-sided Wilcoxon signed-rank test at 5%, with Holm's correction over the rows. Equal problems are "
        f"left out of the test. The uncorrected p depends on those two algorithms alone. {too_few_problems(tests)}"
    )
    text = text.strip() if len(tests) else "No test: no other algorithm ran on these problems."
    return Exhibit("study-signed-ranks", "Tests across problems", text, listing(tests, _PAIR_FIELDS), tests)


def _diagram(runs: pd.DataFrame, lineup: Lineup, pairs: pd.DataFrame) -> Exhibit:
    grid = replace(lineup.grid(), kind="ranks")
    mean_ranks = ranks(cells(runs, grid), metric=lineup.metric).set_index("algorithm")["rank"]
    figure = critical_difference_diagram(mean_ranks, pairs, len(grid.problems), lineup.controls)
    is_asked = pairs["control"].isin(lineup.controls)
    text = (
        f"Ranks by {measure_text(lineup.metric)}; 1 is best. Two algorithms have dots on one bar if the exact Wilcoxon "
        "signed-rank test at 5% cannot tell them apart. Holm's correction covers the pairs with an algorithm in bold, "
        f"as in the tests across problems, and separately all other pairs. {too_few_problems(pairs[is_asked])}"
    ).strip()
    if not is_asked.all() and not too_few_problems(pairs[is_asked]) and too_few_problems(pairs[~is_asked]):
        text += " There are too few problems to tell any of those other pairs apart."
    return Exhibit("study-critical-difference", "Critical-difference diagram", text, frame=pairs, figure=figure)
