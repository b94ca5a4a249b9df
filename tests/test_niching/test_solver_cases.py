"""Users' jobs. `python -m tests.tools.solver cases` runs the slow ones on five seeds too."""

import pytest

from tests.tools.solver.cases import CASES, passes
from tests.tools.solver.traps import EXACT, HONEST, outcome

SLOW = {
    "rates_known_within_decades",
    "fit_through_an_ode_solver",
    "blend_with_constraints",
    "optima_on_a_circle",
    "masked_value",
    "six_joint_arm",
    "system_without_a_root",
    "wide_bounds",
    "salt_solution",
    "phosphate_species",
    "nodes_between_fading_tails",
    "steep_growth",
    "singular_root",
    "many_roots",
    "many_minima",
    "both_branches_of_bratu",
    "one_symmetric_family_of_two",
    "lagrange_points",
    "images_of_a_local_optimum",
}


@pytest.mark.parametrize(("name", "seed"), [(name, seed) for name in CASES for seed in range(1 if name in SLOW else 5)])
def test_a_case_gives_exactly_the_right_points(name, seed):
    assert passes(name, seed)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    ("case", "seed"), [(case, seed) for case in EXACT + HONEST for seed in range(1 if case.__name__ in SLOW else 5)]
)
def test_a_trap_is_avoided(case, seed):
    assert outcome(case, seed) is None
