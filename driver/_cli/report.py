"""`niching report`."""

import atexit
import gc
from argparse import ArgumentParser, Namespace
from pathlib import Path

_OBJECTS_BETWEEN_COLLECTIONS = 100_000  # With Python's own threshold, a tenth of the time goes on seeking garbage.


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("sources", nargs="+", metavar="DIR", help="a results folder, or `reference` for the bundled one")
    add("--out", type=Path, metavar="DIR", help="where to write it (default: the first DIR/report)")
    add(
        "--control",
        metavar="LABEL",
        help="test the others against this one; its Python file, if at hand, is run to draw its populations "
        "(default: your first algorithm)",
    )
    add("--name", action="append", metavar="LABEL=NAME", help="show this name for a label; may be repeated")
    add(
        "--against",
        action="extend",
        nargs="+",
        metavar="A,B",
        help="compare the control with these rivals only, and leave out the papers' sections (default: all)",
    )
    add("--printed", action="append", metavar="FILE.csv", help="add rivals from a paper's table; may be repeated")
    add("--accuracy", action="append", metavar="1e-3,1e-4", help="the accuracies to show (default: all five)")
    add("--metric", help="rank and test by pr, sr, f1, dynamic_f1, score, ave_fes or seconds (default: the suite's)")
    add("--correction", metavar="holm|none", help="for making many tests (default: holm)")
    add("--width", metavar="column|page", help="what the figures are drawn for (default: page)")


def _names(texts: list[str]) -> dict[str, str]:
    from niching import InputError

    names: dict[str, str] = {}
    for text in texts:
        label, _, name = text.rpartition("=")
        if not (label.strip() and name.strip()):
            raise InputError(f"--name takes a label and its name, as in mine.py:asde=ASDE, not {text!r}")
        if names.setdefault(label, name) != name:
            raise InputError(f"--name: {label} is named both {names[label]!r} and {name!r}")
    return names


def main(arguments: Namespace) -> int:
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)  # Or Python would seek garbage several more times on its way out.
    from analysis._internal.report import checked_choices, write_report
    from driver._progress import Progress

    plain = ("control", "against", "printed", "accuracy", "metric", "correction", "width")
    choices = checked_choices(names=_names(arguments.name or []), **{key: getattr(arguments, key) for key in plain})
    with Progress() as progress:
        page = write_report(
            arguments.sources, arguments.out, lambda *state: progress.update(lambda: state), choices, progress.say
        )
    print(f"The report is {page}")
    return 0
