"""`niching status`."""

from argparse import ArgumentParser, Namespace
from collections import Counter, defaultdict

from analysis._internal.store import FAILURES, Failure, Inventory, Manifest, locate, read_manifest
from analysis._internal.wording import counted, overrun_text
from driver._cli.run import SOME_FAILED
from driver._cli.table import print_table
from driver._study.problems import format_problems
from niching._internal import doubts_text

_MOST_ERRORS = 20


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "folder", metavar="DIR", help="a results folder, or `reference` or `reference:SUITE` for a bundled one"
    )


def main(arguments: Namespace) -> int:
    folder = locate(arguments.folder)
    manifest = read_manifest(folder)
    inventory = Inventory(folder, manifest)
    failed = Counter(failure.algorithm for failure in inventory.failures)
    rows = []
    for algorithm, problems in manifest.asked.items():
        done = sum(len(inventory.done(algorithm, problem)) for problem in problems)
        missing = sum(problems.values()) - done - failed[algorithm]
        rows.append((algorithm, format_problems(problems), done, failed[algorithm], missing))
    totals = [sum(column) for column in list(zip(*rows, strict=True))[2:]] or [0, 0, 0]
    print_table([("algorithm", "problems", "done", "failed", "missing"), *rows, ("total", "", *totals)])
    for algorithm in manifest.asked:
        if count := manifest.count_overruns(algorithm):
            print(f"\n{overrun_text(algorithm, count)}")
    for name in manifest.problems:
        for text in doubts_text(name, manifest.doubts(name)):
            print(f"\n{text}")
    if not inventory.failures:
        return 0
    print(f"\nFailures, with tracebacks in {folder / FAILURES}:")
    print(*summarise(inventory.failures, manifest), sep="\n")
    return SOME_FAILED


def summarise(failures: list[Failure], manifest: Manifest) -> list[str]:
    """A line for each algorithm and error."""
    groups = defaultdict(list)
    for failure in failures:
        groups[failure.algorithm, failure.error].append(failure)
    lines = []
    for first, *others in groups.values():
        more = f" and {counted(len(others), 'other')}" if others else ""
        problem = format_problems([manifest.key(first.problem, first.dimension)])
        lines.append(f"{first.algorithm}, problem {problem}, run {first.run}{more}: {first.error}")
    if len(lines) > _MOST_ERRORS:
        lines[_MOST_ERRORS:] = [f"... and {counted(len(lines) - _MOST_ERRORS, 'other error')}"]
    return lines
