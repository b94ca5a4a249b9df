"""Finding the labels that a user types, and the names to show for them."""

import contextlib
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from pathlib import PurePath

from niching import InputError
from niching._internal import family_of, has_settings, parse, rising, settings_of, split_labels

_MOST_CHOICES = 60


def find(text: str, labels: Collection[str]) -> str | None:
    """The label that the text stands for, whatever its letter case, its settings' order and its file's folder."""
    if text in labels:
        return text
    with contextlib.suppress(InputError):
        text = parse(text).label
    file, extension, rest = text.strip().partition(".py:")
    for spelling in (text.strip(), PurePath(file).name + extension + rest if extension else ""):
        wanted = _essence(spelling)
        if found := next((label for label in labels if _essence(label) == wanted), None):
            return found
    return None


def _essence(label: str) -> tuple:
    if not has_settings(label):
        return label.casefold(), {}
    settings = {name.strip().casefold(): _value(text) for name, text in settings_of(label).items()}
    return family_of(label).casefold(), settings


def _value(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text.strip().casefold()


def not_found(option: str, text: str, labels: Collection[str], hint: str = "") -> InputError:
    plain = [label for label in labels if not has_settings(label)]
    choices = plain if len(labels) > 2 * len(plain) > 0 else list(labels)
    more = f" and {len(choices) - _MOST_CHOICES:,} more" * (len(choices) > _MOST_CHOICES)
    listing = ", ".join(choices[:_MOST_CHOICES]) + more
    return InputError(f"{option}: these results have no runs of {text.strip()!r}; they have {listing}{hint}")


def chosen_rivals(texts: Sequence[str], labels: Collection[str], aliases: Mapping[str, str] | None = None) -> list[str]:
    """The `labels` that the texts name. A text is one label, or several with commas between them.

    `aliases` maps further names to what they stand for: those that the user gave, and the rivals that can be quoted.
    """

    def meant(text: str) -> str | None:
        return find(text, labels) or (aliases or {}).get(find(text, aliases or {}) or "")

    chosen = []
    for name in (name for text in texts for name in ([text] if meant(text) else split_labels(text))):
        if not (label := meant(name)):
            others = [alias for alias, label in (aliases or {}).items() if label not in labels]
            raise not_found("--against", name, labels, f"; and printed values of {', '.join(others)}" * bool(others))
        chosen.append(label)
    if not chosen:
        raise InputError("--against names no algorithm")
    return list(dict.fromkeys(chosen))


def names_to_show(given: Mapping[str, str], labels: Collection[str]) -> dict[str, str]:
    """The name for each label that gets one. A variant takes that of its algorithm, with the settings that differ."""
    families = dict.fromkeys(family_of(label) for label in labels if has_settings(label))
    named = {}
    for text, name in given.items():
        if not (label := find(text, labels) or find(text, families)):
            raise not_found("--name", text, labels)
        named[label] = name
    models = {family_of(label): label for label in sorted(named, key=rising, reverse=True)}
    names = {}
    for label in labels:
        if label in named:
            names[label] = named[label]
        elif (model := models.get(family_of(label))) and (has_settings(label) or label == family_of(model)):
            names[label] = f"{named[model]} ({_changes(label, model)})"
    shown = Counter(names.get(label, label) for label in labels)
    if clash := next((name for name, count in shown.items() if count > 1), None):
        both = [label for label in labels if names.get(label, label) == clash]
        raise InputError(f"--name: {both[0]} and {both[1]} would both be shown as {clash!r}")
    return names


def _changes(label: str, model: str) -> str:
    ours, theirs = settings_of(label), settings_of(model)
    every = dict.fromkeys(theirs, "default") | ours
    return ", ".join(f"{name}={text}" for name, text in every.items() if theirs.get(name) != text)
