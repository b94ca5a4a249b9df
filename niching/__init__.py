"""Run niching algorithms, which find all the optima of a function."""

from niching._dispatch import run
from niching._errors import InputError
from niching._hidden_packages import warn_if_hidden as _warn_if_hidden
from niching._problems.cec2013.suite import cec2013
from niching._problems.composite.suite import cec2026, gecco2024
from niching._problems.own import Problem
from niching._problems.systems.engineering import engineering
from niching._problems.systems.equations import equations
from niching._result import count_optima
from niching._scoring.rules import ACCURACIES
from niching._solve.api import find_optima, find_roots
from niching._solve.minimize import minimize
from niching._solve.solver import Solver

__all__ = [
    "ACCURACIES",
    "InputError",
    "Problem",
    "Solver",
    "cec2013",
    "cec2026",
    "count_optima",
    "engineering",
    "equations",
    "find_optima",
    "find_roots",
    "gecco2024",
    "minimize",
    "run",
]

_warn_if_hidden()
