"""The studies that `niching run` knows by name."""

from typing import NamedTuple

from analysis._internal.papers import ALL_PROBLEMS, STUDIES
from niching._internal import CEC2013, Suite

_FAMILIES = ("dsde", "mahde", "fbk-de", "dnpso", "lmceda", "lmseda")


class Bundled(NamedTuple):
    purpose: str
    problems: dict[str, tuple[int, ...]]  # by algorithm label
    runs: int | None = None  # None for the suite's usual number
    suite: Suite = CEC2013  # whose problems those are

    @property
    def size(self) -> int:
        return (self.runs or self.suite.runs) * sum(map(len, self.problems.values()))


BUNDLED = {
    "quick": Bundled("a first look at the six families", dict.fromkeys(_FAMILIES, (2, 4, 6, 10, 11, 13)), runs=5),
    "main": Bundled(
        "the six families and DSDE-C on every problem", dict.fromkeys((*_FAMILIES, "dsde-c"), ALL_PROBLEMS)
    ),
    **{name: Bundled("all that this paper's tables need", cells) for name, cells in STUDIES.items() if name != "full"},
    "full": Bundled("all of the above, and the other niching algorithms", STUDIES["full"]),
}
