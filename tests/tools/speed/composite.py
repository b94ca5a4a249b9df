"""The functions of the GECCO 2024 and CEC 2026 suites, against their definition in plain numpy."""

import functools
import statistics

import numpy as np

from niching._problems.composite import cases
from tests.test_niching.composite import plain
from tests.test_niching.support import rng
from tests.tools.speed.measuring import against, header, row, seconds_a_call, seconds_once

POINTS = 400
INSTANCE = 5


def _as_a_search_asks(minima):
    """A quarter of the points are uniform, and the rest between 1e-4 and 1 from a minimum in each variable."""
    generator, shape = rng(), (POINTS, minima.shape[1])
    points = minima[np.arange(POINTS) * len(minima) // POINTS]
    points += generator.normal(size=shape) * 10 ** generator.uniform(-4, 0, (POINTS, 1))
    points[: POINTS // 4] = generator.uniform(-5, 5, shape)[: POINTS // 4]
    return points.clip(-5, 5)


def _seconds_a_point(*case):
    """In plain numpy, and ours. Ours takes a batch one point at a time, so this is also the cost of a single one."""
    landscape, objective = cases.landscape(*case), cases.objective(*case)
    points = _as_a_search_asks(landscape.minima)
    ours = functools.partial(objective.at_points, points, np.empty(POINTS), objective.data)
    peer = min(seconds_once(lambda: [plain.value(landscape, point) for point in points]) for _ in range(3))
    return peer / POINTS, seconds_a_call(ours) / POINTS


def composite(options):
    """The 16 problems of CEC 2026, against plain numpy that takes one point and all its minima at once."""
    header(
        "dimension",
        "numpy, ns per point",
        "ours",
        "least ratio",
        "target",
        "mean ratio",
        "target",
        "ms to build a case",
    )
    numbers = range(1, cases.PROBLEMS + 1)
    for dimension in cases.DIMENSIONS:
        peer, ours = np.array([_seconds_a_point(cases.CEC_2026, number, dimension, INSTANCE) for number in numbers]).T
        unbuilt = (functools.partial(cases.objective, cases.CEC_2026, n, dimension, INSTANCE + 1) for n in numbers)
        building = statistics.mean(map(seconds_once, unbuilt))
        means = f"{peer.mean() * 1e9:,.0f}", f"{ours.mean() * 1e9:,.0f}"
        ratios = *against((peer / ours).min(), 70), *against(peer.mean() / ours.mean(), 100)
        row(dimension, *means, *ratios, f"{building * 1e3:.1f}")


if __name__ == "__main__":
    composite(None)
