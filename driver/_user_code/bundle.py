"""A user's algorithm, packed to run on a node that has none of their files.

Like the worker's, this module travels by value and imports `niching` only inside functions.
"""

import hashlib
import importlib
import pickle
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from types import ModuleType
from typing import Any


class UserCode:
    """Python files by relative path, and the function: either its (module, name) among them, or its pickle."""

    def __init__(self, files: dict[str, bytes], function: tuple[str, str] | bytes) -> None:
        self.files = files
        self.first_digest: str | None = None  # of a callable; see first_fingerprint.py
        self._function = function
        self._names = {path.partition("/")[0].partition(".")[0] for path in files}
        self._folder: Path | None = None
        self._modules: dict[str, ModuleType] = {}

    def __reduce__(self) -> tuple:
        return UserCode, (self.files, self._function)

    @property
    def digest(self) -> str:
        return hashlib.sha256(repr(sorted(self.files.items())).encode()).hexdigest()

    @property
    def folder(self) -> Path:
        """Where the files are unpacked on this machine."""
        from niching._internal import cache_directory

        if self._folder is None:
            try:
                self._folder = self._unpack(cache_directory() / "user-code")
            except OSError:
                self._folder = self._unpack(Path(tempfile.mkdtemp(prefix="niching-")))
        return self._folder

    @contextmanager
    def loaded(self) -> Iterator[Any]:
        """Give the function. Its modules are importable only meanwhile: another algorithm may use the same names."""
        displaced = self._swap_modules(self._modules)
        sys.path.insert(0, str(self.folder))
        try:
            if isinstance(self._function, bytes):
                yield pickle.loads(self._function)
            else:
                module, name = self._function
                yield getattr(importlib.import_module(module), name)
        finally:
            sys.path.remove(str(self.folder))
            self._modules = self._swap_modules(displaced)

    def _swap_modules(self, incoming: dict[str, ModuleType]) -> dict[str, ModuleType]:
        present = self._names & sys.modules.keys()
        names = [name for name in list(sys.modules) if name.partition(".")[0] in present] if present else []
        outgoing = {name: sys.modules.pop(name) for name in names}
        sys.modules.update(incoming)
        return outgoing

    def _unpack(self, parent: Path) -> Path:
        folder = parent.absolute() / self.digest[:24]
        if folder.is_dir():
            return folder
        parent.mkdir(parents=True, exist_ok=True)
        partial = Path(tempfile.mkdtemp(dir=parent))
        try:
            for name, content in self.files.items():
                (partial / name).parent.mkdir(parents=True, exist_ok=True)
                (partial / name).write_bytes(content)
            partial.rename(folder)
        except OSError:
            shutil.rmtree(partial, ignore_errors=True)
            if not folder.is_dir():  # else another worker was quicker
                raise
        return folder
