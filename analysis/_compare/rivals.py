"""What a comparison covers: the problems that the user ran, the control, and the rivals that they name."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import pandas as pd

from analysis._compare.cases import cases_of, cases_phrase, listed
from analysis._compare.choices import Choices
from analysis._compare.naming import chosen_rivals, find, names_to_show, not_found
from analysis._compare.quotes import Quotes, joined
from analysis._compare.scores import per_run
from analysis._compare.selection import Selection, select, thinned
from analysis._store.load import Results
from analysis._store.manifest import Manifest, is_reference
from niching import InputError
from niching._internal import Key, family_of


class Comparison(NamedTuple):
    study: Results  # what is compared, under the stored labels
    selection: Selection
    runs: pd.DataFrame  # those of all the selection's algorithms, under the names that are shown


def compared(
    results: Results,
    choices: Choices,
    elsewhere: frozenset[str] = frozenset(),
    printed: Quotes | None = None,
    shipped: Quotes | None = None,
) -> Comparison:
    """Without chosen rivals, the labels in `elsewhere` are left to other sections if they are many.

    `printed` are the user's quoted rivals, and `shipped` those that are quoted only if they are named.
    """
    labels = list(results.runs["algorithm"].unique())
    printed = _apart_from(printed, labels)
    shipped = shipped and shipped.only(
        name for name in shipped.sources if not find(name, [*labels, *(printed.sources if printed else ())])
    )
    quotable = joined(filter(None, [printed, shipped]))
    names = names_to_show(choices.names, [*labels, *(quotable.sources if quotable else ())])
    aliases = {name: name for name in (quotable.sources if quotable else ())}
    aliases |= {name: label for label, name in names.items()}
    control = _chosen_control(choices.control, labels, aliases)
    order = [] if choices.against is None else chosen_rivals(choices.against, labels, aliases)
    named_quotes = set(order) - set(labels)
    if printed and not named_quotes & set(printed.sources):
        order += printed.sources
    rivals, quoted = ([name for name in order if (name in labels) == has_runs] for has_runs in (True, False))

    mine = next((list(manifest.asked) for manifest in users_manifests(results)), [])
    whole = _with_the_metric(on_users_problems(results), choices.metric, [*filter(None, [control]), *rivals], mine)
    if control and not whole.runs["algorithm"].eq(control).any():
        raise InputError(f"--control: {control} has no runs on {cases_phrase(cases_of(whole.runs))}, where yours ran")
    if choices.against is None:
        study, runs = whole, whole.runs
        selection = thinned(_select(runs, mine, elsewhere, control, choices))
    else:
        study, selection, runs = _against_rivals(whole, mine, rivals, control, choices)

    leader, is_an_authors = selection.control, choices.are_an_authors or bool(quoted)
    is_for_a_user = selection.is_a_users(leader) or (leader in mine and not set(study.runs["algorithm"]) <= set(mine))
    has_order = is_an_authors and choices.against is not None
    selection = replace(
        selection,
        holm=choices.correction != "none",
        quotes=_on_the_controls_problems(quotable.only(quoted), named_quotes, selection)
        if quotable and quoted
        else None,
        defaults={name: its.get("defaults", {}) for one in results.manifests for name, its in one.algorithms.items()},
        order=(*[leader] * (leader not in order), *order) if has_order else (),
        is_for_a_user=is_for_a_user or control is not None,
        is_an_authors=is_an_authors,
    )
    shown = runs.assign(algorithm=runs["algorithm"].map({name: names.get(name, name) for name in labels}))
    return Comparison(study, selection.renamed(names), shown if names else runs)


def users_manifests(results: Results) -> list[Manifest]:
    return [each for each, folder in zip(results.manifests, results.folders, strict=True) if not is_reference(folder)]


def on_users_problems(results: Results) -> Results:
    """Keep the problems and instances that a user's folder asks for. The reference's others would drown them."""
    manifests = users_manifests(results)
    if len(manifests) in (0, len(results.manifests)):
        return results
    asked: Counter[Key] = Counter()
    for manifest in manifests:
        for counts in manifest.asked.values():
            asked |= Counter(counts)
    runs = results.runs[cases_of(results.runs).isin(list(asked))]
    # Run r is on instance r. Without instances, every run is on the first.
    runs = runs[runs["instance"].to_numpy() <= [asked[case] for case in cases_of(runs)]]
    return results._replace(runs=runs) if len(runs) else results


def _select(
    runs: pd.DataFrame, mine: Sequence[str], elsewhere: frozenset[str], control: str | None, choices: Choices
) -> Selection:
    return select(runs, mine, elsewhere, control=control, metric=choices.metric, accuracy=choices.accuracy)


def _apart_from(printed: Quotes | None, labels: Sequence[str]) -> Quotes | None:
    """A paper's table often has a column for an algorithm that has runs too."""
    return printed and printed.renamed({name: f"{name} (printed)" for name in printed.sources if find(name, labels)})


def _chosen_control(text: str | None, labels: Sequence[str], aliases: dict[str, str]) -> str | None:
    if text is None:
        return None
    label = find(text, labels) or aliases.get(find(text, aliases) or "")
    if label is None:
        raise not_found("--control", text, labels)
    if label not in labels:
        raise InputError(f"--control: {text} has only printed values, and the tests need the control's runs")
    return label


def _with_the_metric(results: Results, metric: str | None, named: Sequence[str], mine: Sequence[str]) -> Results:
    """Leave out the algorithms whose runs do not record the chosen metric, unless the report is about one of them."""
    if metric is None:
        return results
    rows = per_run(results.runs)
    counts = rows.groupby("algorithm")[metric].count()
    lacking = list(counts.index[counts == 0])
    are_all_lacking = set(mine or counts.index) <= set(lacking)
    if needed := [name for name in lacking if name in named or (are_all_lacking and name in (mine or lacking))]:
        raise InputError(f"--metric: the runs of {needed[0]} do not record {metric}; choose another metric")
    notes = [f"The runs of {listed(lacking)} do not record {metric}, so they are left out."] if lacking else []
    return results._replace(runs=results.runs[~rows["algorithm"].isin(lacking)], notes=[*results.notes, *notes])


def _on_the_controls_problems(quotes: Quotes, named: set[str], selection: Selection) -> Quotes:
    """A file's column that has nothing there is dropped, unless it was named or no other is left."""
    values = quotes.values[cases_of(quotes.values).isin(selection.wanted)]
    present = set(values["algorithm"])
    if absent := [name for name in quotes.sources if name not in present and (name in named or not present)]:
        where = f"on {cases_phrase(selection.wanted)}, where {selection.control} ran"
        raise InputError(f"{absent[0]} has no printed values {where}")
    return Quotes(values, quotes.sources).only(name for name in quotes.sources if name in present)


def _against_rivals(
    results: Results, mine: Sequence[str], rivals: Sequence[str], control: str | None, choices: Choices
) -> tuple[Results, Selection, pd.DataFrame]:
    """Keep only the control and the rivals, on the control's problems. Its variants are set aside."""
    runs = results.runs
    if control is None:
        others = runs[~runs["algorithm"].isin(rivals)]
        if others.empty or (mine and not others["algorithm"].isin(mine).any()):
            others = runs  # All of the user's were named, so the control is one of them.
        control = _select(others, mine, frozenset(), None, choices).control
    names, cases = {control, *rivals}, set(cases_of(runs[runs["algorithm"] == control]))
    variants = {name for name in mine if family_of(name) == family_of(control)} - names
    runs = runs[runs["algorithm"].isin(names | variants) & cases_of(runs).isin(cases)]
    if absent := sorted(names - set(runs["algorithm"].unique())):
        raise InputError(f"--against: {absent[0]} has no runs on {cases_phrase(cases)}, where {control} ran")

    def kept(asked: dict[str, dict]) -> dict[str, dict]:
        return {name: {key: asked[name][key] for key in cases & set(asked[name])} for name in names & set(asked)}

    manifests = [replace(manifest, asked=kept(manifest.asked)) for manifest in results.manifests]
    selection = _select(runs, (), frozenset(), control, choices)
    selection = replace(
        selection,
        featured=tuple(name for name in selection.featured if name in names),
        named=frozenset(names),
        aside=frozenset(variants.intersection(selection.problems)),
        has_chosen_rivals=True,
    )
    return results._replace(runs=runs[runs["algorithm"].isin(names)], manifests=manifests), selection, runs
