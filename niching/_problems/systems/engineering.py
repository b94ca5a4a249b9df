"""The suite `engineering`: 25 problems from engineering and science, whose solutions are all listed."""

from dataclasses import dataclass

import numpy as np

from niching._errors import whole_number
from niching._problems.suite import Key, Suite
from niching._problems.systems import chemistry, electrical, fits, mechanisms, science
from niching._problems.systems.problem import SystemProblem
from niching._scoring.rules import Target, position_target

SYSTEMS = (
    mechanisms.stewart_gough,
    mechanisms.puma_arm,
    mechanisms.six_joint_arm,
    mechanisms.elbow_arm,
    mechanisms.bellido_robot,
    mechanisms.ur5_arm,
    mechanisms.planar_platform,
    mechanisms.four_bar,
    chemistry.two_reactors,
    chemistry.cyclohexane,
    chemistry.propane_combustion,
    chemistry.azeotropes,
    chemistry.phase_stability,
    chemistry.muller_brown,
    electrical.power_flow,
    electrical.tunnel_diodes,
    electrical.inverter,
    electrical.system_a,
    electrical.system_b,
    science.heart_dipoles,
    science.boon,
    science.katsura,
    fits.lanczos3,
    fits.osborne,
    fits.fm_sound,
)
_BUDGET_PER_VARIABLE = 20_000  # The rule of CEC 2026.


@dataclass(frozen=True, eq=False)
class EngineeringProblem(SystemProblem):
    """A point counts for its nearest solution, and must be accurate in position as well as in value."""

    def _target(self) -> Target:
        values, ranges = np.full(self.known, -self.optimum), self.bounds[:, 1] - self.bounds[:, 0]
        return position_target(self.optima, values, ranges, self._system.periodic)


class EngineeringSuite(Suite):
    name, title, keys = "engineering", "engineering", tuple(range(1, len(SYSTEMS) + 1))
    score_meaning = (
        "its peak ratio averaged over the accuracies 1e-1 to 1e-5, each of which bounds both a point's excess sum of "
        "squares and its squared distance from the solution, with every variable's range as 1"
    )

    def problem(self, key: Key, run: int = 1) -> EngineeringProblem:
        assert isinstance(key, int)
        return engineering(key)

    def microseconds(self, key: Key) -> float:
        return 0.02 * self.problem(key)._system.size


ENGINEERING = EngineeringSuite()


def engineering(number: int) -> EngineeringProblem:
    """Return one of 25 problems from engineering and science, as a sum of squares to minimise.

    Parameters
    ----------
    number : int
        From 1 to 25. docs/real-problems.md lists them.

    Returns
    -------
    problem
        With the same attributes as that of `equations`. Its budget is 20,000 evaluations for each variable.

    Examples
    --------
    >>> problem = engineering(1)
    >>> problem.name, problem.budget, problem.optima.shape
    ('Stewart-Gough platform', 180000, (40, 9))
    """
    system = SYSTEMS[(number := whole_number("an engineering problem", number, 1, len(SYSTEMS))) - 1]
    return EngineeringProblem._of(system, number, system.name, _BUDGET_PER_VARIABLE * len(system.bounds))
