"""The registry. A suite is one module and one line here."""

from niching._errors import InputError
from niching._problems.cec2013.suite import CEC2013
from niching._problems.composite.suite import CEC2026, GECCO2024
from niching._problems.suite import OwnTraits, Suite, Traits
from niching._problems.systems.engineering import ENGINEERING
from niching._problems.systems.equations import EQUATIONS

SUITES: dict[str, Suite] = {suite.name: suite for suite in (CEC2013, CEC2026, GECCO2024, EQUATIONS, ENGINEERING)}
SUITES |= {suite.training.name: suite.training for suite in SUITES.values() if suite.training}
DEFAULT_SUITE = CEC2013.name
OWN = OwnTraits.name  # The suite's name in the results of a user's own problems.


def traits_of(name: str) -> Traits | None:
    """The traits of the suite that results call by this name, if there is one."""
    return OwnTraits() if name == OWN else SUITES.get(name)


def built_in_suite(name: object, other_choices: str = "") -> Suite:
    """The suite of this name, in any letter case."""
    if suite := SUITES.get(str(name).strip().lower()):
        return suite
    raise InputError(f"unknown suite {name!r}; choose from {', '.join(SUITES)}{other_choices}")
