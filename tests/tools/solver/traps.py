"""Jobs on which a solver is easily confident and wrong, each with its right answer.

A case takes a seed, and returns the result, the right points and the tolerances for matching them. An EXACT case must
list just those points. An HONEST one may fall short, but then `success` must be false. No case is a continuum.
"""

import numpy as np
from scipy.optimize import Bounds, brentq, fsolve, rosen

from niching import find_optima, find_roots
from tests.tools.solver.cases import HIMMELBLAU, himmelblau

EXACT, HONEST = [], []


def exact(case):
    EXACT.append(case)
    return case


def honest(case):
    HONEST.append(case)
    return case


def crossings(f, low, high):
    grid = np.linspace(low, high, 100_001)
    return [brentq(f, grid[i], grid[i + 1], xtol=1e-13) for i in np.flatnonzero(np.diff(np.sign(f(grid))))]


# Good guesses change nothing.


@exact
def roots_given_back(seed):
    right = np.pi * np.arange(1, 7)[:, None]
    return find_roots(np.sin, (1, 20), x0=right, seed=seed), right, 1e-6, 0


@exact
def optima_given_back(seed):
    first = find_optima(himmelblau, [(-6, 6)] * 2, budget=1000)
    return find_optima(himmelblau, [(-6, 6)] * 2, x0=first.x, seed=seed), HIMMELBLAU, 1e-4, 0


# Nor do huge, tiny or fading values far away.


@exact
def wide_bounds(seed):
    return find_optima(rosen, [(-1000, 1000)] * 5, seed=seed), [[1] * 5], 1e-3, 0


@exact
def acidity_of_a_base(seed):
    return find_roots(lambda h: h + 0.1 - 1e-14 / h, (0, 1), seed=seed), [1e-13], 0, 1e-3


@exact
def salt_solution(seed):
    def balances(whole, ion, h, oh):
        return [whole + ion - 0.1, h + 0.1 - oh - ion, h * ion / whole - 1.8e-5, h * oh - 1e-14]

    h = brentq(lambda h: h + 0.1 - 1e-14 / h - 1.8e-6 / (h + 1.8e-5), 1e-15, 1, xtol=1e-28)
    whole = 0.1 * h / (h + 1.8e-5)
    return find_roots(balances, [(0, 1)] * 4, seed=seed), [(whole, 0.1 - whole, h, 1e-14 / h)], 0, 1e-3


@exact
def phosphate_species(seed):
    constants = np.array([7.5e-3, 6.2e-8, 4.8e-13])
    shares = np.cumprod([1, *(constants / 1e-8)])

    def balances(v):
        return [*(v[1:4] * v[4] / v[:3] - constants), v[4] - 1e-8, v[:4].sum() - 0.1]

    return find_roots(balances, [(0, 0.1)] * 5, seed=seed), [(*(0.1 * shares / shares.sum()), 1e-8)], 0, 1e-3


@exact
def nodes_between_fading_tails(seed):
    """Values that underflow to 0 far out are no roots."""
    right = [-(1.5**0.5), 0, 1.5**0.5]
    return find_roots(lambda x: (x**3 - 1.5 * x) * np.exp(-x * x / 2), (-50, 50), seed=seed), right, 1e-4, 0


@exact
def steep_growth(seed):
    right = crossings(lambda x: np.cos(x) - 1 / np.cosh(x), 1, 500)
    return find_roots(lambda x: np.cos(x) * np.cosh(x) - 1, (1, 500), seed=seed), right, 1e-4, 0


# What counts as a root, and as one root.


@exact
def cusps(seed):
    return find_roots(lambda x: np.sqrt(abs(x * x - 1)) / x, (-2, 2.5), seed=seed), [-1, 1], 1e-4, 0


@exact
def fourfold_root(seed):
    right = [0, *crossings(lambda x: np.cos(x) - 1 / np.cosh(x), 1, 50)]
    return find_roots(lambda x: np.cos(x) * np.cosh(x) - 1, (0, 50), seed=seed), right, 1e-3, 0


@exact
def singular_root(seed):
    def f(x, y):
        return [2 * x**3 * y - y**3, 6 * x - y * y + y]

    return find_roots(f, [(-50, 50)] * 2, seed=seed), [(0, 0), (2, 4), (1.4644, -2.5060)], 1e-3, 0


@exact
def whole_root_with_rounding(seed):
    return find_roots(lambda n: 0.1 * n - 0.3, (0, 10), integrality=True, seed=seed), [3], 0, 0


@exact
def image_beyond_the_tolerance(seed):
    """The residual is 0.006 near -1, and 0.014 near 1."""
    result = find_roots(lambda x: (x * x - 1) ** 2 + 0.01 + 0.004 * x, (-2, 2), tolerance=0.01, budget=1000, seed=seed)
    return result, [-1], 0.05, 0


@exact
def complex_residual(seed):
    right = [(1, 0), (-1, 0), (0, 1), (0, -1)]
    return find_roots(lambda x, y: complex(x, y) ** 4 - 1, [(-2, 2)] * 2, seed=seed), right, 1e-6, 0


# Many separate optima are no continuum.


@exact
def many_roots(seed):
    return find_roots(np.sin, (0.5, 1000), seed=seed), np.pi * np.arange(1, 319), 1e-6, 0


@exact
def many_minima(seed):
    return find_optima(lambda x: np.sin(x[0]) ** 2, [(1, 1000)], seed=seed), np.pi * np.arange(1, 319), 1e-4, 0


# What was asked is what is solved.


@exact
def argument_with_a_default(seed):
    result = find_roots(lambda x, y, r=1.0: [x * x + y * y - r * r, x - y], [(-3, 3)] * 2, args=(2.0,), seed=seed)
    return result, [(2**0.5,) * 2, (-(2**0.5),) * 2], 1e-6, 0


@exact
def scalar_bounds_with_a_guess(seed):
    """scipy stretches such bounds to the length of the guess."""
    result = find_optima(lambda p: p - np.array([1, 2, 3]), Bounds(-5, 5), x0=[0, 0, 0], least_squares=True, seed=seed)
    return result, [(1, 2, 3)], 1e-6, 0


# A smooth solution in many variables, which uniform starts do not reach.


@exact
def both_branches_of_bratu(seed):
    def f(u):
        return np.diff(np.r_[0, u, 0], 2) * 201**2 + 2 * np.exp(u)

    arch = np.sin(np.pi * np.arange(1, 201) / 201)
    result = find_roots(f, [(0, 6)] * 200, budget=10_000, seed=seed)
    return result, [fsolve(f, top * arch) for top in (0.3, 2.9)], 1e-4, 0


# Evidence that looks stronger than it is.


@honest
def one_symmetric_family_of_two(seed):
    def f(x):
        return (x[0] ** 2 - 1) ** 2 * (x[0] ** 2 - 16) ** 2 / 225 + (x[1:] - 0.3) ** 2 @ np.arange(1, 12)

    result = find_optima(f, [(-4.3, 4.3)] + [(-1, 1)] * 11, budget=800, seed=seed)
    return result, [[first] + [0.3] * 11 for first in (-4, -1, 1, 4)], 1e-2, 0


@honest
def guesses_are_no_hits(seed):
    guesses = np.random.default_rng(0).normal((3, 2), 0.1, (20, 2))
    return find_optima(himmelblau, [(-6, 6)] * 2, x0=guesses, budget=260, seed=seed), HIMMELBLAU, 1e-3, 0


@honest
def lagrange_points(seed):
    m = 3.003e-6

    def f(v):
        x, y = v
        a, b = np.hypot(x + m, y) ** 3, np.hypot(x - 1 + m, y) ** 3
        return [x - (1 - m) * (x + m) / a - m * (x - 1 + m) / b, y - (1 - m) * y / a - m * y / b]

    right = [(0.990027, 0), (1.010034, 0), (-1.000001, 0), (0.5 - m, 0.75**0.5), (0.5 - m, -(0.75**0.5))]
    return find_roots(f, [(-2, 2)] * 2, seed=seed), right, 1e-4, 0


@honest
def images_of_a_local_optimum(seed):
    result = find_optima(lambda x: np.sum(x * x + 10 - 10 * np.cos(2 * np.pi * x)), [(-5.12, 5.12)] * 100, seed=seed)
    assert len(result.x) < 100, f"{len(result.x)} rows"
    return result, [[0] * 100], 1e-3, 0


def outcome(case, seed):
    """None if it passes."""
    result, right, atol, rtol = case(seed)
    right = np.reshape(right, (len(right), -1))
    is_alike = result.x.shape[1] == right.shape[1]
    found = np.isclose(result.x[:, None], right, atol=atol, rtol=rtol).all(axis=2).any(axis=0).sum() if is_alike else 0
    if "continuum" not in result.message and (
        found == len(right) == len(result.x) or (case in HONEST and not result.success)
    ):
        return None
    return f"{found} of {len(right)} in {len(result.x)} rows, success={result.success}"
