"""pycma's CMA-ES, restarted from random points. It needs `pip install cma`, and two variables or more.

niching run -a examples/with_pycma.py:restarts -p 4,5 --runs 5
"""

import cma


def restarts(objective, bounds, budget, rng, step=0.1):
    """The strategy works in the unit box. The best point of each restart is reported as it improves."""
    (low, high), ends = bounds.T, []
    while objective.remaining:
        options = {"bounds": [0, 1], "seed": int(rng.integers(1, 2**31)), "verbose": -9}
        strategy = cma.CMAEvolutionStrategy(rng.random(len(bounds)), step, options)
        while not strategy.stop():
            shares = strategy.ask()
            strategy.tell(shares, (-objective(low + (high - low) * shares)).tolist())
            objective.report([*ends, best := low + (high - low) * strategy.result.xbest])
        ends.append(best)
