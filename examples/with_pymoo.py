"""pymoo's niching genetic algorithm. It needs `pip install pymoo`.

niching run -a examples/with_pymoo.py:niche_ga -p 2,4 --runs 5 --budget 5000
"""

from pymoo.algorithms.soo.nonconvex.ga_niching import NicheGA
from pymoo.core.problem import Problem
from pymoo.optimize import minimize


def niche_ga(objective, bounds, budget, rng, size=100):
    """pymoo finishes a generation even past its limit, so the callback reports each one."""

    class Negated(Problem):
        def _evaluate(self, x, out, *args, **kwargs):
            out["F"] = -objective(x)

    def report(search):
        objective.report(search.pop.get("X"))

    problem = Negated(n_var=len(bounds), n_obj=1, xl=bounds[:, 0], xu=bounds[:, 1])
    minimize(problem, NicheGA(size), ("n_eval", budget), seed=int(rng.integers(2**31)), callback=report)
