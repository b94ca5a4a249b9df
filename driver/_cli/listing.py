"""`niching list`."""

import textwrap
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from itertools import groupby

from driver._cli.table import print_table
from driver._study.bundled import BUNDLED
from niching._internal import ALGORITHMS, SUITES, Suite, describe, problem_of

_WIDTH = 100


def add_arguments(parser: ArgumentParser) -> None:
    """It takes none."""


def main(arguments: Namespace) -> int:
    print("Algorithms: NAME, or NAME:PARAMETER=VALUE,PARAMETER=VALUE")
    for name, algorithm in ALGORITHMS.items():
        print(f"\n{name}: {algorithm.title}")
        source = textwrap.fill(f"From {algorithm.citation}.", _WIDTH, break_on_hyphens=False)
        print(textwrap.indent(source, "  "))
        parameters = describe(algorithm.parameters)
        print_table([(f"  {key}={value}", f"{meaning} ({allowed})") for key, value, allowed, meaning in parameters])

    for suite in SUITES.values():
        print(f"\nProblems of --suite {suite.name}: {suite.title}\n")
        if suite.is_training:
            print("The same problems, with run r on a fresh instance r.")
            continue
        print_table([("problem", "name", "dimension", "optima", "budget"), *_problems(suite)])

    print("\nStudies\n")
    print_table(
        [("study", "algorithms", "runs", "purpose")]
        + [(name, len(study.problems), study.size, study.purpose) for name, study in BUNDLED.items()]
    )
    return 0


def _problems(suite: Suite) -> Iterator[tuple]:
    for number, keys in groupby(suite.keys, problem_of):
        first, *others = map(suite.problem, keys)
        if others:
            dimensions = ", ".join(map(str, suite.dimensions))
            yield number, first.name, dimensions, first.known, f"{first.budget // first.dimension:,} per dimension"
        else:
            yield number, first.name, first.dimension, first.known, first.budget
