"""`Problem` and `find_optima` read a user's function in the same way."""

import math
from fractions import Fraction

import numba
import numpy as np
import pytest
from pytest import approx
from scipy.optimize import LinearConstraint, NonlinearConstraint

import niching
from niching._model.box import Box
from niching._model.constraints import Constraints
from niching._model.space import Space

OUTPUT = np.empty(10_000)


def reusing(x):
    OUTPUT[0] = (x[0] - 0.3) ** 2 + x[1]
    return OUTPUT[:1]


def reusing_for_rows(x):
    return np.add((x[:, 0] - 0.3) ** 2, x[:, 1], out=OUTPUT[: len(x)])


def spoiling(x):
    x[0] -= 0.3
    return x[0] ** 2 + x[1]


# Each is (x - 0.3)², plus y if there is one. After it come the number of variables, and whether it is vectorized.
FORMS = {
    "array": (lambda x: (x[0] - 0.3) ** 2 + x[1], 2, False),
    "separate numbers": (lambda x, y: math.pow(x - 0.3, 2) + y, 2, False),
    "one plain number": (lambda x: math.pow(x - 0.3, 2), 1, False),
    "rows only": (lambda x: (x[:, 0] - 0.3) ** 2 + x[:, 1], 2, False),
    "vectorized rows": (lambda x: (x[:, 0] - 0.3) ** 2 + x[:, 1], 2, True),
    "vectorized columns": (lambda x, y: (x - 0.3) ** 2 + y, 2, True),
    "numba": (numba.njit(lambda x: (x[0] - 0.3) ** 2 + x[1]), 2, False),
    "masked array": (lambda x: np.ma.array((x[0] - 0.3) ** 2 + x[1]), 2, False),
    "fraction": (lambda x: (Fraction(x[0]) - Fraction(3, 10)) ** 2 + Fraction(x[1]), 2, False),
    "reused output": (reusing, 2, False),
    "reused output for rows": (reusing_for_rows, 2, True),
    "spoilt input": (spoiling, 2, False),
}


@pytest.mark.parametrize(("f", "dimension", "vectorized"), FORMS.values(), ids=FORMS)
def test_both_accept_each_form(f, dimension, vectorized):
    bounds = [(0, 1)] * dimension
    found = niching.find_optima(f, bounds, budget=150, vectorized=vectorized)
    assert found.x == approx(np.array([[0.3, 0][:dimension]]), abs=1e-4)
    points, problem = found.history.x, niching.Problem(f, bounds, "form", vectorized=vectorized)
    values = problem.evaluate(points)
    problem.evaluate(points[::-1])  # This must not change the earlier values.
    expected = (points[:, 0] - 0.3) ** 2 + points[:, 1:].sum(axis=1)
    assert values == approx(expected)
    assert found.history.fun == approx(expected)


def test_both_take_a_masked_value_as_undefined():
    def f(x):
        return np.ma.array(x[0], mask=x[0] < 0.5)

    history = niching.find_optima(f, [(0, 1)], budget=60).history
    assert np.isnan(history.fun).tolist() == (history.x[:, 0] < 0.5).tolist()
    assert np.isfinite(niching.Problem(f, [(0, 1)]).evaluate([[0.2], [0.7]])).tolist() == [False, True]


@pytest.mark.parametrize("returned", [None, "1", 1j, [1.0, 2.0]])
def test_both_refuse_what_is_not_one_real_number(returned):
    with pytest.raises(ValueError, match="must return one number"):
        niching.find_optima(lambda x: returned, [(0, 1)] * 2)
    with pytest.raises(ValueError, match="must return one number"):
        niching.Problem(lambda x: returned, [(0, 1)] * 2, "bad").evaluate([[0, 0]])


def test_points_are_wrapped_rounded_clipped_and_given_their_fixed_variables():
    space = Space(Box([(0, 360), (7, 7), (0.5, 3.5), (0, 1)]), integrality=[0, 0, 1, 0], periodic=[1, 0, 0, 0])
    points = space.legal(np.array([[370, 1.6, 2], [-10, 0.2, 0.5]]))
    assert space.full(points).tolist() == [[10, 7, 2, 1], [350, 7, 1, 0.5]]
    assert space.offsets(*points).tolist() == [20, 1, 0.5]


def test_every_kind_of_constraint_becomes_margins():
    given = [
        LinearConstraint([[1, 1]], 1, 4),
        NonlinearConstraint(lambda x: x[0] * x[1], 2, 2),
        {"type": "ineq", "fun": lambda x, least: x[1] - least, "args": [1.5]},
    ]
    constraints = Constraints(given, Space(Box([(0, 3)] * 2)))
    assert constraints.margins(np.array([[1.0, 2]])).tolist() == [[2, 0, 0.5, 1]]
    assert (constraints.violations(np.array([[1.0, 2], [2, 1], [1, 2.5]])) > 0).tolist() == [False, True, True]
