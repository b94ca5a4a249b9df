"""`niching report`."""

from argparse import ArgumentParser, Namespace
from pathlib import Path


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "sources", nargs="+", metavar="DIR", help="a results folder, or `reference` for the bundled one"
    )
    parser.add_argument("--out", type=Path, metavar="DIR", help="where to write it (default: the first DIR/report)")
    parser.add_argument(
        "--against",
        action="extend",
        nargs="+",
        metavar="A,B",
        help="compare your algorithm with these rivals only, and leave out the papers' sections (default: all)",
    )


def main(arguments: Namespace) -> int:
    from analysis._internal.report import write_report
    from driver._progress import Progress

    with Progress() as progress:
        page = write_report(
            arguments.sources, arguments.out, lambda *state: progress.update(lambda: state), arguments.against
        )
    print(f"The report is {page}")
    return 0
