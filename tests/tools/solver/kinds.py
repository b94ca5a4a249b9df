"""Jobs of many kinds. Whole kinds are kept out of tuning, and not just instances of them."""

import itertools
from dataclasses import replace

import numpy as np
from scipy import special
from scipy.optimize import brentq, minimize

from tests.tools.solver import jobs
from tests.tools.solver.jobs import PI, Job
from tests.tools.solver.store import stored

_STARTS, _STEPS = 20_000, 60


def all_roots(residuals, bounds, starts):
    """The distinct ends of damped Newton steps from all the starts at once. This uses nothing of ours."""
    x, (lower, upper) = starts, bounds.T
    width = upper - lower
    for _ in range(_STEPS):
        here = residuals(x)
        jacobian = np.stack([(residuals(x + step) - here) / 1e-7 for step in np.diag(1e-7 * width)], axis=2)
        is_usable = np.isfinite(jacobian).all(axis=(1, 2)) & (np.linalg.det(np.nan_to_num(jacobian)) != 0)
        step = np.linalg.solve(jacobian[is_usable], -here[is_usable, :, None])[..., 0]
        x = np.clip(x[is_usable] + width * step / np.maximum(1, 3 * abs(step).max(axis=1, keepdims=True)), lower, upper)
    ends, roots = x[abs(step).max(axis=1) < 1e-10], []
    while len(ends):
        roots.append(ends[0].tolist())
        ends = ends[(abs(ends - ends[0]) / width).max(axis=1) > 1e-6]
    return roots


def system(name, residuals, bounds, starts=None):
    bounds = np.array(bounds, float)
    starts = np.random.default_rng(0).uniform(*bounds.T, (_STARTS, len(bounds))) if starts is None else starts
    with np.errstate(all="ignore"):
        identity = name, bounds.tolist(), residuals(starts[:1]).round(6).tolist()
        roots = stored(identity, lambda: all_roots(residuals, bounds, starts))
    return Job(bounds, np.array(roots), residuals, has_roots=True, within=1e-4)


def tiny(residuals, bounds, answers):
    """Its unknowns span many decades, so each must be right to three digits."""
    bounds, answers = np.array(bounds, float), np.array(answers, float)
    return Job(bounds, answers, residuals, has_roots=True, within=1e-3 * abs(answers) / np.ptp(bounds, axis=1))


def one_variable(function, low, high):
    grid = np.linspace(low, high, 200_001)
    changes = np.flatnonzero(np.diff(np.sign(function(grid))))
    roots = [root for i in changes if abs(function(root := brentq(function, grid[i], grid[i + 1]))) < 1e3]
    return Job(np.array([[low, high]], float), np.array(roots)[:, None], function, has_roots=True, within=1e-7)


# Kinds for tuning


def polynomials(count, seed):
    """Each variable has a cubic of its own, and is coupled to the others by a random quadratic form."""
    rng = np.random.default_rng(seed)
    linear, square = rng.normal(size=(count, count)), rng.normal(size=(count, count * count)) / count
    shift = rng.normal(0, 0.3, count)

    def residuals(x):
        products = (x[:, :, None] * x[:, None]).reshape(len(x), -1)
        return x**3 - 2 * x + 0.25 * (x @ linear + products @ square.T) + shift

    return system("polynomials", residuals, [(-3, 3)] * count)


def quadrics(count, seed):
    rng = np.random.default_rng(seed)
    forms = rng.normal(size=(count, (count + 1) ** 2))

    def residuals(x):
        x = np.column_stack([x, np.ones(len(x))])
        return (x[:, :, None] * x[:, None]).reshape(len(x), -1) @ forms.T

    return system("quadrics", residuals, [(-3, 3)] * count)


def oscillators(count, seed):
    """Kuramoto's phase-locked states, beside one oscillator at phase 0."""
    rng = np.random.default_rng(seed)
    coupling, speeds = rng.uniform(0, 1, (count + 1, count + 1)), rng.normal(0, 0.3, count)

    def residuals(x):
        phases = np.pad(x, [(0, 0), (1, 0)])
        return speeds + ((coupling + coupling.T) * np.sin(phases[:, None] - phases[:, :, None])).sum(axis=2)[:, 1:]

    return system("oscillators", residuals, [(-PI, PI)] * count)


def neurons(count, seed):
    rng = np.random.default_rng(seed)
    weights, bias = 1.8 * np.eye(count) + rng.normal(0, 0.5, (count, count)), rng.normal(0, 0.3, count)
    return system("neurons", lambda x: np.tanh(x @ weights + bias) - x, [(-1.2, 1.2)] * count)


def boundary_value(count, force, reach):
    """u'' + force(t, u) = 0, with u = 0 at both ends. Its solutions are located from starts that are smooth."""
    t, rng = np.arange(1, count + 1) / (count + 1), np.random.default_rng(0)
    starts = rng.normal(0, max(reach) / 3, (400, 4)) @ np.sin(PI * np.outer([1, 2, 3, 4], t))

    def residuals(u):
        return np.diff(np.pad(u, [(0, 0), (1, 1)]), 2) * (count + 1) ** 2 + force(t, u)

    return system("boundary value", residuals, [reach] * count, np.clip(starts, *reach))


def acid(constants, total, sodium):
    """The species of an acid with several protons, then H⁺ and OH⁻, in water with some base."""
    constants, charges = np.array(constants), np.arange(len(constants) + 1)

    def species(h):
        shares = np.cumprod([1, *(constants / h)])
        return total * shares / shares.sum()

    def residuals(v):
        forms, h, oh = v[:, :-2], v[:, -2], v[:, -1]
        actions = forms[:, 1:] * h[:, None] - constants * forms[:, :-1]
        return np.column_stack([actions, h * oh - 1e-14, forms.sum(axis=1) - total, h + sodium - oh - forms @ charges])

    h = brentq(lambda h: h + sodium - 1e-14 / h - species(h) @ charges, 1e-16, 1, xtol=1e-30)
    return tiny(residuals, [(0, 1)] * (len(charges) + 2), [[*species(h), h, 1e-14 / h]])


def mixture(means, spread):
    """The likelihood of a mixture of normal distributions, whose labels can swap."""
    rng, count = np.random.default_rng(0), len(means)
    data = rng.normal(np.repeat(means, 30), spread)

    def value(x):
        centres, widths = x[:, :count, None], x[:, count:, None]
        return -special.logsumexp(-0.5 * ((data - centres) / widths) ** 2 - np.log(widths), axis=1).sum(axis=1)

    best = minimize(lambda x: value(x[None])[0], [*means, *[spread] * count], tol=1e-10).x.reshape(2, count)
    answers = [best[:, order].ravel() for order in itertools.permutations(range(count))]
    return Job(np.array([(-10, 10)] * count + [(0.3, 5)] * count), np.array(answers), scalar=value)


def lanczos():
    """Three decays that are nearly alike, within ± ten times the answer. After Lanczos's example in NIST's tests."""
    truth, t = np.array([(0.0951, 1), (0.8607, 3), (1.5576, 5)]), np.arange(24) * 0.05
    job = jobs.fit("decay", truth, [(-15.6, 15.6), (-50, 50)], error=0, t=t)
    return replace(job, within=1e-3 * abs(job.answers) / np.ptp(job.bounds, axis=1))


# Kinds that are kept out of tuning


def power_flow(buses, seed):
    """The voltages and angles of loads on a ring with chords, fed by one bus at 1 per unit."""
    rng, admittance = np.random.default_rng(seed), np.zeros((buses + 1, buses + 1), complex)
    for first, second in [*enumerate([*range(1, buses + 1), 0]), *((0, each) for each in range(2, buses, 2))]:
        line = 1 / complex(rng.uniform(0.01, 0.04), rng.uniform(0.08, 0.2))
        admittance[[first, second, first, second], [first, second, second, first]] += [line, line, -line, -line]
    loads = rng.uniform(0.1, 0.4, buses) * (1 + 0.4j)

    def residuals(x):
        volts = np.column_stack([np.ones(len(x)), x[:, :buses] * np.exp(1j * x[:, buses:])])
        mismatch = (volts * (volts @ admittance).conj())[:, 1:] + loads
        return np.hstack([mismatch.real, mismatch.imag])

    return system("power flow", residuals, [(0, 1.5)] * buses + [(-PI, PI)] * buses)


def reactors(count, seed):
    """The conversions of stirred tanks with an exothermic reaction, which exchange some of their contents."""
    rng = np.random.default_rng(seed)
    rates, flows = rng.uniform(0.022, 0.032, count), rng.uniform(0, 0.05, (count, count))

    def residuals(x):
        return rates * (1 - x) * np.exp(8 * x / (1 + 0.4 * x)) - x + x @ flows - x * flows.sum(axis=0)

    return system("reactors", residuals, [(0, 1)] * count)


def linkage(joints, seed):
    """A plane framework in which each joint is at given distances from the two before it."""
    rng = np.random.default_rng(seed)
    shape = np.cumsum(rng.normal(0, 0.7, (joints + 2, 2)), axis=0)

    def lengths(points):
        return np.hstack([((points[:, 2:] - points[:, 2 - back : -back]) ** 2).sum(axis=2) for back in (1, 2)])

    def residuals(x):
        fixed = np.broadcast_to(shape[:2], (len(x), 2, 2))
        return lengths(np.hstack([fixed, x.reshape(len(x), -1, 2)])) - lengths(shape[None])

    return system("linkage", residuals, [(-6, 6)] * (2 * joints))


def eigenpairs(count, seed):
    """A x = λ x, with a scale that tells x from -x."""
    rng = np.random.default_rng(seed)
    matrix, tilt = rng.normal(size=(count, count)) / count**0.5, rng.normal(0, 0.3 / count**0.5, count)

    def residuals(v):
        x = v[:, :-1]
        return np.column_stack([x @ (matrix + matrix.T) - v[:, -1:] * x, ((x - tilt) ** 2).sum(axis=1) - 1])

    return system("eigenpairs", residuals, [(-1.5, 1.5)] * count + [(-4, 4)])


def genes(count, seed):
    """The steady states of genes that activate themselves and repress each other."""
    rng = np.random.default_rng(seed)
    gains, repression = rng.uniform(2.5, 4, count), rng.uniform(0, 0.06, (count, count))
    return system("genes", lambda x: 0.05 + gains * x**3 / (1 + x**3 + x**2 @ repression) - x, [(0, 5)] * count)


def bessel_cross(x):
    return special.j0(x) * special.y0(2.5 * x) - special.j0(2.5 * x) * special.y0(x)


TUNING = {
    "polynomials": {"cubics 4": lambda: polynomials(4, 1), "quadrics 7": lambda: quadrics(7, 2)},
    "oscillators": {"oscillators 5": lambda: oscillators(5, 3)},
    "networks": {"neurons 5": lambda: neurons(5, 4), "neurons 8": lambda: neurons(8, 5)},
    "boundary values": {
        "Bratu 40": lambda: boundary_value(40, lambda t, u: 2 * np.exp(u), (0, 6)),
        "Allen-Cahn 20": lambda: boundary_value(20, lambda t, u: 110 * (u - u**3) + 5 * t, (-1.5, 1.5)),
    },
    "equilibria": {
        "acetate": lambda: acid([1.8e-5], 0.1, 0.05),
        "carbonate": lambda: acid([4.5e-7, 4.7e-11], 0.01, 0.012),
    },
    "special functions": {
        "Bessel cross product": lambda: one_variable(bessel_cross, 0.1, 150),
        "Airy": lambda: one_variable(lambda x: special.airy(x)[0], -40, 100),
        "digamma": lambda: one_variable(special.digamma, -12.9, 5),
    },
    "mixtures": {"2 normals": lambda: mixture([-2, 3], 1.0), "3 normals": lambda: mixture([-5, 0, 4], 0.8)},
    "ill-conditioned fits": {"Lanczos": lanczos},
}
HELD_OUT = {
    "power flows": {"4 loads": lambda: power_flow(4, 11), "6 loads": lambda: power_flow(6, 12)},
    "reactors": {"3 tanks": lambda: reactors(3, 13), "5 tanks": lambda: reactors(5, 14)},
    "linkages": {"4 joints": lambda: linkage(4, 15), "6 joints": lambda: linkage(6, 16)},
    "eigenproblems": {"eigenpairs 10": lambda: eigenpairs(10, 17)},
    "gene circuits": {"4 genes": lambda: genes(4, 18)},
}
TUNING_JOBS, HELD_OUT_JOBS = (
    {name: job for kind in each.values() for name, job in kind.items()} for each in (TUNING, HELD_OUT)
)
