"""A user's algorithm, packed to run on a node that has none of their files.

Like the worker's, this module travels by value and imports `niching` only inside functions.
"""

import hashlib
import importlib
import os
import pickle
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from types import ModuleType
from typing import Any


class UserCode:
    """Python files by relative path, and the function: either its (module, name) among them, or its pickle."""

    def __init__(self, files: dict[str, bytes], function: tuple[str, str] | bytes) -> None:
        self.files = files
        # These four stay with the driver.
        self.first_digest: str | None = None  # of a callable; see first_fingerprint.py
        self.whole_digest: str | None = None  # of an algorithm, with all of its files
        self.script: dict[str, bytes] = {}  # the source of what is pickled by value
        self.imported: set[str] = set()  # the top-level modules that the pickle needs
        self._function = function
        self._folder: Path | None = None
        self._modules: dict[str, ModuleType] = {}

    def __reduce__(self) -> tuple:
        return UserCode, (self.files, self._function)

    @property
    def digest(self) -> str:
        return hashlib.sha256(repr(sorted(self.files.items())).encode()).hexdigest()

    @property
    def folder(self) -> Path:
        """Where the files are unpacked on this machine. Any that a cleaner has removed or cut short is put back."""
        self._folder = unpack_in_cache(self.files, self.digest, self._folder)
        return self._folder

    @contextmanager
    def loaded(self) -> Iterator[Any]:
        """Give the function. Its modules are importable only meanwhile."""
        from niching._internal import isolated

        with isolated(self.folder, self.files, self._modules):
            if isinstance(self._function, bytes):
                yield pickle.loads(self._function)
            else:
                module, name = self._function
                yield getattr(importlib.import_module(module), name)


def unpack(files: Mapping[str, Any], folder: Path) -> Path:
    """Each file is put in place whole, since other workers do the same."""
    for name, content in files.items():
        path = folder / name
        if not (path.is_file() and path.stat().st_size == len(content)):
            path.parent.mkdir(parents=True, exist_ok=True)
            handle, partial = tempfile.mkstemp(prefix=".", dir=path.parent)
            with os.fdopen(handle, "wb") as file:
                file.write(content)
            Path(partial).chmod(0o700)  # It may be a program.
            Path(partial).replace(path)
            importlib.invalidate_caches()
    return folder


def unpack_in_cache(files: Mapping[str, Any], digest: str, earlier: Path | None = None) -> Path:
    """The folder with the files, which is a temporary one if the cache cannot be written."""
    from niching._internal import cache_directory

    try:
        return unpack(files, earlier or cache_directory().absolute() / "user-code" / digest[:24])
    except OSError:
        return unpack(files, Path(tempfile.mkdtemp(prefix="niching-")))
