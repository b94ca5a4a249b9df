"""The tables that any selection of algorithms gets."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

import pandas as pd

from analysis._compare.cases import cases_of, in_order, on_instances_of
from analysis._compare.selection import Selection
from analysis._compare.statistics.across_problems import all_pairs
from analysis._compare.table_declaration import Table
from analysis._compare.wording import USUAL_ACCURACY
from niching import ACCURACIES
from niching._internal import family_of, label_of, rising, setting_of, settings_of


def complete_table(selection: Selection) -> Table:
    """The largest table of featured algorithms and instances that has no gap and includes the first control."""
    featured, instances = selection.featured, selection.instances

    def covering(wanted: frozenset) -> tuple[str, ...]:
        return tuple(name for name in featured if wanted <= instances[name])

    shared = dict.fromkeys(instances[name] & instances[selection.controls[0]] for name in featured)
    chosen = max(shared, key=lambda each: ((len(covering(each)) - 1) * len(each), len(each)))
    cases = in_order(case for case, _ in chosen)
    return Table("standings", "Standings", covering(chosen), cases, kind="standings", metrics=_metrics(selection))


def pair_tests(selection: Selection, runs: pd.DataFrame) -> pd.DataFrame:
    """The signed-rank test of each pair of featured algorithms, across the problems that the controls ran."""
    chosen = runs["algorithm"].isin(selection.featured) & cases_of(runs).isin(selection.wanted)
    rows = on_instances_of(selection.controls, runs[chosen & (runs["accuracy"] == USUAL_ACCURACY)])
    return all_pairs(rows, selection.featured, len(selection.controls), USUAL_ACCURACY, selection.metric)


def comparisons(selection: Selection) -> Iterator[Table]:
    """Each control against all the others. The tables are supplements if `narrow_comparisons` has others."""
    is_wide = selection.shortlist() != selection.featured
    for index, control in enumerate(selection.controls, start=1):
        part = str(index) if len(selection.controls) > 1 else ""
        yield replace(_against(selection, control, selection.featured), part=part, supplement=is_wide)


def narrow_comparisons(selection: Selection) -> Iterator[Table]:
    """Each control against the shortlist, unless that is everyone."""
    for table in comparisons(selection):
        if table.supplement:
            narrow = _against(selection, str(table.control), selection.shortlist())
            title = f"{table.control} against its strongest rivals"
            yield replace(narrow, number="strongest", title=title, part=table.part)


def standings_tables(selection: Selection) -> Iterator[Table]:
    table = complete_table(selection)
    if selection.metric == "pr":
        yield table
        table = replace(table, number="standings-all", title="Standings over all five accuracies")
    yield replace(table, accuracies=ACCURACIES)


def details(selection: Selection) -> Iterator[Table]:
    """The tables that follow the comparisons and the standings."""
    yield from _convergence_speed(selection)
    if len((complete := complete_table(selection)).algorithms) > 1:
        yield replace(complete, number="ranks", title="Mean ranks", kind="ranks")
    everyone = _over(selection, "levels", "Every accuracy", selection.featured)
    yield replace(everyone, kind="levels", accuracies=ACCURACIES, metrics=("pr", "sr"), supplement=True)
    yield replace(everyone, number="seconds", title="Running time", metrics=("seconds",), supplement=True)
    yield from _sweeps(selection)


def _convergence_speed(selection: Selection) -> Iterator[Table]:
    """Other algorithms may show only their final points, and then when they first held every optimum is unknown."""
    if built_in := [name for name in selection.featured if name in selection.built_in]:
        speed = replace(_against(selection, built_in[0], built_in), metrics=("ave_fes",))
        if timed := in_order(selection.wanted.intersection(speed.problems) - selection.unknown_optima):
            title = "Convergence speed of the built-in algorithms"
            yield replace(speed, number="convergence", title=title, problems=timed)


def _sweeps(selection: Selection) -> Iterator[Table]:
    """A table for each set of labels that differ in one parameter, unless another section already shows them."""
    groups = defaultdict(list)
    for label in selection.problems:
        settings = settings_of(label) if label in selection.built_in else {}
        for parameter in settings:
            others = {name: text for name, text in settings.items() if name != parameter}
            groups[label_of(family_of(label), others), parameter].append(label)
    sweeps = []
    for (base, parameter), variants in sorted(groups.items()):
        labels = [base, *variants] if base in selection.problems else variants
        if len(labels) > 1 and not selection.elsewhere.issuperset(variants):
            sweeps.append((base, parameter, labels))
    for index, (base, parameter, labels) in enumerate(sweeps, start=1):
        ordered = sorted(labels, key=lambda label: rising(setting_of(label, parameter)))
        table = _over(selection, "sweep", f"{base} by {parameter}", ordered)
        yield replace(table, control=labels[0], holm=True, parameter=parameter, part=str(index))


def _against(selection: Selection, control: str, rivals: Sequence[str]) -> Table:
    columns = tuple(dict.fromkeys([control, *rivals]))
    title = f"{control} against the others" if len(columns) > 1 else f"{control} by problem"
    cases = in_order(selection.problems[control])
    return Table("comparison", title, columns, cases, metrics=_metrics(selection), control=control, holm=True)


def _over(selection: Selection, number: str, title: str, algorithms: Sequence[str]) -> Table:
    problems = frozenset().union(*(selection.problems[name] for name in algorithms))
    return Table(number, title, tuple(algorithms), in_order(problems), metrics=_metrics(selection))


def _metrics(selection: Selection) -> tuple[str, ...]:
    return ("pr", "sr") if selection.metric == "pr" else (selection.metric,)
