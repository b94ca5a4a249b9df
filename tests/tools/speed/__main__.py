"""Time the core beside its peers, in processor time on one thread. From the top of the checkout:

python -m tests.tools.speed                  every section
python -m tests.tools.speed batches runs     only these
"""

import argparse
from importlib.metadata import version
from pathlib import Path

from threadpoolctl import threadpool_limits

import niching
from driver._study.worker import hardware
from niching._labels import parse
from tests.tools.speed.checkouts import grid, quick, start
from tests.tools.speed.composite import composite
from tests.tools.speed.driver import study
from tests.tools.speed.kernels import affinity, batches, points
from tests.tools.speed.reports import report
from tests.tools.speed.user_calls import calls
from tests.tools.speed.whole_runs import costs, runs, scaling, twins, watching

SECTIONS = {
    section.__name__: section
    for section in (
        batches,
        points,
        calls,
        composite,
        affinity,
        runs,
        twins,
        costs,
        watching,
        scaling,
        grid,
        start,
        quick,
        report,
        study,
    )
}


def read_options():
    listing = "\n".join(f"  {name:10}{section.__doc__.splitlines()[0]}" for name, section in SECTIONS.items())
    parser = argparse.ArgumentParser(
        prog="python -m tests.tools.speed",
        description=__doc__,
        epilog=f"sections:\n{listing}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("sections", nargs="*", metavar="SECTION")
    parser.add_argument("--algorithms", nargs="+", metavar="FAMILY", help="in place of each section's own")
    parser.add_argument("--problems", nargs="+", type=int, metavar="NUMBER", help="in place of each section's own")
    parser.add_argument("--seeds", type=int, default=3, help="repeats in `runs`, `twins` and `watching` (default: 3)")
    parser.add_argument(
        "--pymoo-share",
        type=float,
        default=1.0,
        metavar="SHARE",
        help="the share of the budget that pymoo runs; its time is scaled up to the whole (default: 1)",
    )
    parser.add_argument("--against", type=Path, metavar="CHECKOUT", help="for the sections that compare")
    parser.add_argument(
        "--quick", type=Path, metavar="DIR", help="for `report`: a finished `quick`, if caches are filled"
    )
    options = parser.parse_args()
    if unknown := set(options.sections) - set(SECTIONS):
        parser.error(f"unknown section {min(unknown)!r}; choose from {', '.join(SECTIONS)}")
    if options.seeds < 1 or not 0 < options.pymoo_share <= 1:
        parser.error("--seeds must be at least 1, and --pymoo-share above 0 and at most 1")
    if options.against and not (options.against / "niching" / "__init__.py").exists():
        parser.error(f"{options.against} is not a checkout of niching")
    options.quick = options.quick and options.quick.resolve()
    try:
        options.algorithms = [parse(label).family for label in options.algorithms or ()]
        options.problems = [niching.cec2013(number).number for number in options.problems or ()]
    except niching.InputError as error:
        parser.error(str(error))
    return options


def main():
    options = read_options()
    packages = (f"{name} {version(name)}" for name in ("numba", "ioh", "pymoo", "scikit-learn"))
    print(*hardware().values(), *packages, sep=", ")
    with threadpool_limits(1):
        for name in options.sections or SECTIONS:
            print(f"\n## {name}\n\n{SECTIONS[name].__doc__.splitlines()[0]}\n", flush=True)
            SECTIONS[name](options)


if __name__ == "__main__":
    main()
