"""The tables that any selection of algorithms gets."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import pandas as pd

from analysis._compare.cases import cases_of, in_order, on_instances_of
from analysis._compare.selection import MOST_COMPARED, Selection
from analysis._compare.statistics.across_problems import all_pairs
from analysis._compare.table_declaration import Table
from analysis._compare.wording import accuracy_text
from niching import ACCURACIES


def complete_table(selection: Selection) -> Table:
    """The largest table of featured algorithms and instances that has no gap and includes the control."""
    featured, instances = selection.featured, selection.instances

    def covering(wanted: frozenset) -> tuple[str, ...]:
        return tuple(name for name in featured if wanted <= instances[name])

    shared = dict.fromkeys(instances[name] & instances[selection.control] for name in featured)
    chosen = max(shared, key=lambda each: ((len(covering(each)) - 1) * len(each), len(each)))
    table = table_of(selection, "standings", "Standings", selection.arranged(covering(chosen)))
    return replace(table, problems=in_order(case for case, _ in chosen), kind="standings")


def pair_tests(selection: Selection, runs: pd.DataFrame) -> pd.DataFrame:
    """The signed-rank test of each pair of featured algorithms, across the problems that the control ran."""
    control, names = selection.control, selection.arranged(selection.featured)
    chosen = runs["algorithm"].isin(names) & (runs["accuracy"] == selection.accuracy)
    rows = on_instances_of([control], runs[chosen & cases_of(runs).isin(selection.wanted)])
    order = [control, *(name for name in names if name != control)]
    return all_pairs(rows, order, selection.accuracy, selection.metric, selection.holm, len(order) <= MOST_COMPARED)


def comparison(selection: Selection) -> Table:
    """The control against all the others. It is a supplement if there is a `narrow_comparison`."""
    return replace(_against(selection, selection.featured), supplement=selection.shortlist() != selection.featured)


def narrow_comparison(selection: Selection) -> Table | None:
    """The control against the shortlist, unless that is everyone."""
    if selection.shortlist() == selection.featured:
        return None
    title = f"{selection.control} against its strongest rivals"
    return replace(_against(selection, selection.shortlist()), number="strongest", title=title)


def peak_ratios(selection: Selection) -> Table:
    """The control against the shortlist in PR and SR, whatever the metric."""
    table = _against(replace(selection, metric="pr"), selection.shortlist())
    return replace(table, number="pr", title=f"PR and SR at accuracy {accuracy_text(selection.accuracy)}")


def standings_tables(selection: Selection) -> Iterator[Table]:
    table = complete_table(selection)
    if selection.metric != "score":
        yield _with_complete_quotes(table, selection)
        table = replace(table, number="standings-all", title="Standings over all five accuracies")
    yield _with_complete_quotes(replace(table, accuracies=ACCURACIES), selection)


def has_ranks(selection: Selection) -> bool:
    return len(ranks_table(selection).algorithms) > 1


def ranks_table(selection: Selection) -> Table:
    table = _with_quotes(complete_table(selection), selection, selection.quoted)
    return replace(table, number="ranks", title="Mean ranks", kind="ranks")


def convergence_speed(selection: Selection) -> Table:
    """Official entries are left out unless an author names them, since few date their points."""
    is_every = selection.is_an_authors and selection.has_chosen_rivals
    names = [name for name in selection.featured if is_every or not selection.is_official(name)]
    table = _against(replace(selection, metric="ave_fes", quotes=None), names)
    timed = in_order(selection.wanted - selection.unknown_optima)
    return replace(table, number="convergence", title="Convergence speed", problems=timed)


def supplements(selection: Selection, accuracies: Sequence[float]) -> Iterator[Table]:
    everyone = table_of(selection, "levels", "Every accuracy", selection.arranged(selection.featured))
    levels = replace(everyone, kind="levels", accuracies=tuple(accuracies), metrics=("pr", "sr"), supplement=True)
    yield _with_quotes(levels, selection, selection.quoted)
    yield replace(everyone, number="seconds", title="Running time", metrics=("seconds",), supplement=True)


def table_of(selection: Selection, number: str, title: str, algorithms: Sequence[str]) -> Table:
    """A table of these algorithms on all their problems, in the selection's metric and at its accuracy."""
    problems = in_order(frozenset().union(*(selection.problems[name] for name in algorithms)))
    metrics = ("pr", "sr") if selection.metric == "pr" else (selection.metric,)
    return Table(number, title, tuple(algorithms), problems, (selection.accuracy,), metrics=metrics)


def _against(selection: Selection, rivals: Sequence[str]) -> Table:
    control = selection.control
    table = table_of(selection, "comparison", "", selection.arranged([control, *rivals]))
    table = _with_quotes(table, selection, selection.quoted)
    title = f"{control} against the others" if len(table.algorithms) > 1 else f"{control} by problem"
    return replace(table, title=title, problems=in_order(selection.wanted), control=control, holm=selection.holm)


def _with_quotes(table: Table, selection: Selection, quoted: Sequence[str]) -> Table:
    if not quoted:
        return table
    return replace(table, algorithms=selection.arranged([*table.algorithms, *quoted]), quotes=selection.quotes)


def _with_complete_quotes(table: Table, selection: Selection) -> Table:
    complete = selection.quotes.means(table.problems, table.accuracies).index if selection.quotes else []
    return replace(_with_quotes(table, selection, list(complete)), quotes=selection.quotes)
