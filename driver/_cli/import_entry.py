"""`niching import`."""

import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    files = "problem007run012.dat or pid07_pin03_dim10.csv"
    add("path", type=Path, metavar="PATH", help=f"a folder or zip of files such as {files}, or one of them")
    add("--suite", default="cec2013", help="the entry's suite: cec2013 (the default), cec2026 or gecco2024")
    add("--name", required=True, help="the algorithm's name in tables and figures")
    add("--out", required=True, metavar="DIR", help="the results folder, new or existing")


def main(arguments: Namespace) -> int:
    from analysis import load
    from analysis._internal.store import locate
    from driver._cli.next_step import next_step
    from driver._entries.headline import headline
    from driver._entries.reading import score_entry
    from driver._entries.storing import store_results
    from driver._study.algorithms import check_name
    from niching._internal import built_in_suite

    name, suite = check_name(arguments.name), built_in_suite(arguments.suite)
    results, notes = score_entry(arguments.path.expanduser(), suite)
    store_results(arguments.out, name, results, suite)
    for note in notes:
        print(f"niching: {note}", file=sys.stderr)
    stored = load(arguments.out)
    print(headline(stored[stored["algorithm"] == name], suite))
    print(next_step(locate(arguments.out)))
    return 0
