"""`niching solve`."""

import csv
import io
import math
import os
import signal
import sys
import time
import traceback
from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from driver._cli.solve_options import read_options, seconds
from driver._progress import Progress
from driver._user_code.loading import load_function
from niching import InputError, find_optima, find_roots
from niching._internal import DEFAULT_ALGORITHM, DEFAULT_BUDGET, Box, Optima, replace_file

_PICTURES = (".png", ".svg", ".pdf")
_FUNCTION_FAILED = 1


class _TimeIsUp(Exception):
    optima: Optima


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("function", metavar="FILE.py:FUNCTION", help="takes a point, as an array or as numbers, and returns a number")
    add("--bounds", required=True, metavar="LO:HI,LO:HI", help="a range for each variable, as in --bounds=-5:5,0:1")
    add("--maximize", action="store_true", help="find maxima (default: minima)")
    add("--local", action="store_true", help="add the local optima")
    add("--roots", action="store_true", help="the function returns residuals: find where all are zero")
    add(
        "--least-squares", action="store_true", help="the function returns residuals: minimise the sum of their squares"
    )
    add("--args", metavar="A,B", help="further arguments of the function: numbers or words")
    add("--x0", action="append", metavar="X,Y", help="a first guess, as in --x0=-1,2; repeat it for more")
    add("--constraints", metavar="FILE.py:NAME", help="a variable that holds scipy constraints")
    add("--integrality", nargs="?", const="1", metavar="1,0", help="which variables are whole numbers; alone, all")
    add("--periodic", nargs="?", const="1", metavar="1,0", help="which variables wrap round, as angles do; alone, all")
    add("--tolerance", type=float, metavar="T", help="values this close to the best tie with it")
    add("--vectorized", action="store_true", help="the function takes one point per row and returns a result for each")
    add("--workers", type=int, default=1, metavar="N", help="evaluate in so many processes; -1 for all cores")
    add("--asynchronous", action="store_true", help="let no worker wait; the seed then no longer fixes the result")
    add("--jac", nargs="?", const=True, metavar="FILE.py:NAME", help="the derivatives; alone, the function adds them")
    add("--key", metavar="FILE.py:NAME", help="a function of a point: optima with equal keys are listed once")
    add("--log", type=Path, metavar="FILE.csv", help="record each evaluation, and carry on from those it has")
    add("--on-error", choices=("raise", "skip"), default="raise", help="when a call fails (default: %(default)s)")
    add("--timeout", type=seconds, metavar="TIME", help="the longest that one call may take, as in 90, 15m or 2h")
    add("--time-limit", type=seconds, metavar="TIME", help="stop when the first call ends after this time")
    add("--stop", metavar="converged|N", help="stop once the list seems complete, or at so many optima")
    add("--budget", type=float, default=DEFAULT_BUDGET, metavar="N", help="most evaluations (default: %(default)s)")
    add("-a", "--algorithm", default=DEFAULT_ALGORITHM, help="one from `niching list` (default: %(default)s)")
    add("--seed", type=int, default=0, metavar="S", help="the same seed gives the same result (default: 0)")
    add("--out", type=Path, metavar="FILE.csv", help="save the table, in full precision")
    add("--plot", type=Path, metavar="FILE.png", help="draw a 1-D or 2-D landscape and its optima; also .svg or .pdf")


def main(arguments: Namespace) -> int:
    bounds = _read_bounds(arguments.bounds)
    box = Box(bounds)
    _check_target("--out", arguments.out, (".csv",))
    _check_target("--plot", arguments.plot, _PICTURES)
    if arguments.plot and box.dimension > 2:
        raise InputError(f"--plot draws one or two variables, not {box.dimension}: fix the others, as in 3:3")
    if arguments.log and arguments.out and arguments.log.expanduser().resolve() == arguments.out.resolve():
        raise InputError("--out would replace the log: give them different files")
    options, function = read_options(arguments), load_function(arguments.function)
    if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # As under nohup.
        signal.signal(signal.SIGHUP, signal.default_int_handler)
    try:
        optima = _search(function, bounds, options, arguments)
    except (KeyboardInterrupt, InputError) as error:
        _rescue(error, box, arguments)
        raise
    except (Exception, SystemExit) as error:
        # If it went further, a broken pipe would pass for one of our own, and sys.exit(0) for success.
        _rescue(error, box, arguments)
        traceback.print_exception(error)
        return _FUNCTION_FAILED
    try:
        _print(optima, arguments)
        if optima.success:
            print(f"{optima.message[0].upper()}{optima.message[1:]}.")
        else:
            print(f"niching: {optima.message.replace('raise the budget', 'raise --budget')}", file=sys.stderr)
    finally:
        _save(optima, box, arguments)
    return 0


def _search(function: Callable, bounds: list, options: dict[str, Any], arguments: Namespace) -> Optima:
    find, budget = find_roots if arguments.roots else find_optima, options["budget"]
    deadline = time.monotonic() + (arguments.time_limit or math.inf)
    with Progress() as progress:

        def show(evaluations: int) -> None:
            progress.update(lambda: (evaluations / budget, f"{evaluations:,} of at most {budget:,} evaluations"))
            if evaluations < budget and time.monotonic() > deadline:
                raise _TimeIsUp

        try:
            return find(function, bounds, progress=show, **options)
        except _TimeIsUp as end:
            return replace(end.optima, message="stopped early, at the time limit: the list may be incomplete or rough")


def _rescue(error: BaseException, box: Box, arguments: Namespace) -> None:
    """Print and save what was found before `error`."""
    if (found := getattr(error, "optima", None)) and len(found.x):
        error.add_note("These are the results so far: some may be missing or rough.")
        with suppress(OSError):  # After a hang-up there is no terminal.
            _print(found, arguments)
        try:
            with suppress(OSError):
                _save(found, box, arguments)
        except InputError as failure:
            print(f"niching: {failure}", file=sys.stderr)


def _print(optima: Optima, arguments: Namespace) -> None:
    from analysis._internal.wording import counted
    from driver._cli.table import print_table

    if len(optima.x):
        print_table(_table(optima, "{:.8g}".format, "{:.12g}".format))
        print()
    found = counted(len(optima.x), "root") if arguments.roots else f"{np.sum(optima.is_global)} global"
    local = f" and {np.sum(~optima.is_global)} local" if arguments.local else ""
    print(f"Found {found}{local} in {counted(optima.nfev, 'evaluation')}.")


def _save(optima: Optima, box: Box, arguments: Namespace) -> None:
    if arguments.out:
        csv.writer(text := io.StringIO()).writerows(_table(optima, repr, repr))
        _write(arguments.out, text.getvalue().encode())
    if arguments.plot:
        from driver._cli.solve_plot import draw

        figure = draw(optima, box, Path(arguments.function).name, arguments.maximize, arguments.roots)
        figure.savefig(picture := io.BytesIO(), format=arguments.plot.suffix[1:].lower(), dpi=150)
        _write(arguments.plot, picture.getvalue())
    for path in filter(None, (arguments.out, arguments.plot)):
        print(f"Saved {path}")


def _read_bounds(text: str) -> list[tuple[float, float]]:
    bounds = []
    for pair in text.split(","):
        try:
            low, high = map(float, pair.split(":"))
        except ValueError:
            raise InputError(f"--bounds needs LO:HI for each variable, as in --bounds=-5:5,0:1, not {pair!r}") from None
        bounds.append((low, high))
    return bounds


def _check_target(flag: str, path: Path | None, suffixes: tuple[str, ...]) -> None:
    """Refuse a file that cannot be written now, rather than after a long search."""
    if path is None:
        return
    if path.suffix.lower() not in suffixes:
        raise InputError(f"{flag} must name a {' or '.join(suffixes)} file, not {path}")
    if not path.parent.is_dir():
        raise InputError(f"cannot write {path}: there is no folder {path.parent}")
    if path.is_dir() or not os.access(path if path.exists() else path.parent, os.W_OK):
        raise InputError(f"cannot write {path}: it is a folder, or read-only")


def _table(optima: Optima, coordinate: Callable[[float], str], value: Callable[[float], str]) -> list[list[str]]:
    rows = [[*(f"x[{index}]" for index in range(optima.x.shape[1])), "value", "kind", "hits"]]
    for x, fun, is_global, hits in zip(
        optima.x.tolist(), optima.fun.tolist(), optima.is_global, optima.hits, strict=True
    ):
        rows.append([*map(coordinate, x), value(fun), "global" if is_global else "local", str(hits)])
    return rows


def _write(path: Path, data: bytes) -> None:
    try:
        replace_file(path, data)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None
