"""The built-in problems have the same bits on every processor."""

import hashlib
import itertools
import os
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import numpy as np
from numpy._core._multiarray_umath import __cpu_dispatch__

from niching._problems import portable
from niching._problems.cec2013 import suite
from niching._problems.composite import basic, cases, streams
from niching._problems.systems import chemistry, electrical, fits, mechanisms, thirty

EDITIONS = cases.GECCO_2024, cases.CEC_2026, cases.CEC_2026_TRAINING
EXACT = {"add", "subtract", "multiply", "divide", "sqrt", "square", "minimum", "greater_equal", "not_equal"}
EXACT |= {"signbit", "logical_or", "bitwise_and", "bitwise_or"}


def composite_constants():
    for edition, number in itertools.product(EDITIONS, range(1, cases.PROBLEMS + 1)):
        dimension = cases.DIMENSIONS[-1 - number % 4 * (number > 8)]
        landscape = cases.landscape.__wrapped__(edition, number, dimension, number % cases.INSTANCES + 1)
        yield from (landscape.minima, landscape.radii, landscape.rotations)
        yield basic.shapes(landscape.basic, landscape.hardness)
        yield basic.stretches(landscape.basic, landscape.hardness, dimension)


def digest_of_constants():
    constants = [*composite_constants(), *(suite._warp(number, 1) for number in range(1, 11))]
    constants += [each for number in range(11, 21) for each in suite._parts(number, 1)]
    for module in (chemistry, electrical, fits, mechanisms, thirty):
        constants += [each for each in vars(module).values() if isinstance(each, np.ndarray)]
    return hashlib.sha256(b"".join(each.tobytes() for each in constants)).hexdigest()


def test_problems_are_the_same_with_the_processors_wider_instructions_off():
    plain = {
        "NPY_DISABLE_CPU_FEATURES": " ".join(__cpu_dispatch__),
        "OPENBLAS_CORETYPE": "Nehalem",
        "NUMBA_CPU_NAME": "generic",
    }
    script = "from tests.test_niching.test_portable import *; print(digest_of_constants())"
    there = subprocess.check_output(
        [sys.executable, "-c", script], cwd=Path(__file__).parents[2], env=os.environ | plain
    )
    assert there.decode().strip() == digest_of_constants()


def test_composite_cases_are_built_only_from_exactly_rounded_steps(monkeypatch):
    """numpy's powers differ only with AVX-512, so this follows the random numbers to show them on any machine."""
    steps = set()

    class Followed(np.ndarray):
        def __array_ufunc__(self, ufunc, method, *inputs, **options):
            steps.add(ufunc.__name__)
            if "out" in options:
                options["out"] = tuple(map(np.asarray, options["out"]))
            result = getattr(ufunc, method)(*map(np.asarray, inputs), **options)
            return result.view(Followed) if isinstance(result, np.ndarray) else result

    take, draw = streams.Stream.take, cases.geometry.draw_hardness
    monkeypatch.setattr(streams.Stream, "take", lambda *arguments: take(*arguments).view(Followed))
    monkeypatch.setattr(cases.geometry, "draw_hardness", lambda *arguments: draw(*arguments).view(Followed))
    assert list(composite_constants())
    assert {"multiply"} <= {step for step in steps if not step.endswith("(vectorized)")} <= EXACT


def test_the_fused_multiply_add_rounds_once():
    rng = np.random.default_rng(0)
    left, right = 1 + rng.integers(-8, 9, (2, 3000)) * 2.0 ** rng.choice([-52, -27, -26, -1], (2, 3000))
    left = np.concatenate([left * 2.0**-53, left, rng.normal(size=3000)])  # The first third gives near ties.
    right, addend = np.tile(right, 3), (1 + rng.integers(4, size=9000) * 2.0**-52) * rng.choice([-1, 1], 9000)
    exact = [float(Fraction(a) * Fraction(b) + Fraction(c)) for a, b, c in zip(left, right, addend, strict=True)]
    assert portable.fused_multiply_add(left, right, addend).tolist() == exact != (left * right + addend).tolist()
