"""`solver` and `multistart`."""

import numpy as np
import pytest
from scipy.optimize import minimize

import niching
from niching import InputError
from niching._callbacks import python_observer
from niching._labels import parse
from niching._run import new_rng, search
from tests.test_niching.support import recording_problem

HIMMELBLAU = niching.cec2013(4)


def test_solver_is_find_optima_at_its_defaults():
    seed = int(new_rng(3).integers(2**32))
    direct = niching.find_optima(
        HIMMELBLAU.evaluate, HIMMELBLAU.bounds, budget=2000, maximize=True, vectorized=True, seed=seed
    )
    result = niching.run("solver", HIMMELBLAU, seed=3, budget=2000)
    assert np.array_equal(result.points, direct.x) and result.evaluations == direct.nfev and result.score == 1


def test_solver_holds_an_optimum_from_when_it_evaluated_that_point():
    (problem, asked), looks = recording_problem(HIMMELBLAU.evaluate, HIMMELBLAU.bounds, 2000), []
    found = search(parse("solver"), problem, 0, python_observer(lambda points, _, spent: looks.append((spent, points))))
    dates = np.array([np.flatnonzero((np.array(asked) == point).all(axis=1))[0] + 1 for point in found.points])
    assert len(dates) == 4 and all(np.array_equal(points, found.points[dates <= spent]) for spent, points in looks)


def test_solver_lets_the_functions_own_refusal_out():
    def refusing(points):
        raise InputError("mine")

    with pytest.raises(InputError, match="mine"):
        search(parse("solver"), recording_problem(refusing, [(0, 1)])[0], seed=0)


def test_multistart_is_a_plain_loop_around_scipy():
    result, random, spent = niching.run("multistart", HIMMELBLAU, seed=3, budget=500), new_rng(3), 0
    for point in result.points[:-1]:
        start = random.uniform(*HIMMELBLAU.bounds.T)
        plain = minimize(lambda x: -HIMMELBLAU.evaluate([x])[0], start, method="L-BFGS-B", bounds=HIMMELBLAU.bounds)
        assert point == pytest.approx(plain.x, abs=1e-6)
        spent += plain.nfev
    assert 400 < spent < 500 and result.curve[1e-5][10] > 0
