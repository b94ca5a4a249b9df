"""`niching tune`."""

import shlex
import sys
from argparse import ArgumentParser, Namespace
from contextlib import redirect_stdout

from driver._cli.run import add_problem_arguments, add_resource_arguments
from driver._cli.table import print_table
from niching._internal import SUITES, file_label

_SETTINGS = ("suite", "problems", "dimensions", "trials", "out", "seed", "budget")
_RESOURCES = ("workers", "address", "slurm", "timeout")


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("algorithm", metavar="ALGORITHM", help="a label such as cde, or my_file.py:my_function")
    add(
        "--space",
        action="append",
        help="such as 'size=20..400,scale=0.1..1,adapt=true|false' (default: a built-in algorithm's own parameters)",
    )
    add("--trials", type=int, default=100, metavar="N", help="the settings to try (default: 100)")
    add_problem_arguments(parser)
    add("--out", metavar="DIR", help="the folder that keeps the runs (default: results/tune-ALGORITHM-SUITE)")
    add_resource_arguments(parser)


def main(arguments: Namespace) -> int:
    from driver._tuning.execution import PICTURE, tune

    options = {name: getattr(arguments, name) for name in (*_SETTINGS, *_RESOURCES)}
    with redirect_stdout(sys.stderr):  # A user's file may print, and Ray does.
        tuned = tune(arguments.algorithm, arguments.space and ",".join(arguments.space), **options)
    low, high = tuned.interval
    rows = [
        ("best", tuned.best),
        ("score", f"{tuned.score:.3f} on fresh instances, against {tuned.default_score:.3f} for {tuned.default}"),
        ("gain", f"{tuned.gain:+.3f}, with a 95% interval from {low:+.3f} to {high:+.3f}"),
        ("importance", ", ".join(f"{name} {share:.0%}" for name, share in tuned.importances.items())),
        ("picture", str(tuned.out / PICTURE)),
    ]
    print_table([row for row in rows if row[1]])
    if low <= 0:
        print(f"\nTuning shows no gain: keep {tuned.default}.")
    else:
        print(f"\nTo run it: {_command(tuned.best, arguments)}")
    return 0


def _command(best: str, arguments: Namespace) -> str:
    """A label has only the name of a user's file, and the command needs its path."""
    if (typed := file_label(arguments.algorithm)) and (found := file_label(best)):
        best = typed.file + best.removeprefix(found.file)
    official = {suite.training.name: name for name, suite in SUITES.items() if suite.training}
    suite = ["--suite", official.get(arguments.suite, arguments.suite)] if arguments.suite else []
    return shlex.join(["niching", "run", "-a", best, *suite])
