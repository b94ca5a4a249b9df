"""What to run: a bundled study or a study file, narrowed or overridden by flags, and checked."""

import re
import tomllib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from driver._study.algorithms import Algorithms, StudyAlgorithm, resolve
from driver._study.bundled import BUNDLED, Bundled
from driver._study.problems import Numbers, choose, format_problems
from driver._study.suites import Suites, open_suite
from niching import InputError, Problem
from niching._internal import ALGORITHMS, DEFAULT_SUITE, Key, Suite, decode, whole_number

if TYPE_CHECKING:
    from driver._study.own_problems import OwnProblems

# The lowest and highest value of each whole-number setting. The highest keep a slip of the finger from filling memory.
_LIMITS = {"runs": (1, 10**7), "seed": (0, 2**63 - 1), "budget": (1, 10**12), "workers": (1, 4096)}
_KEYS = ("algorithms", "suite", "problems", "dimensions", "runs", "seed", "budget")
_DIGITS = re.compile(r"[0-9]{1,19}")


@dataclass(frozen=True)
class Study:
    name: str
    suite: Suite
    own: "OwnProblems | None"  # if the suite is a user's
    problems: dict[StudyAlgorithm, tuple[Key, ...]]
    runs: int
    seed: int = 0
    budget: int | None = None

    @property
    def size(self) -> int:
        return self.runs * sum(map(len, self.problems.values()))

    @property
    def families(self) -> list[StudyAlgorithm]:
        """One algorithm of each family."""
        return list({algorithm.family: algorithm for algorithm in self.problems}.values())

    @property
    def keys(self) -> list[Key]:
        """The problems that any algorithm runs on."""
        used = set().union(*self.problems.values())
        return [key for key in self.suite.keys if key in used]

    def budget_of(self, key: Key) -> int:
        return self.budget or self.suite.problem(key).budget


def define_study(
    source: str | Path | None,
    algorithms: Algorithms | None = None,
    problems: Numbers | Iterable[Problem] | None = None,
    *,
    suite: Suites | None = None,
    dimensions: Numbers | None = None,
    **numbers: int | None,
) -> Study:
    """Start from `source`, if any, and apply the rest. `numbers` are runs, seed and budget; None changes nothing."""
    bundled = BUNDLED.get(source.lower()) if isinstance(source, str) else None
    file = None if bundled or source is None else Path(source).expanduser()
    written, folder = (_read_toml(file), file.parent) if file else ({}, Path())
    suite, picked = _sort_out(suite, problems)

    with _blaming(file if suite is None else None):
        chosen = open_suite(written.get("suite", DEFAULT_SUITE), folder) if suite is None else open_suite(suite, Path())
    with _blaming(file):
        every = choose(
            chosen.suite,
            written.get("problems") if picked is None else None,
            written.get("dimensions") if dimensions is None else None,
        )
        grid = dict.fromkeys(resolve(written.get("algorithms", ()), folder), every)
        settings = {key: checked(key, written[key]) for key in written if key in _LIMITS}
    if bundled:
        grid, every = _bundled_grid(bundled, chosen.suite)
        settings = {"runs": bundled.runs} if bundled.runs else {}
    if algorithms:
        grid = {algorithm: grid.get(algorithm, every) for algorithm in resolve(algorithms, Path())}
    if not grid and source is not None:
        raise InputError(f'{source} names no algorithm: add a line such as algorithms = ["fbk-de"], or use -a')
    if not grid:
        raise InputError(f"no algorithm to run: give one with -a, or a study ({', '.join(BUNDLED)} or a TOML file)")
    if picked is not None or dimensions is not None:
        wanted = choose(
            chosen.suite,
            written.get("problems") if picked is None else picked,
            written.get("dimensions") if dimensions is None else dimensions,
        )
        grid = _narrowed(grid, every if picked is not None else None, wanted)
        if not grid:
            raise InputError(f"{source} runs none of these algorithms on problems {format_problems(wanted)}")
    _refuse_misfits(grid, chosen.suite)
    settings |= {key: checked(key, value) for key, value in numbers.items() if value is not None}
    name = file.stem if file else _name(source, chosen.name)
    study = Study(name, chosen.suite, chosen.own, grid, settings.pop("runs", chosen.suite.runs), **settings)
    if study.own:
        study.own.choose(study.keys)
    return study


def checked(name: str, value: object) -> int:
    if isinstance(value, str) and _DIGITS.fullmatch(value):
        value = int(value)
    return whole_number(name, value, *_LIMITS[name])


def _refuse_misfits(grid: dict[StudyAlgorithm, tuple[Key, ...]], suite: Suite) -> None:
    """An algorithm that cannot work on one of its problems says so before any run starts."""
    for algorithm, keys in grid.items():
        if (built_in := ALGORITHMS.get(algorithm.family)) and built_in.needs_zero_optimum:
            for key in keys:
                built_in.check(suite.problem(key))


def _sort_out(suite: Suites | None, problems: Any) -> tuple[Suites | None, Numbers | None]:
    """A user's `Problem`s are a suite, but are as naturally given as `problems`."""
    items = list(problems) if isinstance(problems, Iterable) and not isinstance(problems, str) else None
    if suite is None and any(isinstance(item, Problem) for item in items or [problems]):
        return items or problems, None
    return suite, problems if items is None else items


def _bundled_grid(bundled: Bundled, suite: Suite) -> tuple[dict[StudyAlgorithm, tuple[Key, ...]], tuple[Key, ...]]:
    """Each algorithm's problems, and all of them. The study's numbers mean nothing on a suite other than its own."""
    grid = {
        resolve(label, Path())[0]: problems if suite is bundled.suite else suite.keys
        for label, problems in bundled.problems.items()
    }
    return grid, tuple(key for key in suite.keys if any(key in problems for problems in grid.values()))


def _narrowed(
    grid: dict[StudyAlgorithm, tuple[Key, ...]], replaced: tuple[Key, ...] | None, wanted: tuple[Key, ...]
) -> dict[StudyAlgorithm, tuple[Key, ...]]:
    """`wanted` takes the place of `replaced`. A variant that its paper tries on a few problems stays within them."""
    grid = {
        each: wanted if own == replaced else tuple(key for key in wanted if key in own) for each, own in grid.items()
    }
    return {algorithm: own for algorithm, own in grid.items() if own}


def _name(bundled: object, suite: str) -> str:
    if suite == DEFAULT_SUITE:
        return str(bundled or "custom").lower()
    return f"{str(bundled).lower()}-{suite}" if bundled else suite


@contextmanager
def _blaming(file: Path | None) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        if file is None:
            raise
        raise InputError(f"{file}: {error}") from None


def _read_toml(path: Path) -> dict[str, Any]:
    try:
        # Text pasted from a web page has no-break spaces, which TOML refuses and nobody can see.
        content = tomllib.loads(decode(path.read_bytes(), str(path)).replace("\N{NO-BREAK SPACE}", " "))
    except FileNotFoundError:
        raise InputError(f"no study {str(path)!r}: give a TOML file or one of {', '.join(BUNDLED)}") from None
    except OSError as error:
        raise InputError(f"cannot read the study file {path}: {error.strerror}") from None
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path} is not valid TOML: {error}") from None

    settings = {}
    for key, value in content.items():
        if key.lower() not in _KEYS:
            raise InputError(f"{path}: unknown setting {key!r}; the settings are {', '.join(_KEYS)}")
        if key.lower() in settings:
            raise InputError(f"{path}: {key.lower()} is set twice")
        if isinstance(value, dict):
            raise InputError(f"{path}: write `{key} = ...`, not a [{key}] table")
        settings[key.lower()] = value
    return settings
