"""For maintainers: record the fingerprints of new algorithms and revisions, with `python -m tests.tools.replays`.

A fingerprint is a hash of every bit of the points that a few short runs report, and of where they leave the random
generator. The runs are chaotic, so a step that is left out or changed sends them elsewhere. The reference results
cannot show that, since they keep only counts.
"""

import dis
import functools
import hashlib
import json
import math
import sys
from pathlib import Path
from unittest import mock

import numba
import numpy as np
import pytest
import scipy.linalg
import scipy.optimize

import niching
from niching import _run
from niching._algorithms import ALGORITHMS
from niching._algorithms.uncompiled.python_search import PythonSearch
from niching._compile.lanes import multiply_add
from niching._labels import parse
from niching._problems.registry import DEFAULT_SUITE

FINGERPRINTS = Path(__file__).parents[1] / "fixtures/fingerprints.json"
COMMAND = "python -m tests.tools.replays"

# Problems of CEC'2013 and budgets that between them reach each kind of step.
PROBES = (
    (15, 60_000),  # rugged, with local optima
    (7, 60_000),  # many equal optima in a grid, of very different widths
    (4, 50_000),  # easy, so that a search converges, stagnates and restarts
    (1, 20_000),  # one variable, and optima on the walls
    (18, 30_000),  # ten variables
)

ROOT_PROBES = ((3, 20_000), (17, 40_000), (1, 50_000))  # Of `equations`, in 2, 8 and 20 variables.
_SLOWER_IN_PYTHON = 20  # For a search in Python, each budget is divided by this.


def probes_of(family):
    if ALGORITHMS[family].needs_zero_optimum:
        return ROOT_PROBES
    return [(number, budget // _SLOWER_IN_PYTHON) for number, budget in PROBES] if is_in_python(family) else PROBES


def is_in_python(family):
    return isinstance(ALGORITHMS[family].search, PythonSearch)


def probe(label, number, budget):
    suite = niching.equations if parse(label).algorithm.needs_zero_optimum else niching.cec2013
    _run.prepare(label, suite(number))  # A module that is first imported under the patch would keep the mock.
    rng = _run.new_rng(number)
    with mock.patch.object(_run, "new_rng", return_value=rng):
        result = niching.run(label, suite(number), budget=budget)
    # The generator's next number also shows a change that comes after the last reported point was found.
    return _digest(result.points, [result.evaluations, rng.random()])


def fingerprint(family):
    runs = [probe(family, *each) for each in probes_of(family)]
    return {"revision": ALGORITHMS[family].revision, "rounding": rounding(), "runs": runs}


def recorded():
    return json.loads(FINGERPRINTS.read_text(encoding="utf-8"))


def check_replay(family, replayed, stored, remedy, suite=DEFAULT_SUITE):
    """A difference is excused only if something that the run uses is shown to round differently on this machine."""
    if replayed != stored:
        if not fuses_multiply_add():
            pytest.skip("without a fused multiply-add, the problems' values differ in their last bits")
        then = recorded().get(family, {}).get("rounding", rounding())
        if unlike := [name for name in libraries_of(family, suite) if rounding()[name] != then[name]]:
            pytest.skip(f"{' and '.join(unlike)} rounded differently where {family} was recorded")
    assert replayed == stored, remedy


@functools.cache
def fuses_multiply_add():
    """The product is 1 - 2⁻⁶⁰, which is 1 if it is rounded before the sum."""
    return numba.njit(lambda x: multiply_add(1 + x, 1 - x, -1.0))(2.0**-30) != 0


def libraries_of(family, suite):
    """Those whose rounding IEEE 754 does not fix. The composite suites' problems are built with numpy."""
    if is_in_python(family):
        return list(rounding())
    return ["libm", *["lapack"] * calls_lapack(ALGORITHMS[family].search), *["numpy"] * (suite != DEFAULT_SUITE)]


@functools.cache
def calls_lapack(compiled):
    function = compiled.py_func
    words = {*function.__code__.co_names, *(step.argrepr for step in dis.get_instructions(function))}
    callees = (function.__globals__.get(name) for name in function.__code__.co_names)
    return bool({"linalg", "dot", "@", "@="} & words) or any(
        calls_lapack(callee) for callee in callees if hasattr(callee, "py_func") and callee is not compiled
    )


@functools.cache
def rounding():
    """For each library, a hash of its answers on this machine."""
    numbers = np.random.RandomState(0).uniform(0, 20, 20_000)
    functions = math.exp, math.log, math.log1p, math.sin, math.cos, math.tan, lambda x: x**0.3
    squares = [np.random.RandomState(size).random((size, size)) for size in (2, 3, 5, 10, 20)]
    products = [product for each in squares for product in (each @ each, np.einsum("ij,ij->i", each, each))]
    return {
        "libm": _digest([function(number) for function in functions for number in numbers.tolist()]),
        "lapack": _digest(*(scipy.linalg.eigh(each + each.T, driver="evd")[1] for each in squares)),
        "numpy": _digest(np.exp(numbers), np.log(numbers), np.sin(numbers), np.cos(numbers), 5**numbers, *products),
        "scipy": _digest(*_answers_of_scipy(squares)),
    }


def _answers_of_scipy(squares):
    """A search in Python leans on much of scipy and numpy, so their releases count, as well as how BLAS rounds."""
    yield list(f"{scipy.__version__} {np.__version__}".encode())
    for each in squares:
        yield np.linalg.lstsq(each, each[0])[0]
        yield scipy.optimize.minimize(scipy.optimize.rosen, each[0], method="L-BFGS-B", options={"maxiter": 10}).x


def _digest(*arrays):
    # Adding 0.0 turns -0.0 into 0.0.
    return hashlib.sha256(b"".join((np.asarray(each, "<f8") + 0.0).tobytes() for each in arrays)).hexdigest()[:12]


def record():
    """Add what is missing or of an older revision, and return those families. A current one is never rewritten."""
    old = recorded()
    new = [name for name, each in ALGORITHMS.items() if old.get(name, {}).get("revision") != each.revision]
    entries = {name: fingerprint(name) if name in new else old[name] for name in sorted(ALGORITHMS)}
    lines = ",\n".join(f" {json.dumps(name)}: {json.dumps(entry)}" for name, entry in entries.items())
    FINGERPRINTS.write_text(f"{{\n{lines}\n}}\n", encoding="utf-8")
    return new


if __name__ == "__main__":
    if not fuses_multiply_add():
        sys.exit("Record on a processor with a fused multiply-add, or the fingerprints will fail on all that have one.")
    print(f"Recorded: {', '.join(record()) or 'nothing new'}", file=sys.stderr)
