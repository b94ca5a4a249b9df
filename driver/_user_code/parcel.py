"""A study's problems, packed together so that what they share travels once, and is loaded once in each process.

Like the worker's, this module travels by value and imports `niching` only inside functions.
"""

from __future__ import annotations

import hashlib
import importlib
import io
import mmap
import os
import pickle
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, chdir, contextmanager, nullcontext, suppress
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

from driver._user_code.bundle import unpack, unpack_in_cache

SCRIPT_MODULE = "_niching_problems"  # A file of problems runs under this name.
AGREEMENT = 1e-6  # Values that differ by a larger share are not those of one function.


class File(NamedTuple):
    span: slice  # of the parcel's content
    modified: int | None  # In nanoseconds. None if it may change during a study, as a log does.


class Address(NamedTuple):
    """Where a function that cannot be pickled is found, once its file has run."""

    module: str
    file: str
    variable: str  # It holds the function, or else the problem, alone or among others.


class Parcel:
    """What is where in the *content*: one run of bytes with a pickle, its large arrays, and the user's files."""

    def __init__(self, working_folder: str) -> None:
        self.working_folder = working_folder
        self.pickled = slice(0)  # the arguments of each problem, by its name
        self.arrays: list[dict[str, Any]] = []  # for each, the arguments of `ndarray`
        self.files: dict[str, File] = {}  # by absolute path
        self.modules: dict[str, set[str]] = {}  # the top-level ones that are imported from each folder
        self.addresses: dict[str, Address] = {}
        self.samples: dict[str, tuple[list[float], float]] = {}  # a point and its value, for those that are made anew
        # A small content is here. A large one is in a file, on the driver's machine or else in `copy_on_this_node`.
        self.content: Any = None
        self.path = ""

    def load(self) -> Loaded | None:
        """None if the content has not reached this machine."""
        if self.content is not None:
            return Loaded(self, memoryview(self.content), None)
        for path in (Path(self.path), copy_on_this_node(self.path)):
            try:
                file = path.open("rb")
            except OSError:
                continue
            with file:  # The workers of a node share its pages, until one writes to them.
                content = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_COPY)
            return Loaded(self, memoryview(content), path.parent / "files")
        return None


def copy_on_this_node(path: str) -> Path:
    """Where the file that the driver has at `path` is delivered. The name of its folder is random."""
    temporary = os.environ.get("RAY_TMPDIR") or tempfile.gettempdir()
    return Path(temporary, f"{Path(path).parent.name}-copy", Path(path).name)


class Loaded:
    """The user's files are used where they lie. If any is missing or differs, a copy of them all is used instead."""

    def __init__(self, parcel: Parcel, content: memoryview, spare_folder: Path | None) -> None:
        self._parcel, self._content = parcel, content
        self._copy: Path | None = None
        self._modules: dict[str, dict[str, ModuleType]] = {folder: {} for folder in parcel.modules}
        self._scripts: dict[str, ModuleType] = {}
        self._arguments: dict[str, dict[str, Any]] | None = None
        if not all(self._is_in_place(Path(path), file) for path, file in parcel.files.items()):
            self._copy = self._unpack(spare_folder)

    def place(self, path: str) -> Path:
        """Where one of the driver's paths is on this machine."""
        return self._copy / _from_root(path) if self._copy else Path(path)

    @contextmanager
    def problems(self) -> Iterator[dict[str, dict[str, Any]]]:
        """Give the arguments of each problem. The modules that they need can be imported only meanwhile."""
        from niching._internal import isolated

        with ExitStack() as stack:
            for folder, names in self._parcel.modules.items():
                stack.enter_context(isolated(self.place(folder), names, self._modules[folder]))
            if self._arguments is None:
                self._arguments = self._load()
            yield self._arguments

    def check(self, problem: Any) -> None:
        """Raises `ImportError`, as any other fault of a node does, if it is not the problem that the driver tried."""
        import numpy as np

        from niching._internal import seed_global_generators

        if problem.name in self._parcel.samples:
            point, expected = self._parcel.samples[problem.name]
            seed_global_generators(0)
            if not np.isclose(value := problem.evaluate([point])[0], expected, AGREEMENT, 0, equal_nan=True):
                raise ImportError(
                    f"the problem {problem.name} gives {value} here, and gave {expected} on the driver's machine. Its "
                    "file must make the same problem each time that it runs: seed any generator that it draws from"
                )

    def _is_in_place(self, path: Path, file: File) -> bool:
        with suppress(OSError):
            status, content = path.stat(), self._content[file.span]
            if file.modified is None:
                return True
            is_alike = status.st_size == len(content)
            return is_alike and (status.st_mtime_ns == file.modified or path.read_bytes() == content.tobytes())
        return False

    def _unpack(self, folder: Path | None) -> Path:
        files = {_from_root(path): self._content[file.span] for path, file in self._parcel.files.items()}
        if folder:
            return unpack(files, folder)
        digests = [(name, hashlib.sha256(content).digest()) for name, content in sorted(files.items())]
        return unpack_in_cache(files, hashlib.sha256(repr(digests).encode()).hexdigest())

    def _load(self) -> dict[str, dict[str, Any]]:
        from niching._internal import seed_global_generators

        seed_global_generators(0)  # A file that draws its data as it runs must draw the same in every worker.
        folder = self.place(self._parcel.working_folder)
        with chdir(folder) if folder.is_dir() else nullcontext():
            arguments = self._unpickle()
            for name, address in self._parcel.addresses.items():
                arguments[name]["f"] = _function_in(getattr(self._module(address), address.variable), name)
        return arguments

    def _unpickle(self) -> dict[str, dict[str, Any]]:
        import numpy as np

        arrays = []
        for layout in self._parcel.arrays:
            arrays.append(np.ndarray(layout["shape"], layout["dtype"], self._content, *layout["place"]))
            arrays[-1].flags.writeable = layout["is_writeable"]
        place = self.place

        class Unpickler(pickle.Unpickler):
            def persistent_load(self, key: int | str) -> Any:
                return arrays[key] if isinstance(key, int) else str(place(key))

        return Unpickler(io.BytesIO(self._content[self._parcel.pickled])).load()

    def _module(self, address: Address) -> ModuleType:
        from niching._internal import read_source

        if address.module != SCRIPT_MODULE:
            return importlib.import_module(address.module)
        if address.file not in self._scripts:
            module, path = ModuleType(SCRIPT_MODULE), self.place(address.file)
            module.__file__, sys.modules[SCRIPT_MODULE] = str(path), module
            exec(compile(read_source(path), path, "exec"), vars(module))
            if isinstance(getattr(module, address.variable, None), Iterator):  # It is read for each problem.
                setattr(module, address.variable, list(getattr(module, address.variable)))
            self._scripts[address.file] = module
        return self._scripts[address.file]


def _from_root(path: str) -> str:
    return str(Path(path).relative_to(Path(path).anchor))


def _function_in(held: Any, name: str) -> Any:
    from niching import Problem

    if callable(held):
        return held
    for problem in [held] if isinstance(held, Problem) else held.values() if isinstance(held, dict) else held:
        if isinstance(problem, Problem) and problem.name == name:
            return problem._arguments()["f"]
    raise LookupError(f"its file made no problem called {name} when it ran again")
