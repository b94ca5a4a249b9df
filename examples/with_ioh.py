"""Problems from IOHexperimenter: niching run --suite examples/with_ioh.py -a hop-es -a lmseda --runs 10

An `ioh` problem cannot be pickled, so each worker runs this file and makes its own.
"""

import ioh

import niching


def from_ioh(function, optima=None):
    about = function.meta_data
    return niching.Problem(
        function,
        list(zip(function.bounds.lb, function.bounds.ub, strict=True)),
        name=about.name,
        budget=4_000,
        maximize=about.optimization_type == ioh.OptimizationType.MAX,
        optima=optima,
    )


himmelblau = ioh.get_problem(1104, instance=1, dimension=2, problem_class=ioh.ProblemClass.CEC2013)
gallagher = ioh.get_problem(22, instance=1, dimension=2)  # BBOB's f22, whose one minimum lies in a long valley

PROBLEMS = [
    from_ioh(himmelblau, optima=[optimum.x for optimum in himmelblau.optima]),
    from_ioh(gallagher),  # Without `optima`, runs are scored against the best that any of them finds.
]
