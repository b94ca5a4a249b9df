"""What each table says about its runs, accuracy, test and correction."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator

import pandas as pd

from analysis._compare.cases import case_columns, cases_phrase, listed
from analysis._compare.frames import numbers_in, rows_of
from analysis._compare.scores import AT_NO_ACCURACY, TITLES
from analysis._compare.statistics.corrections import ALPHA, ENOUGH_RUNS
from analysis._compare.statistics.exact import least_rank_sum_p
from analysis._compare.statistics.matrices import score_matrix
from analysis._compare.statistics.standings import RESAMPLES
from analysis._compare.table_declaration import Table
from analysis._compare.wording import accuracy_text, counted, overrun_text
from analysis._replication.declarations import Paper
from analysis._report.content.grid import MISSING, QUOTED, p_phrase
from analysis._store.imported import GRACE

_MEANINGS = {
    "pr": "peak ratio (PR)",
    "pr_std": "its standard deviation between runs",
    "sr": "success rate (SR)",
    "ave_fes": "mean evaluations until all optima are held (AveFEs; a failed run counts its budget)",
    "seconds": "mean CPU seconds per run",
    "score": "score",
    "f1": "static F1",
    "dynamic_f1": "dynamic F1",
}
_MEASURES = _MEANINGS | {"pr": "peak ratio", "sr": "success rate", "ave_fes": "AveFEs", "seconds": "running time"}


def caption(table: Table, cells: pd.DataFrame, frame: pd.DataFrame, paper: Paper | None) -> str:
    return " ".join([_subject(table, cells, frame), *_method(table, cells, frame), *_gaps(table, cells, paper)])


def runs_text(counts: Iterable[int]) -> str:
    counts = sorted(counts)
    span = str(counts[0]) if counts[0] == counts[-1] else f"{counts[0]} to {counts[-1]}"
    return f"{span} {'run' if counts[-1] == 1 else 'runs'}"


def over_budget(runs: pd.DataFrame, algorithms: Collection[str] | None = None) -> Iterator[str]:
    """Results format 1 may hold imported runs that were scored beyond their budget, and a user's may overrun it."""
    if "overran" in runs:
        cut_short = runs[runs["overran"].eq(True)].drop_duplicates(["algorithm", *case_columns(runs), "run"])
        for name, own in cut_short.groupby("algorithm"):
            if algorithms is None or name in algorithms:
                yield overrun_text(name, len(own))
    spent = numbers_in(runs, "evaluations") / numbers_in(runs, "budget")
    if not (spent > 1 + GRACE).any():
        return
    late = runs.assign(spent=spent)[spent > 1 + GRACE].drop_duplicates(["algorithm", *case_columns(runs), "run"])
    for name, own in late.groupby("algorithm"):
        if algorithms is None or name in algorithms:
            yield (
                f"{counted(len(own), 'run')} of {name} spent up to {own['spent'].max():.3g} times the budget, so its "
                "scores are no fair comparison. Import it again to score each run as it stood at the budget."
            )


def measure_text(metric: str, accuracy: float) -> str:
    """What a study is ranked and tested by."""
    return _MEASURES[metric] + ("" if metric in AT_NO_ACCURACY else f" at accuracy {accuracy_text(accuracy)}")


def quotes_text(table: Table, cells: pd.DataFrame) -> Iterator[str]:
    if not table.quotes:
        return
    shown = cells.loc[cells["quoted"], "algorithm"].unique()
    if table.kind == "standings":
        shown = table.quotes.means(table.problems, table.accuracies).index
    by_source = defaultdict(list)
    for name in shown:
        by_source[table.quotes.sources[name]].append(name)
    if by_source:
        sources = "; ".join(f"{listed(names)} from {source}" for source, names in by_source.items())
        yield f"{QUOTED} and italics: not run, but quoted ({sources}); never in a test on runs."
    if suspect := (cells["quoted"] & cells["suspect"]).sum():
        yield f"Quoted values stay as printed, including {suspect} that we suspect of error."


def _subject(table: Table, cells: pd.DataFrame, frame: pd.DataFrame) -> str:
    metrics = table.metrics[:1] if table.kind in ("ranks", "friedman") else table.metrics
    words = [_MEANINGS[metric] for metric in metrics]
    if table.kind == "standings":
        words = [_MEANINGS["pr"], _MEANINGS["sr"], "static F1"]
        words += ["dynamic F1"] * int("dynamic_f1" in frame and frame["dynamic_f1"].notna().any())
    what = listed(words)
    if table.kind == "standings" or not set(metrics) <= set(AT_NO_ACCURACY):
        what += f" at accuracy {', '.join(map(accuracy_text, table.accuracies))}"
    if metrics[0] == "score":
        what = f"score, and {what}" if table.kind == "standings" else "mean score"
    return f"{what[0].upper()}{what[1:]}; {_run_counts(table, cells)}."


def _run_counts(table: Table, cells: pd.DataFrame) -> str:
    run = [(name, count) for name, count in rows_of(cells, ["algorithm", "runs"]) if count]
    if not run:
        return "no runs of ours"
    ours, theirs = ([count for name, count in run if (name == table.control) == flag] for flag in (True, False))
    if not ours or not theirs or runs_text(ours) == runs_text(theirs):
        return f"{runs_text(ours + theirs)} per problem"
    return f"{runs_text(ours)} per problem of {table.control}, and {runs_text(theirs)} of each rival"


def _method(table: Table, cells: pd.DataFrame, frame: pd.DataFrame) -> Iterator[str]:
    if table.kind == "levels":
        yield "No test."
        return
    shared = score_matrix(cells, table.accuracies[0], table.metrics[0]).index
    over = cases_phrase(shared)
    ties = f"tied scores share their {'lowest' if table.ties == 'min' else 'average'} rank"
    if table.kind == "standings":
        yield f"Means over {over}. No test; the interval is a percentile bootstrap of the runs ({RESAMPLES} resamples)."
        if cells["runs"].between(2, ENOUGH_RUNS - 1).any():
            yield f"With fewer than {ENOUGH_RUNS} runs, it tends to be too narrow."
        if "dynamic_f1" in frame and frame["dynamic_f1"].notna().any():
            yield (
                "Dynamic F1 averages F1 over the budget. An imported entry dates its own points, and any other run's "
                "final points count from when it first showed them."
            )
            if frame["dynamic_f1"].isna().any():
                yield f"{MISSING}: these runs do not record it."
    elif table.kind == "ranks":
        yield f"Over {over}; {ties}, and a tie for best counts for all. No test."
    elif table.kind == "friedman":
        yield _friedman(table, frame, over)
    else:
        yield _rank_sum(table, cells)
        if hopeless := too_few_runs(table, cells):
            yield hopeless
        if table.metrics[0] == "seconds":
            yield "Times from different machines cannot be compared."
        elif table.kind == "comparison":
            yield f"Bold is the best of a row; {ties}."
        if table.kind == "comparison" and len(shared) < len(table.problems):
            yield f"Means, ranks and bests cover what every column has: {over}."


def _rank_sum(table: Table, cells: pd.DataFrame) -> str:
    if "outcome" not in cells or cells["outcome"].isna().all():
        return "No test." if table.control is None else f"No test: it needs runs of {table.control} and of another."
    correction = "Holm's correction over each column" if table.holm else "no correction for multiple tests"
    sums = f"Each number is the rank sum of the runs of {table.control}. " if table.kind == "rank sums" else ""
    return (
        f"{sums}+ / ≈ / −: {table.control} is better / not significantly different / worse in "
        f"{TITLES[table.metrics[0]]}, by the exact two-sided Wilcoxon rank-sum test at 5%, with {correction}."
    )


def too_few_runs(table: Table, cells: pd.DataFrame) -> str:
    """Say against which columns not even the most extreme runs would be significant. Empty if there is none."""
    if "outcome" not in cells or cells["outcome"].isna().all():
        return ""
    rows = list(rows_of(cells, ["algorithm", "runs", "outcome", *case_columns(cells)]))
    ours = {tuple(case): runs for name, runs, _, *case in rows if name == table.control}
    least = defaultdict(list)
    for name, runs, outcome, *case in rows:
        if isinstance(outcome, str):
            sizes = runs, ours[tuple(case)]
            # With instances, a test uses only those that both ran.
            least[name].append(least_rank_sum_p(*([min(sizes)] * 2 if len(case) > 1 else sizes)))
    hopeless = sorted(name for name, each in least.items() if min(each) * (len(each) if table.holm else 1) >= ALPHA)
    if not hopeless:
        return ""
    against = "" if len(hopeless) == len(least) else f" against {listed(hopeless)}"
    return f"There are too few runs for this test to show any difference{against}, however large."


def _friedman(table: Table, frame: pd.DataFrame, over: str) -> str:
    if frame.empty:
        return "No test: no problem has a value for every algorithm."
    first = frame.iloc[0]
    return (
        f"Friedman's test over {over}: statistic {first['friedman_statistic']:.2f}, {p_phrase(first['friedman_p'])}. "
        f"Two-sided post hoc tests against {table.control} (mean rank {first['control_rank']:.2f}), with Finner's and "
        "Holm's corrections."
    )


def _gaps(table: Table, cells: pd.DataFrame, paper: Paper | None) -> Iterator[str]:
    if paper and cells["quoted"].any():
        yield f"{QUOTED} and italics: not run, but quoted from the {paper.name} paper; never in a rank-sum test."
        if suspect := (cells["quoted"] & cells["suspect"]).sum():
            yield f"Quoted values stay as printed, including {suspect} that we suspect of error."
    yield from quotes_text(table, cells)
    gaps = defaultdict(list)
    for name, value in rows_of(cells, ["algorithm", table.metrics[0]]):
        gaps[name].append(math.isnan(value))
    absent = [name for name, each in gaps.items() if all(each)]
    if table.kind == "standings" and table.quotes:
        complete = table.quotes.means(table.problems, table.accuracies).index
        if partial := [name for name in table.quotes.sources if name not in complete]:
            yield f"Left out because their printed values do not cover all this: {', '.join(partial)}."
    elif absent:
        yield f"Left out because they have no values: {', '.join(absent)}."
    if table.kind in ("comparison", "levels", "rank sums") and any(len(set(each)) > 1 for each in gaps.values()):
        yield f"{MISSING}: missing."
