"""What does a study's runs: on a Ray worker, or in this process. It needs no Ray.

This module travels to the workers by value, and imports `niching` only inside functions. So a worker never imports
`driver` or `analysis`, which a user's own files may shadow, and a node without `niching` can still say what it lacks.
"""

from __future__ import annotations

import errno
import hashlib
import os
import platform
import re
import sys
import threading
import time
import traceback
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from importlib import metadata, util
from pathlib import Path
from typing import TYPE_CHECKING, Any

from driver._study.time_limit import time_limit

if TYPE_CHECKING:
    from driver._user_code.bundle import UserCode
    from driver._user_code.parcel import Loaded, Parcel
    from niching import Problem
    from niching._internal import Key, Result, ScoredProblem

# A group of runs stops after this long and hands the rest back, which bounds what a kill can lose.
LONGEST_GROUP_SECONDS = 3.0
_PACKAGES = ("niching", "numpy", "numba", "scipy", "ioh", "ray")
_LONGEST_REASON = 1000
# A process that ran out of memory may never get it back. This marks `sys`, since the next study has another `Worker`.
_SPENT = "_niching_is_spent"
_REPLY_SECONDS = 5.0  # It has so long to send its last reply.
_COLOUR = re.compile(r"\x1b\[[0-9;]*m")  # in numba's messages


def software() -> dict[str, str]:
    """What must be the same on the driver and on every node."""
    versions = {"python": ".".join(platform.python_version_tuple()[:2])}
    for package in _PACKAGES:
        try:
            versions[package] = metadata.version(package)
        except metadata.PackageNotFoundError:
            versions[package] = "missing"
    spec = util.find_spec("niching")
    sources = sorted(Path(spec.origin).parent.rglob("*.py")) if spec and spec.origin else []
    code = hashlib.sha256(b"".join(path.read_bytes().replace(b"\r\n", b"\n") for path in sources))
    return versions | {"code": code.hexdigest()[:12]}


def hardware() -> dict[str, str]:
    from llvmlite.binding import get_host_cpu_name

    cpuinfo = Path("/proc/cpuinfo")
    lines = cpuinfo.read_text().splitlines() if cpuinfo.exists() else []
    models = (line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    return {
        "processor": next(models, platform.processor()),
        "architecture": get_host_cpu_name(),  # A virtual machine may give several generations one name.
        "system": f"{platform.system()} {platform.machine()}",
    }


def measure(result: Result) -> dict[str, Any]:
    """The fields of a `Record` that a result supplies."""
    return {
        "found": list(result.found.values()),
        "reported": len(result.points),
        "evaluations": result.evaluations,
        "evaluations_to_all": list(result.evaluations_to_all.values()),
        "seconds": round(result.seconds, 6),
        "optima": result.optima,
        "score": result.score if result.found else None,
        "dynamic_f1": list(result.dynamic_f1.values()),
        "curve": [curve.tolist() for curve in result.curve.values()],
        "sightings": result._sightings,
        "overran": result.overran,
    }


class Worker:
    """Sent to each worker process once. What it is asked and what it replies are plain data."""

    def __init__(
        self,
        suite: str,
        budget: int | None,
        expected: dict[str, str] | None,
        user_code: dict[str, UserCode],
        parcel: Parcel | None,
        timeout: float | None = None,
    ) -> None:
        self._suite = suite
        self._parcel = parcel  # with a user's problems
        self._loaded: Loaded | None = None
        self._own_problems: dict[Key, Problem] = {}
        self._budget = budget
        self._expected = expected
        self._user_code = user_code  # by family
        self._timeout = timeout
        self._is_admitted = False
        self._prepared: set[tuple[str, Key]] = set()

    def serve(self, label: str, plain_key: int | str | list[int], runs: list[tuple[int, int]]) -> dict[str, Any]:
        """Do each (run, seed). With none, only compile what such a run needs.

        The reply has the `outcomes` of the first few runs, and a `fault` if no run of this kind can succeed here. It
        says if this node `lacks_data`, and if this process `is_spent`, so that it will end instead of serving again.
        """
        if hasattr(sys, _SPENT):
            sys.exit()
        reply: dict[str, Any] = {"outcomes": [], "seconds": 0.0}
        try:
            if not self._is_admitted:
                own = software()
                if differences := self._differences(own):
                    return reply | _fault(differences)
                reply["environment"] = own | hardware()
                self._is_admitted = True
            from niching._internal import InDimension

            key = InDimension(*plain_key) if isinstance(plain_key, list) else plain_key
            if self._parcel and not self._loaded:
                self._loaded = self._parcel.load()
                if not self._loaded:
                    return reply | {"lacks_data": True}
            self._prepare(label, key)
        except (Exception, SystemExit) as error:
            return reply | _fault(f"it cannot load {label}: {_summary(error)}")
        return reply | self._do(label, key, runs)

    def _do(self, label: str, key: Key, runs: list[tuple[int, int]]) -> dict[str, Any]:
        outcomes, fault, start = [], {}, time.perf_counter()
        for run, seed in runs:
            try:
                outcomes.append(self._outcome(label, key, run, seed))
            except (Exception, SystemExit) as error:
                if _is_lack_of_memory(error):
                    _retire(error)
                elif _fails_every_run(error):
                    fault = _fault(f"it cannot run {label}: {_summary(error)}")
                    break
                outcomes.append({"error": _summary(error), "traceback": traceback.format_exc()})
            if hasattr(sys, _SPENT) or time.perf_counter() - start > LONGEST_GROUP_SECONDS:
                break
        return {"outcomes": outcomes, "seconds": time.perf_counter() - start, "is_spent": hasattr(sys, _SPENT), **fault}

    def _outcome(self, label: str, key: Key, run: int, seed: int) -> dict[str, Any]:
        from niching._internal import doubts_about

        if self._parcel and key not in self._own_problems:
            with time_limit(self._timeout), self._problem(key, run):
                pass  # Sampling the problem has its own time.
        with time_limit(self._timeout):
            result = self.run(label, key, run, seed)
            if not self._parcel:
                return measure(result)
            with self._problem(key, run):
                return measure(result) | {"doubts": doubts_about(self._own_problems[key], result.points, result.values)}

    def _prepare(self, label: str, key: Key) -> None:
        """Import and compile. This calls none of the user's functions, whose errors and delays belong to a run."""
        import niching
        from niching import Problem
        from niching._internal import SUITES, prepare

        if (label, key) in self._prepared:
            return
        if self._loaded:
            with self._loaded.problems() as arguments:
                stand_in: dict[str, Any] = {"f": lambda x: 0.0, "vectorized": False}
                problem: ScoredProblem = Problem(**arguments[str(key)] | stand_in)
        else:
            problem = SUITES[self._suite].problem(key)
        with self._function(label) as function:
            if function:  # What evaluates and scores its points must not be compiled within its time limit.
                niching.run(_one_point, problem, budget=2)
            else:
                prepare(label, problem)
        self._prepared.add((label, key))

    def run(self, label: str, key: Key, run: int, seed: int) -> Result:
        """One run, without a time limit. Its errors are raised."""
        import niching
        from niching._internal import run_built_in, run_user_algorithm, seed_global_generators

        with ExitStack() as stack:
            problem = stack.enter_context(self._problem(key, run))
            function = stack.enter_context(self._function(label))
            if function or self._parcel:
                seed_global_generators(seed)
            if function:
                return run_user_algorithm(function, problem, seed, self._budget)
            # A study tells once of what `niching.run` would warn of in each run on a user's problem.
            return (run_built_in if self._parcel else niching.run)(label, problem, seed, self._budget)

    @contextmanager
    def _function(self, label: str) -> Iterator[Callable | None]:
        """A user's algorithm with the label's settings, or None for a built-in one."""
        from niching._internal import split_label, with_settings

        family, settings = (label, "") if label in self._user_code else split_label(label)
        if family not in self._user_code:
            yield None
            return
        with self._user_code[family].loaded() as function:
            yield with_settings(function, settings)

    @contextmanager
    def _problem(self, key: Key, run: int) -> Iterator[ScoredProblem]:
        """The modules that a user's problem needs can be imported only meanwhile."""
        from niching import Problem
        from niching._internal import SUITES, seed_global_generators

        if not self._loaded:
            yield SUITES[self._suite].problem(key, run)
            return
        with self._loaded.problems() as arguments:
            if key not in self._own_problems:
                problem = Problem(**arguments[str(key)])
                self._loaded.check(problem)
                # It samples its function once. Every worker must get the same sample, and no run may pay for it.
                seed_global_generators(0)
                problem._view()
                problem._target()
                self._own_problems[key] = problem
            yield self._own_problems[key]

    def _differences(self, own: dict[str, str]) -> str:
        return "; ".join(
            f"its {name} is {own[name]} and the driver's is {version}"
            for name, version in (self._expected or {}).items()
            if own[name] != version
        )


def _one_point(objective: Any, bounds: Any, budget: int, rng: Any) -> Any:
    """The least that a user's algorithm can do: evaluate one point, alone and as a batch, and report it."""
    objective(bounds[:, 0])
    objective(bounds.T[:1])
    return bounds.T[:1]


def _is_lack_of_memory(error: BaseException | None) -> bool:
    """Also if a library has wrapped it in an error of its own."""
    seen = set()
    while error and id(error) not in seen:
        if isinstance(error, MemoryError) or (isinstance(error, OSError) and error.errno == errno.ENOMEM):
            return True
        seen.add(id(error))
        error = error.__cause__ or error.__context__
    return False


def _retire(error: BaseException) -> None:
    """Mark this process as spent. If no task comes to end it, it ends by itself, and so frees its memory."""
    setattr(sys, _SPENT, True)
    traceback.clear_frames(error.__traceback__)
    with suppress(MemoryError, RuntimeError):
        timer = threading.Timer(_REPLY_SECONDS, os._exit, [0])
        timer.daemon = True
        timer.start()


def _fails_every_run(error: BaseException) -> bool:
    """Whether an error comes from importing or compiling, which no other seed would mend."""
    from numba.core.errors import NumbaError, UnsupportedBytecodeError

    return isinstance(error, ImportError | SyntaxError | NumbaError | UnsupportedBytecodeError)


def _fault(reason: str) -> dict[str, str]:
    if len(reason) > _LONGEST_REASON:
        reason = reason[:_LONGEST_REASON] + " ..."
    return {"fault": reason}


def _summary(error: BaseException) -> str:
    return " ".join(_COLOUR.sub("", f"{type(error).__name__}: {error}").split())
