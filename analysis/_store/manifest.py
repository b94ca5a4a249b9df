"""`study.json`: a folder's format version, what was asked of it, and what made its runs."""

import json
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from analysis._places import local_path
from niching import InputError
from niching._internal import DEFAULT_SUITE, Key, Traits, built_in_suite, merged_doubts, traits_of

FORMAT = 2
MANIFEST = "study.json"
REFERENCES = Path(__file__).parents[1] / "_reference"  # a results folder for each suite
_OPTIONAL = ("algorithms", "overruns")  # They are left out when empty.
_CURE = (
    "To keep the runs, restore that file from a copy. Or start the same studies with another --out, stop each once it "
    f"is under way, and copy the {MANIFEST} from there"
)


@dataclass
class Manifest:
    seed: int | None = None  # None in a folder of imported runs only
    budget: int | None = None  # None for each problem's own
    asked: dict[str, dict[Key, int]] = field(default_factory=dict)  # algorithm -> problem -> number of runs
    environments: list[dict[str, str]] = field(default_factory=list)  # the versions and processors that made runs
    suite: str = DEFAULT_SUITE
    problems: dict[str, dict[str, Any]] = field(default_factory=dict)  # a user's own: bounds, direction and radius
    entries: dict[str, dict[str, Any]] = field(default_factory=dict)  # imported algorithms: a digest, and any credit
    algorithms: dict[str, dict[str, Any]] = field(default_factory=dict)  # users' families: their code and libraries
    overruns: dict[str, dict[str, list[int]]] = field(default_factory=dict)  # algorithm -> problem -> runs

    @property
    def traits(self) -> Traits:
        traits = traits_of(self.suite)
        assert traits, self.suite  # `read_manifest` refuses any other suite.
        return traits

    def ask(self, algorithm: str, key: Key, runs: int) -> None:
        problems = self.asked.setdefault(algorithm, {})
        problems[key] = max(runs, problems.get(key, 0))

    def key(self, problem: int | str, dimension: int) -> Key:
        """The key in `asked` of a row with this `problem` and `dimension`."""
        return self.traits.key(problem, dimension)

    def note(self, environment: dict[str, str]) -> bool:
        """Record an environment, and say whether it is new."""
        is_new = environment not in self.environments
        if is_new:
            self.environments.append(environment)
        return is_new

    def note_overrun(self, algorithm: str, key: Key, run: int, overran: bool) -> bool:
        """Record whether a run was scored on its last call, and say whether that is news."""
        if overran == (run in self.overruns.get(algorithm, {}).get(str(key), ())):
            return False
        runs = self.overruns.setdefault(algorithm, {}).setdefault(str(key), [])
        runs[:] = sorted({*runs} ^ {run})
        return True

    def doubts(self, problem: int | str) -> dict[str, Any]:
        return self.problems.get(str(problem), {}).get("doubts", {})

    def note_doubts(self, problem: int | str, doubts: dict[str, Any] | None) -> bool:
        """Record what is amiss with a user's problem, and say whether that is news."""
        if not doubts or (merged := merged_doubts(self.doubts(problem), doubts)) == self.doubts(problem):
            return False
        self.problems[str(problem)]["doubts"] = merged
        return True

    def count_overruns(self, algorithm: str) -> int:
        return sum(map(len, self.overruns.get(algorithm, {}).values()))

    def to_json(self) -> str:
        asked = {name: {str(key): runs for key, runs in problems.items()} for name, problems in self.asked.items()}
        content = {name: value for name, value in asdict(self).items() if value or name not in _OPTIONAL}
        return json.dumps({"format": FORMAT, **content, "asked": asked}, indent=1) + "\n"


def locate(source: str | Path, suite: str = DEFAULT_SUITE) -> Path:
    """Find the folder that a user named. The string `reference` is the bundled one of `suite`; `./reference` is not."""
    if isinstance(source, str) and source.startswith("reference:"):
        source, suite = "reference", built_in_suite(source.removeprefix("reference:")).name
    if source != "reference":
        return local_path(source)
    if (traits := traits_of(suite)) and not traits.has_reference:
        raise InputError(f"the reference has no runs on {traits.title}: leave it out, and run the rivals yourself")
    return REFERENCES / suite


def is_reference(folder: Path) -> bool:
    return folder.resolve().is_relative_to(REFERENCES.resolve())


def read_manifest(folder: Path) -> Manifest:
    path = folder / MANIFEST
    try:
        content = json.loads(path.read_bytes())
        suite = content.get("suite", DEFAULT_SUITE)
        if content["format"] > FORMAT:
            lacking = f"is in results format {content['format']}, and this release reads up to format {FORMAT}"
        elif not isinstance(suite, str) or not (traits := traits_of(suite)):
            lacking = f"holds the suite {suite!r}, which this release does not have"
        else:
            asked = {
                algorithm: {traits.read_key(text): int(runs) for text, runs in problems.items()}
                for algorithm, problems in content["asked"].items()
            }
            later = {name: dict(content.get(name, {})) for name in ("problems", "entries", "algorithms")}
            overruns = {
                algorithm: {text: list(map(int, runs)) for text, runs in problems.items()}
                for algorithm, problems in content.get("overruns", {}).items()
            }
            seed, budget, environments = content["seed"], content["budget"], content["environments"]
            return Manifest(seed, budget, asked, environments, suite, overruns=overruns, **later)
    except (FileNotFoundError, NotADirectoryError):
        reason = f"it has no {MANIFEST}" if folder.exists() else "it does not exist"
        cure = f". {_CURE}" if (folder / "runs").is_dir() else ""
        raise InputError(f"{folder} is not a results folder: {reason}{cure}") from None
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    except (ValueError, KeyError, TypeError, AttributeError):
        raise InputError(f"{path} is damaged, or was not written by niching. {_CURE}") from None
    raise InputError(f"{folder} {lacking}: upgrade niching")
