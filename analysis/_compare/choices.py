"""What the author of a report chooses, and the checks that need no runs."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from analysis._compare.scores import METRICS
from analysis._compare.wording import USUAL_ACCURACY, accuracy_text
from niching import ACCURACIES, InputError
from niching._internal import printable_name

CORRECTIONS = ("holm", "none")
WIDTHS = ("column", "page")


@dataclass(frozen=True)
class Choices:
    """None, or nothing, leaves a choice to the report."""

    control: str | None = None
    names: Mapping[str, str] = field(default_factory=dict)  # what to show for a label
    against: tuple[str, ...] | None = None  # each is a label, or several with commas between them
    printed: tuple[Path, ...] = ()
    accuracies: tuple[float, ...] = ()
    metric: str | None = None
    correction: str | None = None
    width: str | None = None

    @property
    def are_an_authors(self) -> bool:
        """Whether anything but the rivals is chosen. Then the columns keep the order given, and rivals are marked."""
        return replace(self, against=None) != Choices()

    @property
    def accuracy(self) -> float:
        """The one of the findings and of the main tables."""
        return USUAL_ACCURACY if USUAL_ACCURACY in (self.accuracies or ACCURACIES) else self.accuracies[0]


def checked_choices(
    control: Any, names: Any, against: Any, printed: Any, accuracy: Any, metric: Any, correction: Any, width: Any
) -> Choices:
    """The arguments of `analysis.report` as choices."""
    if not isinstance(names, Mapping | None):
        raise InputError(f"names maps labels to what is shown, as in {{'mine.py:asde': 'ASDE'}}, not {names!r}")
    return Choices(
        control=None if control is None else _label("--control", control),
        names={_label("--name", key): printable_name("--name: a", name).strip() for key, name in (names or {}).items()},
        against=None if against is None else tuple(_label("--against", each) for each in _several(against)),
        printed=tuple(dict.fromkeys(map(_path, _several(printed)))),
        accuracies=_accuracies(accuracy),
        metric=_one_of("--metric", metric, METRICS),
        correction=_one_of("--correction", correction, CORRECTIONS),
        width=_one_of("--width", width, WIDTHS),
    )


def _several(value: Any) -> list:
    if value is None:
        return []
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str | bytes) else [value]


def _label(option: str, value: Any) -> str:
    if not isinstance(value, str):
        raise InputError(f"{option} takes a label, such as 'fbk-de' or 'mine.py:asde', not {value!r}")
    return value


def _path(value: Any) -> Path:
    if not isinstance(value, str | os.PathLike):
        raise InputError(f"--printed takes the path of a CSV file, not a {type(value).__name__}")
    return Path(value).expanduser()


def _one_of(option: str, value: Any, allowed: Iterable[str]) -> str | None:
    if value is not None and str(value).strip().lower() not in allowed:
        raise InputError(f"{option} is one of {', '.join(allowed)}, not {value!r}")
    return None if value is None else str(value).strip().lower()


def _accuracies(value: Any) -> tuple[float, ...]:
    texts = [text.strip() for each in _several(value) for text in str(each).split(",") if text.strip()]
    found = [known_accuracy(text) for text in texts]
    if value is not None and (not found or None in found):
        wrong = texts[found.index(None)] if found else value
        raise InputError(f"--accuracy: runs are scored at {', '.join(map(accuracy_text, ACCURACIES))}, not {wrong!r}")
    return tuple(dict.fromkeys(filter(None, found)))


def known_accuracy(text: str) -> float | None:
    """The one of `ACCURACIES` that the text is, if any."""
    try:
        return next((each for each in ACCURACIES if abs(float(text) / each - 1) < 1e-6), None)
    except ValueError:
        return None
