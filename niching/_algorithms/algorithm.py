"""What every algorithm declares."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from niching._errors import InputError
from niching._parameters import AUTO
from niching._search_problem import SearchProblem

_USUAL_POPULATION = 200
_COMMON_POPULATIONS = {**dict.fromkeys(range(1, 6), 80), 6: 100, 7: 300, 8: 300, 9: 300, 10: 100}


def common_population(problem: SearchProblem) -> int:
    """The size in Table I of the MEDA paper, which most later papers use."""
    number = problem._cec2013.number if problem._cec2013 else 0
    return _COMMON_POPULATIONS.get(number, _USUAL_POPULATION)


def with_population(rule: Callable[[SearchProblem], int]) -> Callable[[Any, SearchProblem], Any]:
    """Complete parameters by giving an AUTO population the size that `rule` says."""

    def complete(parameters: Any, problem: SearchProblem) -> Any:
        return parameters._replace(population=rule(problem)) if parameters.population == AUTO else parameters

    return complete


with_common_population = with_population(common_population)


def as_given(parameters: Any, problem: SearchProblem) -> Any:
    """For an algorithm that has nothing AUTO to complete."""
    return parameters


@dataclass(frozen=True)
class Algorithm:
    title: str
    citation: str
    search: Any  # Compiled, or a PythonSearch: (evaluator, parameters, rng) -> the points reported, and their values.
    parameters: Any  # A NamedTuple of the default settings.
    revision: int  # Raise it whenever the same seed starts to give another result.
    cost: float  # Rough microseconds per evaluation. It orders the runs, and gives the estimates of time.
    complete: Callable[[Any, SearchProblem], Any] = with_common_population  # Settles what is AUTO.
    # If it reports only its best peaks, the settings that make it report them all.
    reporting_all: dict[str, Any] = field(default_factory=dict, compare=False)
    needs_zero_optimum: bool = False  # It knows a solution by its value.
    in_full_study: bool = True  # Then the reference has its runs on CEC'2013.

    def check(self, problem: object) -> None:
        """Refuse a problem, or the view of one, on which this algorithm cannot work."""
        if self.needs_zero_optimum and getattr(problem, "optimum", None) != 0:
            which = f"problem {problem.number}" if hasattr(problem, "number") else "your own function"
            raise InputError(
                f"{self.title} needs a built-in problem whose optimum is known to be 0, as in the suite equations, so "
                f"it cannot run on {which}"
            )
