"""Which algorithms a comparison shows, on which problems, and in what roles."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import pandas as pd

from analysis._compare.cases import case_columns, cases_of, has_instances, on_instances_of, suite_of
from analysis._compare.scores import per_run, unknown_optima
from analysis._compare.table_declaration import Case
from analysis._compare.wording import USUAL_ACCURACY
from analysis._store.imported import is_official
from analysis._store.schema import is_built_in_revision
from niching._internal import ALGORITHMS, family_of, rising

_MOST_COLUMNS = 12
_FITS_A_PAGE = 8  # algorithms side by side
_STRONGEST = 5  # the rivals in the narrow table


@dataclass(frozen=True)
class Selection:
    """Plain data, from which `study_tables` declares the tables. `select` makes the usual one for some runs."""

    problems: dict[str, frozenset[Case]]  # those of every algorithm, the most complete and the best first
    controls: tuple[str, ...]  # the algorithms that the reader came for
    featured: tuple[str, ...]  # the controls, then the others but for variants that are shown elsewhere
    elsewhere: frozenset[str]  # the labels that other sections have tables for
    metric: str = "pr"  # the one that is ranked and tested
    instances: dict[str, frozenset[tuple[Case, int]]] = field(default_factory=dict)  # each algorithm's, by case
    unknown_optima: frozenset[Case] = frozenset()  # the problems whose optima were not given
    named: frozenset[str] = frozenset()  # the algorithms that the user ran or named
    built_in: frozenset[str] = frozenset()  # the algorithms that are the package's own
    is_for_a_user: bool = False  # The reader came to see their own algorithm, rather than the whole field.

    def is_a_users(self, label: str) -> bool:
        """Whether the user wrote or imported this algorithm."""
        return label not in self.built_in and not is_official(label)

    def led_by(self, controls: Sequence[str]) -> "Selection":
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
        kept = {*self.controls, *self.named}
        rivals = [name for name in self.featured if name not in kept and self.problems[name] & self.wanted]
        lesser_entries = list(filter(is_official, rivals))[1:]
        kept.update([name for name in rivals if name not in lesser_entries][:_STRONGEST])
        return tuple(name for name in self.featured if name in kept)

    def variants(self) -> list[str]:
        """The algorithms that are not featured, with each parameter's values in rising order."""
        return sorted(set(self.problems) - set(self.featured), key=rising)


def select(runs: pd.DataFrame, named: Sequence[str] = (), elsewhere: frozenset[str] = frozenset()) -> Selection:
    """The controls are the user's algorithms, those in `named` first. If it has none, its best one leads them."""
    metric, rows = suite_of(runs).headline, per_run(runs[runs["accuracy"] == USUAL_ACCURACY])
    order, instances = _best_first(rows, metric), _instances(rows)
    mine = [name for name in order if name in named]
    shown = set(order if len(order) <= _MOST_COLUMNS else mine if len(mine) <= _MOST_COLUMNS else ())
    unled = Selection(
        problems={name: frozenset(case for case, _ in instances[name]) for name in order},
        controls=(),
        featured=tuple(name for name in order if name in shown or name not in elsewhere or name == family_of(name)),
        elsewhere=elsewhere,
        metric=metric,
        instances=instances,
        unknown_optima=frozenset(unknown_optima(runs)),
        named=frozenset(mine),
        built_in=_built_in(runs),
    )
    controls = _controls(unled)
    # Rivals stand in the order of their strength where they meet the controls. Ties keep the overall order.
    met = rows[cases_of(rows).isin(unled.led_by(controls).wanted)]
    strength = _best_first(on_instances_of(controls, met), metric, order)
    return replace(unled, featured=tuple(name for name in strength if name in unled.featured)).led_by(controls)


def _instances(rows: pd.DataFrame) -> dict[str, frozenset[tuple[Case, int]]]:
    slots = rows.drop_duplicates(["algorithm", *case_columns(rows), *["instance"] * has_instances(rows)])
    return {
        name: frozenset(zip(cases_of(its), its.get("instance", [1] * len(its)), strict=True))
        for name, its in slots.groupby("algorithm")
    }


def _built_in(runs: pd.DataFrame) -> frozenset[str]:
    """The stored revision says whose code ran, so a user's algorithm stays theirs if a later release takes its name.

    One that only another release has built in counts as a user's, since this one knows nothing of it.
    """
    revisions = runs[["algorithm", "revision"]].drop_duplicates().itertuples(index=False)
    return frozenset(
        label for label, revision in revisions if is_built_in_revision(revision) and family_of(label) in ALGORITHMS
    )


def _best_first(rows: pd.DataFrame, metric: str, order: Sequence[str] | None = None) -> list[str]:
    """The algorithms by their number of cases, and then by their mean over those. `order` settles ties."""
    means = rows.groupby(["algorithm", *case_columns(rows)])[metric].mean().groupby("algorithm").agg(["size", "mean"])
    return list(means.reindex(order).round(12).sort_values(["size", "mean"], ascending=False).index)


def _controls(selection: Selection) -> list[str]:
    order, named = selection.problems, selection.named
    users = sorted(filter(selection.is_a_users, order), key=lambda name: name not in named)
    if any(map(selection.is_a_users, named)):
        return users
    candidates = [name for name in (*selection.featured, *order) if name in named or not (named or users)]
    return sorted(candidates, key=is_official)[:1] + users
