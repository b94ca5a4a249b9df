"""scipy's Powell method, restarted from random points.

niching run -a examples/with_scipy.py:restarts -p 1-5 --runs 5
"""

from scipy.optimize import minimize


def restarts(objective, bounds, budget, rng, method="Powell"):
    """The end of the budget stops the last descent, and the run is scored on the report before it."""
    ends = []
    while objective.remaining:
        ends.append(minimize(lambda x: -objective(x), rng.uniform(*bounds.T), method=method, bounds=bounds).x)
        objective.report(ends)
