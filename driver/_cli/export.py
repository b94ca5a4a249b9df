"""`niching export`."""

import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path

_MOST_WORKERS_ON_WINDOWS = 61  # A process pool refuses more there.


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("folder", metavar="DIR", help="a results folder, or `reference`")
    add("-a", "--algorithm", required=True, help="as in `niching run`: a label such as hop-es, or file.py:function")
    add("--out", required=True, type=Path, metavar="ENTRY.zip", help="the zip to write")
    add("--workers", type=int, metavar="N", help="cores for replaying runs (default: all)")


def main(arguments: Namespace) -> int:
    from analysis._internal.places import lasting_path
    from driver._entries.exporting import export
    from driver._entries.headline import headline
    from niching._internal import usable_cores, whole_number

    workers = usable_cores() if arguments.workers is None else whole_number("workers", arguments.workers, 1)
    if sys.platform == "win32":
        workers = min(workers, _MOST_WORKERS_ON_WINDOWS)
    rows, suite, notes = export(arguments.folder, arguments.algorithm, lasting_path(arguments.out), workers)
    for note in notes:
        print(f"niching: {note}", file=sys.stderr)
    print(headline(rows, suite))
    print(f"The entry is in {arguments.out}.")
    return 0
