"""Hop-ES with its tuned values as parameters, and the problems on which `niching tune` judges them."""

import functools
import inspect

import niching
from niching._algorithms.hop_es.search import tuned_search
from niching._algorithms.hop_es.state import Parameters
from niching._algorithms.hop_es.tuning import TUNED, Tuned
from niching._evaluator import new_evaluator
from tests.tools.landscapes.instances import landscape

# Those that were left out are set by a reason, and not by a score.
SPACE = {
    "small_gap": (0.02, 0.1),
    "debt_kept": (0.1, 0.6),
    "loyalty": (0.0, 0.6),
    "credit": (100.0, 900.0),
    "vacancy_price": (0.3, 1.2),
    "few_dimensions": (3.0, 15.0),
    "first_step": (0.025, 0.09),
    "radius": (0.15, 0.4),
    "screen": (5.0, 50.0),
    "taboo": (0.7, 1.0),
    "focused": (0.1, 0.35),
    "climb_hope": (15.0, 120.0),
    "glide_hope": (3.0, 15.0),
    "caution": (0.25, 0.7),
    "glide_pairs": (4, 10),
    "pace": (0.07, 0.2),
    "forgetting": (4.0, 8.0),
    "progress": (0.01, 0.06),
    "setbacks": (1.0, 4.0),
    "coarse_fall": (0.05, 0.5),
}


def hop_es(objective, bounds, budget, rng, **values):
    """It takes the problem's compiled function, which is many times quicker than `objective`."""
    evaluator = new_evaluator(_compiled(objective._problem.name))
    return tuned_search(evaluator, Parameters(), Tuned(**values), rng)[0]


hop_es.__signature__ = inspect.Signature(
    [
        inspect.Parameter(name, inspect.Parameter.POSITIONAL_OR_KEYWORD)
        for name in ("objective", "bounds", "budget", "rng")
    ]
    + [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=value)
        for name, value in TUNED._asdict().items()
    ]
)


def as_own(*recipe):
    """A compiled problem in the form of a user's, so that one list can mix suites. Its name says how to make it."""
    name = " ".join(map(str, recipe))
    problem = _compiled(name)
    evaluate = functools.partial(_evaluate, name)
    return niching.Problem(
        evaluate, problem.bounds, name, problem.budget, problem.maximize, problem.optima, vectorized=True
    )


@functools.cache
def _compiled(name):
    kind, *arguments = (int(word) if word.isdigit() else word for word in name.split())
    return {"landscape": landscape, "cec2013": cec2013, "cec2026": cec2026}[kind](*arguments)


def _evaluate(name, points):
    return _compiled(name).evaluate(points)


def cec2013(number, instance):
    return niching.cec2013(number, training=instance)


def cec2026(number, dimension, instance):
    return niching.cec2026(number, dimension, training=instance)


def problems():
    """Those that Hop-ES does not always solve. Both halves of the list have some of each kind."""
    rugged = ("rastrigin", "griewank", "rings", "schaffer", "weierstrass", "spirals", "wells")
    halves = [
        [("landscape", name, dimension, 50) for name, dimension in zip(rugged, dimensions, strict=True)]
        + [("cec2013", number, instance) for number in (14, 15, 16, 17, 20)]
        + [("cec2026", number, 10, instance) for number in (7, 15)]
        for instance, dimensions in [(50, (3, 3, 6, 6, 12, 12, 6)), (51, (12, 6, 12, 12, 6, 6, 12))]
    ]
    halves[0] += [("landscape", "needles", 6, 50), ("cec2013", 8, 50), ("cec2026", 6, 20, 50)]
    halves[1] += [("landscape", "crowd", 6, 50), ("cec2013", 19, 50), ("cec2026", 3, 20, 50)]
    return [as_own(*recipe) for half in halves for recipe in half]
