"""What every suite declares."""

from abc import ABC, abstractmethod
from typing import Literal, NamedTuple

from niching._problems.scored import ScoredProblem

ENDLESS = 2**31 - 1  # The instances of a training suite, which are more than any study can have runs.


class InDimension(NamedTuple):
    """A problem that comes in several dimensions, in one of them."""

    number: int
    dimension: int

    def __str__(self) -> str:
        return f"{self.number}/{self.dimension}"


# What the runs of one algorithm are repeated on: a problem's number, its name, or its number and dimension.
Key = int | str | InDimension


def problem_of(key: Key) -> int | str:
    """The `problem` of the results."""
    return key.number if isinstance(key, InDimension) else key


class Traits:
    """What a suite says of itself. That is enough to store its results and report on them, without its problems."""

    name: str
    title: str
    is_built_in = True  # Then its problems have numbers rather than names.
    is_training = False  # Then each run is on a fresh instance, whose optima are not the official ones.
    dimensions: tuple[int, ...] = ()  # If each problem comes in several.
    instances = 1
    headline: Literal["pr", "score"] = "score"  # The metric by which algorithms are ranked and tested.
    score_meaning = "the official measure of its suite"  # It ends the sentence "A run's score, from 0 to 1, is".

    @property
    def has_reference(self) -> bool:
        """Whether the reference has a folder for it."""
        return self.is_built_in and not self.is_training

    def key(self, problem: int | str, dimension: int) -> Key:
        """The key of a run that has this `problem` and `dimension` in the results."""
        return InDimension(int(problem), int(dimension)) if self.dimensions else problem

    def read_key(self, text: str) -> Key:
        """The key that `str` writes as this text."""
        return InDimension(*map(int, text.split("/"))) if self.dimensions else self.read_problem(text)

    def read_problem(self, text: str) -> int | str:
        """The `problem` that `str` writes as this text. A ValueError says that there can be none."""
        return int(text) if self.is_built_in else text

    def seed_text(self, key: Key) -> str:
        """What stands for the problem in the hash that gives a run's seed. It is part of the results format."""
        return f"{self.name}/{key}"


class OwnTraits(Traits):
    """Those of a user's own problems."""

    name, title, is_built_in = "own", "your own problems", False
    score_meaning = (
        "its peak ratio averaged over the accuracies 1e-1 to 1e-5, which are relative to each problem's values"
    )


class Suite(Traits, ABC):
    """Problems that are run and compared together. Each brings its own direction and scoring."""

    keys: tuple[Key, ...]
    runs = 51  # A study's default.
    revision = 1  # Raise it whenever a value or a score changes.
    training: "Suite | None" = None  # The same problems on fresh instances.

    @abstractmethod
    def problem(self, key: Key, run: int = 1) -> ScoredProblem:
        """The problem that a run works on. Describing it is quick, and compiles nothing."""

    @abstractmethod
    def microseconds(self, key: Key) -> float:
        """The rough cost of an evaluation, for scheduling and for estimates."""

    def instance(self, run: int) -> int:
        return (run - 1) % self.instances + 1

    def revision_of(self, key: Key) -> int:
        return self.revision
