"""Which algorithms a comparison shows, on which problems, and in what roles."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import pandas as pd

from analysis._compare.cases import Case, case_columns, cases_of, has_instances, on_instances_of, suite_of
from analysis._compare.quotes import Quotes
from analysis._compare.scores import LOWER_IS_BETTER, per_run, unknown_optima
from analysis._compare.wording import USUAL_ACCURACY
from analysis._store.imported import is_official
from analysis._store.schema import is_built_in_revision
from niching._internal import ALGORITHMS, family_of, has_settings, rising

MOST_COMPARED = 60  # Every pair of them is tested, so the time grows as the square.
_MOST_COLUMNS = 12
_FITS_A_PAGE = 8  # algorithms side by side
_STRONGEST = 5  # the rivals in the narrow table
_FROM_A_CROWD = 12  # the user's own that are compared, if there are more labels than can be


@dataclass(frozen=True)
class Selection:
    """Plain data, from which `study_tables` declares the tables. `select` makes the usual one for some runs.

    An algorithm goes by its label until `renamed` gives it the name to show.
    """

    problems: dict[str, frozenset[Case]]  # those of every algorithm, the most complete and the best first
    control: str  # the algorithm that the others are tested against
    featured: tuple[str, ...]  # the control, then the others but for variants that are shown elsewhere
    elsewhere: frozenset[str]  # the labels that other sections have tables for
    metric: str = "pr"  # the one that is ranked and tested
    accuracy: float = USUAL_ACCURACY
    holm: bool = True
    instances: dict[str, frozenset[tuple[Case, int]]] = field(default_factory=dict)  # each algorithm's, by case
    unknown_optima: frozenset[Case] = frozenset()  # the problems whose optima were not given
    named: frozenset[str] = frozenset()  # the algorithms that the user ran or named
    built_in: frozenset[str] = frozenset()  # the algorithms that are the package's own
    aside: frozenset[str] = frozenset()  # those that are only in the tables of parameters
    quotes: Quotes | None = None  # the rivals that have printed values and no runs
    order: tuple[str, ...] = ()  # that of the columns, if the user chose it
    labels: Mapping[str, str] = field(default_factory=dict)  # of the algorithms that go by another name
    defaults: Mapping[str, Mapping[str, str]] = field(default_factory=dict)  # of the parameters of users' families
    is_for_a_user: bool = False  # The reader came to see their own algorithm, rather than the whole field.
    has_chosen_rivals: bool = False
    is_an_authors: bool = False  # as in `Choices`

    def label(self, name: str) -> str:
        return self.labels.get(name, name)

    def is_official(self, name: str) -> bool:
        return is_official(self.label(name))

    def is_a_users(self, name: str) -> bool:
        """Whether the user wrote or imported this algorithm."""
        return name not in self.built_in and not self.is_official(name)

    @property
    def quoted(self) -> tuple[str, ...]:
        return tuple(self.quotes.sources) if self.quotes else ()

    @property
    def wanted(self) -> frozenset[Case]:
        """The cases that the control ran."""
        return self.problems[self.control]

    def arranged(self, names: Iterable[str]) -> tuple[str, ...]:
        """In the user's order, and otherwise as they come."""
        places = {name: place for place, name in enumerate(self.order)}
        return tuple(sorted(dict.fromkeys(names), key=lambda name: places.get(name, len(places))))

    def shortlist(self) -> tuple[str, ...]:
        """The featured algorithms if they fit a page. Otherwise the user's, and the strongest rivals that they meet.

        Only the best official entry is among those, since the others are often that method again.
        """
        if len(self.featured) <= _FITS_A_PAGE:
            return self.featured
        kept = {self.control, *self.named}
        rivals = [name for name in self.featured if name not in kept and self.problems[name] & self.wanted]
        lesser_entries = list(filter(self.is_official, rivals))[1:]
        kept.update([name for name in rivals if name not in lesser_entries][:_STRONGEST])
        return tuple(name for name in self.featured if name in kept)

    def variants(self) -> list[str]:
        """The papers' variants that are not featured, with each parameter's values in rising order."""
        return sorted(set(self.problems) - set(self.featured) - self.aside, key=lambda name: rising(self.label(name)))

    def renamed(self, names: Mapping[str, str]) -> "Selection":
        """With `names` in place of the labels that it maps."""

        def shown(labels: Iterable[str]) -> list[str]:
            return [names.get(label, label) for label in labels]

        return replace(
            self,
            problems=dict(zip(shown(self.problems), self.problems.values(), strict=True)),
            instances=dict(zip(shown(self.instances), self.instances.values(), strict=True)),
            control=names.get(self.control, self.control),
            featured=tuple(shown(self.featured)),
            order=tuple(shown(self.order)),
            named=frozenset(shown(self.named)),
            built_in=frozenset(shown(self.built_in)),
            aside=frozenset(shown(self.aside)),
            quotes=self.quotes and self.quotes.renamed(names),
            labels={name: label for label, name in names.items()},
        )


def select(
    runs: pd.DataFrame,
    named: Sequence[str] = (),
    elsewhere: frozenset[str] = frozenset(),
    *,
    control: str | None = None,
    metric: str | None = None,
    accuracy: float = USUAL_ACCURACY,
) -> Selection:
    """`named` are the algorithms of the user's first folder, in the order in which they were first run."""
    metric, rows = metric or suite_of(runs).headline, per_run(runs[runs["accuracy"] == accuracy])
    order, instances = _best_first(rows, metric), _instances(rows)
    mine = [name for name in dict.fromkeys(named) if name in instances]
    shown = {control, *(order if len(order) <= _MOST_COLUMNS else mine if len(mine) <= _MOST_COLUMNS else ())}
    unled = Selection(
        problems={name: frozenset(case for case, _ in instances[name]) for name in order},
        control="",
        featured=tuple(name for name in order if name in shown or name not in elsewhere or name == family_of(name)),
        elsewhere=elsewhere,
        metric=metric,
        accuracy=accuracy,
        instances=instances,
        unknown_optima=frozenset(unknown_optima(runs)),
        named=frozenset(mine),
        built_in=_built_in(runs),
    )
    control = control or _usual_control(unled, mine)
    # Rivals stand in the order of their strength where they meet the control. Ties keep the overall order.
    met = rows[cases_of(rows).isin(unled.problems[control])]
    strength, others = _best_first(on_instances_of([control], met), metric, order), set(unled.featured) - {control}
    return replace(unled, control=control, featured=(control, *(name for name in strength if name in others)))


def thinned(selection: Selection) -> Selection:
    """If there are too many labels to test every pair, keep the plain rivals and the best of the others."""
    if len(selection.featured) <= MOST_COMPARED:
        return selection
    control, *others = selection.featured
    plain = [name for name in others if not has_settings(name) and name not in selection.named]
    kept = {*plain[: MOST_COMPARED - _FROM_A_CROWD]}
    kept.update([name for name in others if name not in kept][: _FROM_A_CROWD - 1])
    featured = (control, *(name for name in others if name in kept))
    return replace(selection, featured=featured, aside=frozenset(others) - kept)


def _instances(rows: pd.DataFrame) -> dict[str, frozenset[tuple[Case, int]]]:
    slots = rows.drop_duplicates(["algorithm", *case_columns(rows), *["instance"] * has_instances(rows)])
    pairs = list(zip(cases_of(slots), slots.get("instance", [1] * len(slots)), strict=True))
    return {name: frozenset(pairs[row] for row in its) for name, its in slots.groupby("algorithm").indices.items()}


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
    means = means.reindex(order).round(12)
    return list(means.sort_values(["size", "mean"], ascending=[False, metric in LOWER_IS_BETTER]).index)


def _usual_control(selection: Selection, mine: Sequence[str]) -> str:
    """The first of the user's own algorithms, so that no result can change it. Failing that, their best one."""
    if own := list(filter(selection.is_a_users, mine or selection.problems)):
        return min(own, key=has_settings)
    candidates = [name for name in (*selection.featured, *selection.problems) if name in mine or not mine]
    return min(candidates, key=is_official)
