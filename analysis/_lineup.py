"""The tables that any set of algorithms gets, declared from the runs at hand."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import pandas as pd

from analysis._cases import case_columns, cases_of, has_instances, in_order, on_instances_of, suite_of
from analysis._scores import lacks_optima, per_run
from analysis._statistics.across_problems import all_pairs
from analysis._store.imported import is_official
from analysis._table_declaration import Case, Table
from analysis._wording import USUAL_ACCURACY, family
from niching import ACCURACIES
from niching._internal import ALGORITHMS, DEFAULT_SUITE, describe

_MOST_COLUMNS = 12
_FITS_A_PAGE = 8  # algorithms side by side
_STRONGEST = 5  # the rivals in the narrow table


def is_a_users(label: str) -> bool:
    return family(label) not in ALGORITHMS and not is_official(label)


def headline_metric(runs: pd.DataFrame) -> str:
    """Papers on CEC'2013 compare peak ratios at one accuracy. Any other suite has its score."""
    return "pr" if suite_of(runs) == DEFAULT_SUITE else "score"


@dataclass(frozen=True)
class Lineup:
    problems: dict[str, frozenset[Case]]  # those of every algorithm, the most complete and the best first
    controls: tuple[str, ...]  # the algorithms that the reader came for
    featured: tuple[str, ...]  # the controls, then the others but for variants that are shown elsewhere
    elsewhere: frozenset[str]  # the labels that other sections have tables for
    metric: str = "pr"  # the one that is ranked and tested
    instances: dict[str, frozenset[tuple[Case, int]]] = field(default_factory=dict)  # each algorithm's, by case
    untimed: frozenset[Case] = frozenset()  # where no run could tell when it held all the optima
    own: frozenset[str] = frozenset()  # the algorithms that the user ran or named

    @classmethod
    def of(cls, runs: pd.DataFrame, own: Sequence[str] = (), elsewhere: frozenset[str] = frozenset()) -> "Lineup":
        """The controls are the user's algorithms, those in `own` first. If `own` has none, its best one leads them."""
        metric, rows = headline_metric(runs), per_run(runs[runs["accuracy"] == USUAL_ACCURACY])
        order = _best_first(rows, metric)
        slots = rows.drop_duplicates(["algorithm", *case_columns(rows), *["instance"] * has_instances(rows)])
        instances = {
            name: frozenset(zip(cases_of(its), its.get("instance", [1] * len(its)), strict=True))
            for name, its in slots.groupby("algorithm")
        }
        problems = {name: frozenset(case for case, _ in instances[name]) for name in order}

        mine = [name for name in order if name in own]
        shown = set(order if len(order) <= _MOST_COLUMNS else mine if len(mine) <= _MOST_COLUMNS else ())
        featured = [name for name in order if name in shown or name not in elsewhere or name == family(name)]
        controls = _controls(order, featured, mine)

        # Rivals stand in the order of their strength where they meet the controls. Ties keep the overall order.
        met = rows[cases_of(rows).isin(frozenset().union(*(problems[name] for name in controls)))]
        strength = _best_first(on_instances_of(controls, met), metric, order)
        featured = [name for name in strength if name in featured]
        untimed = frozenset(cases_of(runs[lacks_optima(runs)]))
        lineup = cls(problems, (), tuple(featured), elsewhere, metric, instances, untimed, frozenset(mine))
        return lineup.led_by(controls)

    def led_by(self, controls: Sequence[str]) -> "Lineup":
        others = (name for name in self.featured if name not in controls)
        return replace(self, controls=tuple(controls), featured=(*controls, *others))

    @property
    def wanted(self) -> frozenset[Case]:
        """The cases that a control ran."""
        return frozenset().union(*(self.problems[name] for name in self.controls))

    def shortlist(self) -> tuple[str, ...]:
        """The featured algorithms if they fit a page. Otherwise the user's, and the strongest rivals that they meet.

        Only the best official entry is among those, since the others are often that method again.
        """
        if len(self.featured) <= _FITS_A_PAGE:
            return self.featured
        kept = {*self.controls, *self.own}
        rivals = [name for name in self.featured if name not in kept and self.problems[name] & self.wanted]
        lesser_entries = list(filter(is_official, rivals))[1:]
        kept.update([name for name in rivals if name not in lesser_entries][:_STRONGEST])
        return tuple(name for name in self.featured if name in kept)

    def variants(self) -> list[str]:
        """The algorithms that are not featured, with each parameter's values in rising order."""
        labels = set(self.problems) - set(self.featured)
        return sorted(labels, key=lambda label: [_sort_key(part) for part in label.split("=")])

    def grid(self) -> Table:
        """The largest complete grid of featured algorithms and instances that includes the first control."""

        def covering(instances: frozenset) -> tuple[str, ...]:
            return tuple(name for name in self.featured if instances <= self.instances[name])

        shared = dict.fromkeys(self.instances[name] & self.instances[self.controls[0]] for name in self.featured)
        chosen = max(shared, key=lambda instances: ((len(covering(instances)) - 1) * len(instances), len(instances)))
        cases = in_order(case for case, _ in chosen)
        return Table("standings", "Standings", covering(chosen), cases, kind="standings", metrics=self._metrics)

    def pair_tests(self, runs: pd.DataFrame) -> pd.DataFrame:
        """The signed-rank test of each pair of featured algorithms, across the problems that the controls ran."""
        chosen = runs["algorithm"].isin(self.featured) & cases_of(runs).isin(self.wanted)
        rows = on_instances_of(self.controls, runs[chosen & (runs["accuracy"] == USUAL_ACCURACY)])
        return all_pairs(rows, self.featured, len(self.controls), USUAL_ACCURACY, self.metric)

    def comparisons(self) -> Iterator[Table]:
        """Each control against all the others. The tables are supplements if `narrow_comparisons` has others."""
        is_wide = self.shortlist() != self.featured
        for index, control in enumerate(self.controls, start=1):
            part = str(index) if len(self.controls) > 1 else ""
            yield replace(self._against(control, self.featured), part=part, supplement=is_wide)

    def narrow_comparisons(self) -> Iterator[Table]:
        """Each control against the shortlist, unless that is everyone."""
        for table in self.comparisons():
            if table.supplement:
                narrow = self._against(str(table.control), self.shortlist())
                title = f"{table.control} against its strongest rivals"
                yield replace(narrow, number="strongest", title=title, part=table.part)

    def standings(self) -> Iterator[Table]:
        table = self.grid()
        if self.metric == "pr":
            yield table
            table = replace(table, number="standings-all", title="Standings over all five accuracies")
        yield replace(table, accuracies=ACCURACIES)

    def details(self) -> Iterator[Table]:
        # Other algorithms may show only their final points, and then when they first held every optimum is unknown.
        if built_in := [name for name in self.featured if family(name) in ALGORITHMS]:
            speed = replace(self._against(built_in[0], built_in), metrics=("ave_fes",))
            if timed := in_order(self.wanted.intersection(speed.problems) - self.untimed):
                title = "Convergence speed of the built-in algorithms"
                yield replace(speed, number="convergence", title=title, problems=timed)
        if len((grid := self.grid()).algorithms) > 1:
            yield replace(grid, number="ranks", title="Mean ranks", kind="ranks")
        everyone = self._over("levels", "Every accuracy", self.featured)
        yield replace(everyone, kind="levels", accuracies=ACCURACIES, metrics=("pr", "sr"), supplement=True)
        yield replace(everyone, number="seconds", title="Running time", metrics=("seconds",), supplement=True)
        yield from self._sweeps()

    @property
    def _metrics(self) -> tuple[str, ...]:
        return ("pr", "sr") if self.metric == "pr" else (self.metric,)

    def _against(self, control: str, rivals: Sequence[str]) -> Table:
        columns = tuple(dict.fromkeys([control, *rivals]))
        title = f"{control} against the others" if len(columns) > 1 else f"{control} by problem"
        cases = in_order(self.problems[control])
        return Table("comparison", title, columns, cases, metrics=self._metrics, control=control, holm=True)

    def _sweeps(self) -> Iterator[Table]:
        """A table for each set of labels that differ in one parameter, unless another section already shows them."""
        groups = defaultdict(list)
        for label in self.problems:
            name, _, text = label.partition(":")
            settings = text.split(",") if text and name in ALGORITHMS else []
            for setting in settings:
                base = f"{name}:{','.join(other for other in settings if other != setting)}".rstrip(":")
                groups[base, setting.partition("=")[0]].append(label)
        sweeps = []
        for (base, parameter), variants in sorted(groups.items()):
            labels = [base, *variants] if base in self.problems else variants
            if len(labels) > 1 and not self.elsewhere.issuperset(variants):
                sweeps.append((base, parameter, labels))
        for index, (base, parameter, labels) in enumerate(sweeps, start=1):
            ordered = sorted(labels, key=lambda label: _sort_key(setting_of(label, parameter)))
            table = self._over("sweep", f"{base} by {parameter}", ordered)
            yield replace(table, control=labels[0], holm=True, parameter=parameter, part=str(index))

    def _over(self, number: str, title: str, algorithms: Sequence[str]) -> Table:
        problems = frozenset().union(*(self.problems[name] for name in algorithms))
        return Table(number, title, tuple(algorithms), in_order(problems), metrics=self._metrics)


def _best_first(rows: pd.DataFrame, metric: str, order: Sequence[str] | None = None) -> list[str]:
    """The algorithms by their number of cases, and then by their mean over those. `order` settles ties."""
    means = rows.groupby(["algorithm", *case_columns(rows)])[metric].mean().groupby("algorithm").agg(["size", "mean"])
    return list(means.reindex(order).round(12).sort_values(["size", "mean"], ascending=False).index)


def _controls(order: list[str], featured: list[str], mine: list[str]) -> list[str]:
    users = sorted(filter(is_a_users, order), key=lambda name: name not in mine)
    if any(map(is_a_users, mine)):
        return users
    candidates = [name for name in (*featured, *order) if name in mine or not (mine or users)]
    return sorted(candidates, key=is_official)[:1] + users


def setting_of(label: str, parameter: str) -> str:
    """The value that a built-in algorithm's label gives a parameter, if only by default."""
    defaults = {name: default for name, default, *_ in describe(ALGORITHMS[family(label)].parameters)}
    chosen = dict(setting.split("=") for setting in label.partition(":")[2].split(",") if setting)
    return (defaults | chosen).get(parameter, "default")


def _sort_key(value: str) -> tuple[float, str]:
    try:
        return float(value), value
    except ValueError:
        return float("inf"), value
