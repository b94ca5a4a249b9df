"""`niching export`."""

import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("folder", metavar="DIR", help="a results folder, or `reference`")
    add("-a", "--algorithm", required=True, help="as in `niching run`: a label such as hop-es, or file.py:function")
    add("--out", required=True, type=Path, metavar="ENTRY.zip", help="the zip to write")
    add("--workers", type=int, metavar="N", help="cores for replaying runs (default: all)")


def main(arguments: Namespace) -> int:
    from driver._entries.exporting import export
    from driver._entries.headline import headline
    from niching._internal import usable_cores, whole_number

    workers = usable_cores() if arguments.workers is None else whole_number("workers", arguments.workers, 1)
    rows, suite, notes = export(arguments.folder, arguments.algorithm, arguments.out.expanduser(), workers)
    for note in notes:
        print(f"niching: {note}", file=sys.stderr)
    print(headline(rows, suite))
    print(f"The entry is in {arguments.out}.")
    return 0
