"""`niching run`."""

import atexit
import gc
import sys
from argparse import ArgumentParser, Namespace
from contextlib import redirect_stdout
from pathlib import Path

from driver._cli.preview import preview
from driver._signals import uninterrupted
from driver._study.bundled import BUNDLED
from driver._study.definition import Study, define_study
from niching._internal import DEFAULT_SUITE, SUITES

SOME_FAILED = 1
_MOST_RUNS_IN_TABLE = 100_000  # The table needs every row in memory, which the study itself does not.


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("study", nargs="?", metavar="STUDY", help=f"a TOML file, or one of {', '.join(BUNDLED)}; flags override it")
    add(
        "-a",
        "--algorithm",
        action="append",
        help="fbk-de, fbk-de:alpha=1, a sweep such as 'fbk-de:alpha=1|2', or mine.py:function:size=60; may be repeated",
    )
    add_problem_arguments(parser)
    add(
        "--runs",
        type=int,
        metavar="N",
        help="runs of each algorithm on each problem (default: 51, or one per instance)",
    )
    add("--out", metavar="DIR", help="the results folder (default: results/STUDY, results/SUITE or results/custom)")
    add_resource_arguments(parser)
    add(
        "--dry-run",
        action="store_true",
        help="print what the study consists of and its estimated time, and run nothing",
    )


def add_problem_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--suite", help=f"{', '.join(SUITES)}, or a Python file of your own PROBLEMS (default: {DEFAULT_SUITE})")
    add("-p", "--problems", action="append", metavar="1-5,7", help="numbers, or the names of your own (default: all)")
    add("--dimensions", action="append", metavar="2,5", help="run only in these dimensions (default: all)")
    add("--seed", type=int, metavar="S", help="the seed from which every run's own is derived (default: 0)")
    add("--budget", type=int, metavar="N", help="evaluations per run (default: each problem's own)")


def add_resource_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    where = parser.add_mutually_exclusive_group()
    where.add_argument(
        "--workers", type=int, metavar="N", help="cores to use on this machine (default: all that it may use)"
    )
    where.add_argument("--address", help="a running Ray cluster: HOST:PORT of its head, or auto")
    where.add_argument("--slurm", action="store_true", help="use all the nodes of the Slurm job that this runs in")
    add("--timeout", type=float, metavar="SECONDS", help="fail a run that takes longer (default: no limit)")


def main(arguments: Namespace) -> int:
    settings = {name: getattr(arguments, name) for name in ("suite", "dimensions", "runs", "seed", "budget")}
    with redirect_stdout(sys.stderr):  # A user's file may print as it loads.
        study = define_study(arguments.study, arguments.algorithm, arguments.problems, **settings)
    if arguments.dry_run:
        if study.own:
            from driver._progress import Progress
            from driver._study.resources import checked_resources

            study.own.try_out(checked_resources(None, None, False, arguments.timeout).timeout, Progress())
        preview(study)
        return 0

    with uninterrupted():
        from analysis._internal.wording import counted
        from driver._cli.next_step import next_step
        from driver._progress import Progress
        from driver._study.execution import execute
        from driver._study.resources import checked_resources

    atexit.register(gc.freeze)  # Python would spend a third of a second on the libraries' garbage as it exits.
    resources = checked_resources(arguments.workers, arguments.address, arguments.slurm, arguments.timeout)
    with redirect_stdout(sys.stderr):  # Ray prints its notices and the workers' output there.
        outcome = execute(study, arguments.out, resources, Progress(is_shown=True))
    if outcome.done:
        print(_closing_table(study, outcome.out))
        print(f"\n{next_step(outcome.out)}")
    if outcome.failed:
        print(f"niching: {counted(outcome.failed, 'run')} failed; see `niching status {outcome.out}`", file=sys.stderr)
        return SOME_FAILED
    return 0


def _closing_table(study: Study, out: Path) -> str:
    from analysis._internal.store import read_manifest, read_results
    from analysis._internal.wording import overrun_text
    from driver._cli.summary import peak_ratio_text, score_text

    manifest = read_manifest(out)
    if sum(sum(problems.values()) for problems in manifest.asked.values()) > _MOST_RUNS_IN_TABLE:
        return f"No table is printed for a folder of more than {_MOST_RUNS_IN_TABLE:,} runs."
    runs, *_, notes = read_results([out])
    wanted = {(algorithm.label, key) for algorithm, keys in study.problems.items() for key in keys}
    rows = zip(runs["algorithm"], map(manifest.key, runs["problem"], runs["dimension"]), strict=True)
    runs = runs[[row in wanted for row in rows]]
    table = peak_ratio_text(runs) if manifest.traits.headline == "pr" else score_text(runs, manifest.traits)
    table = "\n\n".join([table, *notes])
    if "overran" not in runs:
        return table
    overran = runs[runs["overran"]].drop_duplicates(["algorithm", "problem", "dimension", "run"])["algorithm"]
    return "\n\n".join([table, *(overrun_text(label, count) for label, count in overran.value_counts().items())])
