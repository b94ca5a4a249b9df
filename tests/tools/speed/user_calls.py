"""What a user's Python algorithm pays to evaluate one point."""

import functools

import niching
from niching._user.objective import BudgetedObjective
from tests.test_niching.support import in_ioh, rng
from tests.tools.speed.measuring import header, row, seconds_a_call

POINTS = 1000
MOST_OF_IOHS_TIME = {4: 3, 7: 3, 13: 0.25, 17: 0.25, 20: 0.25}


def _each(function, points):
    for point in points:
        function(point)


def calls(options):
    """`objective(x)` on one uniform point, against ioh's call. Each side gets numpy arrays, and then lists."""
    header("problem", "points", "ioh, ns per call", "ours", "share of ioh's time", "target")
    for number in options.problems or MOST_OF_IOHS_TIME:
        problem, most = niching.cec2013(number), MOST_OF_IOHS_TIME.get(number)
        sample = rng().uniform(*problem.bounds.T, (POINTS, problem.dimension))
        sides = in_ioh(problem), BudgetedObjective(problem, 2**62, on_report=print)
        for kind, points in {"arrays": list(sample), "lists": sample.tolist()}.items():
            peer, ours = (seconds_a_call(functools.partial(_each, side, points)) / POINTS for side in sides)
            verdict = f"{most}, {'met' if ours <= most * peer else 'MISSED'}" if most else ""
            row(number, kind, f"{peer * 1e9:,.0f}", f"{ours * 1e9:,.0f}", f"{ours / peer:.2f}", verdict)
