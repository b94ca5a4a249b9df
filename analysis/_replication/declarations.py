"""The records in which a paper's tables and pictures are declared."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

from analysis._compare.table_declaration import Table
from niching._internal import ALGORITHMS, CEC2013

SUITE = CEC2013  # the one that all the papers use
ALL_PROBLEMS = tuple(range(1, 21))

# One column for two algorithms: DSDE on problems 1-15, and its cheaper twin on the high-dimensional rest.
DSDE_PAIR = "dsde / dsde-c"


@dataclass(frozen=True)
class Picture:
    """Populations drawn on landscapes: those of chosen generations, and the points finally reported."""

    number: str
    title: str
    algorithms: tuple[str, ...]
    problems: tuple[int, ...]
    generations: tuple[int, ...] = ()
    final: bool = True
    near_best: float | None = None  # draw only the points whose value is this close to the best


@dataclass(frozen=True)
class Paper:
    key: str
    name: str
    families: tuple[str, ...]  # the algorithms that the paper proposes
    runs: int
    tables: tuple[Table, ...]
    pictures: tuple[Picture, ...] = ()
    decimals: int = 3
    other_runs: dict[str, int] = field(default_factory=dict)  # by family, where most values contradict `runs`
    population: Callable[[str, int], int | None] = lambda algorithm, problem: None  # where it is not the default

    @property
    def citation(self) -> str:
        return ALGORITHMS[self.families[0]].citation

    @property
    def labels(self) -> set[str]:
        return {label for label, _ in self.cells()}

    def label(self, algorithm: str, problem: int) -> str:
        """The label of the runs that stand for one of the paper's algorithms on a problem."""
        algorithm = printed_name(algorithm, problem)
        size = self.population(algorithm, problem)
        return algorithm if size is None else f"{algorithm}:population={size}"

    def cells(self) -> Iterator[tuple[str, int]]:
        """The label and problem behind every cell of every table, with repeats."""
        for table in self.tables:
            for algorithm in table.algorithms:
                yield from ((self.label(algorithm, problem), problem) for problem in table.problems)


def printed_name(column: str, problem: int) -> str:
    """The algorithm that fills a column on a problem, as the published values name it."""
    if column == DSDE_PAIR:
        return "dsde" if problem <= 15 else "dsde-c"
    return column
