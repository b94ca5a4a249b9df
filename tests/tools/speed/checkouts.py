"""The papers' grid and the first start, in this checkout and in the one that `--against` names.

Each side runs in processes of its own, through the public interface only, so the other may be any commit.
"""

import contextlib
import functools
import os
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

from analysis._replication.declarations import ALL_PROBLEMS
from analysis._replication.papers import STUDIES
from niching._labels import family_of as family
from tests.tools.papers import PAPERS_OWN
from tests.tools.speed.measuring import against, header, row

RUNS_A_CELL = 51
_THIS = Path(__file__).parents[3]
_TIMER = """
import hashlib, sys, time, niching
for line in sys.stdin:
    label, problem = line.split()[0], niching.cec2013(int(line.split()[1]))
    niching.run(label, problem, budget=1)
    started = time.process_time()
    points = niching.run(label, problem).points
    print(time.process_time() - started, hashlib.sha256(points.tobytes()).hexdigest(), flush=True)
"""
_FIRST_RUNS = """
import time, niching
for name in {}:
    niching.run(name, niching.cec2013(4), budget=1)
print(time.process_time())
"""
_COMMAND = "import sys; from driver._cli import main; sys.exit(main())"


def _checkouts(options):
    """This one first."""
    return [_THIS, options.against.resolve()] if options.against else [_THIS]


def _python_in(checkout, *arguments, cache=None, **settings):
    variables = {"PYTHONPATH": str(checkout)} | ({"NICHING_CACHE_DIR": cache} if cache else {})
    return subprocess.Popen([sys.executable, "-c", *arguments], cwd=checkout, env=os.environ | variables, **settings)


def _timed_by(timer, label, number):
    print(label, number, file=timer.stdin, flush=True)
    seconds, points = timer.stdout.readline().split()
    return float(seconds), points


def grid(options):
    """The papers' own algorithms and variants, without baselines, projected from one run of each cell to 51."""
    families, numbers = options.algorithms or PAPERS_OWN, options.problems or ALL_PROBLEMS
    cells = [(label, n) for label, its in STUDIES["full"].items() for n in its if family(label) in families]
    figures = defaultdict(list)
    with contextlib.ExitStack() as stack:
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        timers = [stack.enter_context(_python_in(checkout, _TIMER, **pipes)) for checkout in _checkouts(options)]
        for label, number in (cell for cell in cells if cell[1] in numbers):
            seconds, points = zip(*(_timed_by(timer, label, number) for timer in timers), strict=True)
            figures[family(label)].append((seconds[0], seconds[-1], len(set(points)) > 1))
    figures["all"] = [cell for its in figures.values() for cell in its]
    compared = ("in the other", "ratio", "cells with other points") if options.against else ()
    header("family", "cells", "core-hours", *compared)
    for name, its in figures.items():
        ours, other, differing = np.sum(its, axis=0)
        hours = [f"{seconds * RUNS_A_CELL / 3600:.2f}" for seconds in (ours, other)]
        row(name, len(its), hours[0], *(hours[1], f"{other / ours:.2f}x", int(differing))[: len(compared)])


def _cold_and_warm(measure, checkout):
    with tempfile.TemporaryDirectory() as cache:
        return measure(checkout, cache), measure(checkout, cache)


def _compare_starts(seconds, target):
    """`seconds` has a cold and a warm start for each checkout."""
    header("checkout", "empty cache, seconds", "filled cache")
    for name, (cold, warm) in zip(("this", "the other"), seconds, strict=False):
        row(name, f"{cold:.1f}", f"{warm:.1f}")
    if len(seconds) == 2:
        print("\nFrom an empty cache: {} as fast. Target: {}.".format(*against(seconds[1][0] / seconds[0][0], target)))


def _output(checkout, cache, *arguments):
    with _python_in(checkout, *arguments, cache=cache, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        output, errors = process.communicate()
    if process.returncode:
        sys.exit(errors.decode())
    return output


def start(options):
    """A new process, up to the first evaluation of Hop-ES and of FBK-DE."""
    script = _FIRST_RUNS.format(options.algorithms or ["hop-es", "fbk-de"])
    measure = functools.partial(_cold_and_warm, lambda checkout, cache: float(_output(checkout, cache, script)))
    # A machine's speed drifts within a minute, so this checkout starts again and again while the other does so once.
    with ThreadPoolExecutor(1) as beside:
        others = [beside.submit(measure, checkout) for checkout in _checkouts(options)[1:]]
        ours = [measure(_THIS)]
        while not all(other.done() for other in others):
            ours.append(measure(_THIS))
    _compare_starts([np.mean(ours, axis=0), *(other.result() for other in others)], target=3)


def quick(options):
    """`niching run quick` with one worker, by the clock, so its core must be otherwise idle."""

    def measure(checkout, cache):
        with tempfile.TemporaryDirectory() as out:
            started = time.perf_counter()
            _output(checkout, cache, _COMMAND, "run", "quick", "--workers", "1", "--out", out)
            return time.perf_counter() - started

    _compare_starts([_cold_and_warm(measure, checkout) for checkout in _checkouts(options)], target=2)
