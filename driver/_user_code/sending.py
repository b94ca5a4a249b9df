"""Choosing how each of a user's problems reaches the workers: as a pickle, or by running the file that makes it."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, nullcontext, suppress
from pathlib import Path

from driver._user_code.addresses import address_of, real_path
from driver._user_code.data_files import named_in
from driver._user_code.fingerprint import pack
from driver._user_code.loading import ProblemFile
from driver._user_code.packing import Packed
from driver._user_code.parcel import SCRIPT_MODULE, Address
from driver._user_code.problem_fingerprint import Fingerprint, Fingerprinter, neighbours_among
from niching import InputError, Problem
from niching._internal import imported_names, one_line, read_source

_MOST_FILE_BYTES = 2**30  # of data files. Those beyond it must be on every node.


class Sender:
    """It has `packed` the problems in the first way that works here. `file` made them, unless they came from Python."""

    def __init__(self, problems: list[Problem], file: ProblemFile | None) -> None:
        self.file, self.folder = file, file.path.parent if file else None
        self.fingerprints: dict[str, Fingerprint] = {}
        self._problems = {problem.name: problem for problem in problems}
        fingerprinter = Fingerprinter(self.folder)
        with self._importable():
            for name, problem in self._problems.items():
                try:
                    self.fingerprints[name] = fingerprinter.take(problem._arguments())
                except Exception as error:
                    raise InputError(self.cannot_send(name, one_line(error))) from error
        self._ways = self._ways_to_send()
        self.pack_another_way("")

    def pack_another_way(self, message: str) -> None:
        """If none is left, raises `InputError` with `message`, or else with the reason of the first that failed."""
        for addresses in self._ways:
            arguments = {name: problem._arguments() for name, problem in self._problems.items()}
            for name in addresses:
                arguments[name]["f"] = None
            with self._importable():
                try:
                    self.packed = Packed(arguments)
                except Exception as error:
                    stuck = [name for name in self._unpicklable() if name not in addresses] or list(arguments)
                    message = message or self.cannot_send(" or ".join(stuck[:3]), one_line(error))
                    continue
                self._add_sources(addresses)
            return
        raise InputError(message)

    def cannot_send(self, name: str, reason: str) -> str:
        cure = "" if self.file else ". Put PROBLEMS in a file and give its path as the suite, for each worker to run"
        return f"the problem {name} cannot be sent to the workers: {reason}{cure}"

    def add_data_files(self, may_change: dict[Path, bool]) -> None:
        files = self.packed.parcel.files
        room = _MOST_FILE_BYTES - sum(each.span.stop - each.span.start for each in files.values())
        for path in sorted(may_change):
            with suppress(OSError):  # It was a temporary one.
                size = 0 if str(path) in files else path.stat().st_size
                if size <= room:
                    self.packed.add_file(path, may_change[path])
                    room -= size

    def earlier_digest(self, name: str) -> str:
        """That of earlier releases, which hashed bulky data item by item."""
        if not self.fingerprints[name].has_bulk or self.fingerprints[name].obstacle:
            return self.fingerprints[name].digest
        with self._importable():
            return pack(self._problems[name]._arguments(), self.folder)[1]

    def _importable(self) -> AbstractContextManager[None]:
        return self.file.in_use() if self.file else nullcontext()

    def _unpicklable(self) -> list[str]:
        return [name for name, fingerprint in self.fingerprints.items() if fingerprint.obstacle]

    def _ways_to_send(self) -> Iterator[dict[str, Address]]:
        """Each way gives the problems that the workers make by running a file. The others are pickled.

        A user who gave no file does not expect one to be run again, so `rebuilding.py` gets the first try.
        """
        earlier = None
        for names in (self._unpicklable() if self.file else [], self._unpicklable(), list(self._problems)):
            addresses = {name: address for name in names if (address := self._address(name))}
            if addresses != earlier:
                yield addresses
            earlier = addresses

    def _address(self, name: str) -> Address | None:
        if self.file:
            return Address(SCRIPT_MODULE, str(real_path(self.file.path)), "PROBLEMS")
        return address_of(self._problems[name])

    def _add_sources(self, addresses: dict[str, Address]) -> None:
        parcel, named = self.packed.parcel, set()
        parcel.addresses = addresses
        neighbours = [fingerprint.neighbours for fingerprint in self.fingerprints.values()]
        for module, path in {(address.module, Path(address.file)) for address in addresses.values()}:
            source = read_source(path)
            neighbours.append(neighbours_among(imported_names(source) | {module.partition(".")[0]}, path.parent))
            named |= named_in(source, [path.parent, Path.cwd()])
            self.packed.add_file(path)
            if module == SCRIPT_MODULE:
                parcel.modules.setdefault(str(path.parent), set()).add(module)
        for folder, files in (item for each in neighbours for item in each.items()):
            for name, source in files.items():
                parcel.modules.setdefault(str(folder), set()).add(name.partition("/")[0].partition(".")[0])
                if str(folder / name) not in parcel.files and name.endswith(".py") and b"__file__" in source:
                    named |= named_in(source, [(folder / name).parent])
                self.packed.add_file(folder / name)
        self.add_data_files(dict.fromkeys(named, True))
