"""What a comparison covers: the problems that the user ran, and the rivals that they name."""

import contextlib
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

from analysis._compare.cases import cases_of, cases_phrase
from analysis._compare.selection import Selection, select
from analysis._store.load import Results
from analysis._store.manifest import Manifest, is_reference
from niching import InputError
from niching._internal import Key, has_settings, parse, split_labels


def compared(results: Results, against: Sequence[str] | None, elsewhere: frozenset[str]) -> tuple[Results, Selection]:
    """The runs that a report compares, and its selection of them.

    `against` names the only rivals. Without it, the labels in `elsewhere` are left to other sections if they are many.
    """
    mine = next((list(manifest.asked) for manifest in users_manifests(results)), [])
    if against is None:
        study = on_users_problems(results)
        selection = select(study.runs, mine, elsewhere)
    else:
        study, selection = _against_rivals(results, mine, against)
    leader = selection.controls[0]
    is_for_a_user = selection.is_a_users(leader) or (leader in mine and not set(selection.problems) <= set(mine))
    return study, replace(selection, is_for_a_user=is_for_a_user)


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


def _against_rivals(results: Results, mine: Sequence[str], texts: Sequence[str]) -> tuple[Results, Selection]:
    """Keep only the controls and the rivals that `texts` name, on the controls' problems."""
    rivals = chosen_rivals(texts, list(results.runs["algorithm"].unique()))
    runs = on_users_problems(results).runs
    others = runs[~runs["algorithm"].isin(rivals)]
    if others.empty or (mine and not others["algorithm"].isin(mine).any()):
        others = runs  # All of the user's were named, so the control is one of them.
    unnamed = select(others, mine)
    names, cases = {*unnamed.controls, *rivals}, unnamed.wanted
    runs = runs[runs["algorithm"].isin(names) & cases_of(runs).isin(cases)]
    if absent := sorted(names - set(runs["algorithm"].unique())):
        control = unnamed.controls[0]
        raise InputError(f"--against: {absent[0]} has no runs on {cases_phrase(cases)}, where {control} ran")

    def kept(asked: dict[str, dict]) -> dict[str, dict]:
        return {name: {key: asked[name][key] for key in cases & set(asked[name])} for name in names & set(asked)}

    manifests = [replace(manifest, asked=kept(manifest.asked)) for manifest in results.manifests]
    selection = replace(select(runs), named=frozenset(names)).led_by(unnamed.controls)
    return results._replace(runs=runs, manifests=manifests), selection


def chosen_rivals(texts: Sequence[str], labels: Collection[str]) -> list[str]:
    """The `labels` that the texts name. A text is one label, or several with commas between them."""
    chosen = [label for text in texts for label in _named_in(text, labels)]
    if not chosen:
        raise InputError("--against names no algorithm")
    return list(dict.fromkeys(chosen))


def _named_in(text: str, labels: Collection[str]) -> Iterator[str]:
    for name in [text] if _find(text, labels) else split_labels(text):
        if not (label := _find(name, labels)):
            plain = [label for label in labels if not has_settings(label)]
            choices = ", ".join(plain if len(labels) > 2 * len(plain) > 0 else labels)
            raise InputError(f"--against: these results have no runs of {name.strip()!r}; they have {choices}")
        yield label


def _find(name: str, labels: Collection[str]) -> str | None:
    if name in labels:
        return name
    with contextlib.suppress(InputError):
        name = parse(name).label
    return next((label for label in labels if label.casefold() == name.strip().casefold()), None)
