"""A user's problems in a study: their trial, their revisions, and the doubts that arise about them."""

import ast
import hashlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from analysis._internal.store import Folder
from driver._progress import Progress
from driver._study import trial
from driver._study.aside import Aside, Ended, open_aside
from driver._user_code.data_files import Use
from driver._user_code.fingerprint import revision_from
from driver._user_code.loading import ProblemFile
from driver._user_code.packing import Packed
from driver._user_code.parcel import AGREEMENT
from driver._user_code.sending import Sender
from driver._user_code.source import syntax
from niching import InputError, Problem
from niching._internal import Floats, Key, OwnSuite, doubts_text, merged_doubts, read_source

_DIGITS = 8  # of a value that counts towards a revision. Processors differ in the last few.


class _Unfit(InputError):
    """The problems do not work as they were packed. Another way may do."""


class OwnProblems:
    """Its `suite` has all of them. Those that are chosen get their revisions, which the trial makes final."""

    def __init__(self, problems: list[Problem], file: ProblemFile | None) -> None:
        self.suite = OwnSuite(problems)
        self._doubts: dict[str, dict[str, Any]] = {}  # that the trial raised
        self._told: set[tuple[str, str]] = set()
        self._progress = Progress(is_shown=False)
        self._file = file
        self._is_tried = False
        self._file_digests: dict[Path, str] = {}

    @property
    def packed(self) -> Packed:
        return self._sender.packed

    def choose(self, keys: Iterable[Key]) -> None:
        self._sender = Sender([self.suite.problem(key) for key in keys], self._file)
        self._fingerprints = self._sender.fingerprints
        self.suite.revisions = {name: revision_from(each.digest) for name, each in self._fingerprints.items()}

    def try_out(self, timeout: float | None, progress: Progress) -> None:
        """Load and call each problem as a worker will. Raises `InputError` for one that no run could work on."""
        self._progress, first_error = progress, ""
        while not self._is_tried:
            try:
                self._try_each(timeout)
                self._is_tried = True
            except _Unfit as error:
                first_error = first_error or str(error)
                self._sender.pack_another_way(first_error)
        for name, doubts in self._doubts.items():
            self.tell(name, doubts)

    def tell(self, key: Key, doubts: dict[str, Any]) -> None:
        """Warn of each kind of doubt about a problem, the first time."""
        news = {kind: evidence for kind, evidence in doubts.items() if (str(key), kind) not in self._told}
        self._told |= {(str(key), kind) for kind in news}
        for text in doubts_text(str(key), news):
            self._progress.warn(text)

    def enter_in(self, folder: Folder) -> None:
        """Describe the problems in a folder that has adopted them. Doubts stay as long as any of their runs does."""
        for name in self._fingerprints:
            problem, manifest = self.suite.problem(name), folder.manifest
            earlier = manifest.doubts(name) if folder.inventory.problem_revisions.get(name) else {}
            about = {"bounds": problem.bounds.tolist(), "maximize": problem.maximize, "radius": problem.radius}
            manifest.problems[name] = about
            manifest.note_doubts(name, merged_doubts(earlier, self._doubts.get(name, {})))
            self.tell(name, earlier)

    def keep_earlier_revisions(self, stored: dict[int | str, set[int]]) -> None:
        """Earlier releases hashed bulky data another way, and no data file. Their folders keep those revisions."""
        for name in self._fingerprints:
            if stored.get(name, set()) - {self.suite.revisions[name]}:
                if (earlier := revision_from(self._sender.earlier_digest(name))) not in stored[name]:
                    return  # It was edited, and the folder will refuse it.
                self.suite.revisions[name] = earlier

    @contextmanager
    def aside(self) -> Iterator[tuple[Aside, dict[Path, Use]]]:
        """A process that has loaded the problems, and the files that it used for that."""
        with open_aside(self._progress.say, (self._sender.folder or Path.cwd()).resolve()) as aside:
            try:
                uses = aside.load(self.packed)
            except Ended as end:
                raise _Unfit(f"cannot load the problems: the process that tried it ended {end}") from None
            except InputError as error:
                raise _Unfit(str(error)) from None
            yield aside, uses

    def _try_each(self, timeout: float | None) -> None:
        digests = {}
        with ExitStack() as stack:
            aside, uses = stack.enter_context(self.aside())

            def ask(function: Callable[..., Any], name: str) -> Any:
                """None if the function fails at some of the points. That is for the runs to meet, and to report."""
                nonlocal aside
                try:
                    return aside.call(function, name, timeout)
                except InputError:
                    return None
                except Ended:
                    aside, _ = stack.enter_context(self.aside())
                    return None

            for name, fingerprint in self._fingerprints.items():
                first = self._first_calls(aside, name, timeout)
                self.suite.costs[name], self._doubts[name] = first.microseconds, first.doubts
                if not first.is_defined and (count := ask(trial.count_undefined, name)):
                    raise InputError(
                        f"the problem {name} is undefined (NaN or infinite) at all of the {count:,} points tried: "
                        "mend its function, narrow its bounds to where it has values, or give its optima"
                    )
                is_made_anew = fingerprint.obstacle or name in self.packed.parcel.addresses
                values = ask(trial.steady_values, name) if is_made_anew else None
                if values is not None:
                    self._check_values(name, values)
                digests[name] = self._final_digest(name, values, uses)
        self._sender.add_data_files({path: use.may_change for path, use in uses.items()})
        self.suite.revisions |= {name: revision_from(digest) for name, digest in digests.items()}

    def _first_calls(self, aside: Aside, name: str, timeout: float | None) -> trial.FirstCalls:
        # A compiled library or a module that is loaded anew lacks what the user's file did to it.
        fingerprint = self._fingerprints[name]
        may_lack_state = (fingerprint.is_foreign or fingerprint.neighbours) and name not in self.packed.parcel.addresses
        try:
            return aside.call(trial.first_calls, name, timeout)
        except InputError as error:
            message = str(error)
        except Ended as end:
            point = trial.probes(self.suite.problem(name))[0].tolist()
            message = f"cannot load the problem {name}: its first calls, from {point}, ended their process {end}"
            if timeout is not None and end.seconds > timeout:
                message = f"cannot load the problem {name}: {trial.overrun(timeout)}"
        raise (_Unfit if may_lack_state else InputError)(message)

    def _check_values(self, name: str, values: Floats) -> None:
        """A problem that is made anew must be the one that was given, in the trial and in every worker."""
        problem, parcel = self.suite.problem(name), self.packed.parcel
        point = trial.probes(problem)[0]
        is_given_anew = not self._file and (self._fingerprints[name].is_foreign or name in parcel.addresses)
        if is_given_anew and not self._doubts[name] and not _agree(problem.evaluate(trial.probes(problem)), values):
            raise _Unfit(self._sender.cannot_send(name, "it has other values when it is made anew in another process"))
        parcel.samples[name] = point.tolist(), float(values[0])

    def _final_digest(self, name: str, values: Floats | None, uses: dict[Path, Use]) -> str:
        """Add what the fingerprint cannot see: the data files of its modules, and what is inside opaque objects."""
        fingerprint, hidden = self._fingerprints[name], []
        modules = {folder / file for folder, files in fingerprint.neighbours.items() for file in files}
        for path, use in uses.items():
            is_its = use.readers & modules or (use.is_held and fingerprint.obstacle)
            if is_its and not use.may_change and path.suffix != ".py":
                hidden.append(self._digest_of(path))
        is_opaque = fingerprint.obstacle or (modules and name in self.packed.parcel.addresses)
        if is_opaque and values is not None:
            hidden.append(" ".join(f"{value:.{_DIGITS}g}" for value in values + 0.0))
        elif is_opaque and (address := self.packed.parcel.addresses.get(name)):
            hidden.append(ascii(syntax(ast.parse(read_source(Path(address.file))))))
        if not hidden:
            return fingerprint.digest
        return hashlib.sha256(repr([fingerprint.digest, *sorted(hidden)]).encode()).hexdigest()

    def _digest_of(self, path: Path) -> str:
        if path not in self._file_digests:
            with path.open("rb") as file:
                self._file_digests[path] = hashlib.file_digest(file, "sha256").hexdigest()
        return self._file_digests[path]


def _agree(given: Floats, anew: Floats) -> bool:
    return np.allclose(given, anew, AGREEMENT, 0, equal_nan=True)
