"""Changing a results folder: one writer at a time, and every file replaced whole or not at all."""

import os
import shutil
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from analysis._places import lasting_path
from analysis._store.failures import FAILURES
from analysis._store.inventory import Inventory
from analysis._store.lock import exclusive, has_lost
from analysis._store.manifest import MANIFEST, Manifest, is_reference, locate, read_manifest
from analysis._store.parts import RUNS, Part, problem_folder
from analysis._store.schema import COLUMNS
from niching import InputError

STAGING = ".staging"  # outside runs/, so that no reader meets a half-written file
_READERS_SECONDS = 30 if os.name == "nt" else 0


class Folder:
    """A results folder that this process has locked."""

    def __init__(self, path: Path) -> None:
        self.path = path
        is_new = not (path / MANIFEST).exists() and not any((path / RUNS).glob("*"))
        self.manifest = Manifest() if is_new else read_manifest(path)
        self.inventory = Inventory(path, self.manifest)
        self._unchecked = list(self.inventory.parts)

    def adopt(self, suite: str, revisions: dict[int | str, int]) -> None:
        """Take runs on this suite, with these revisions of its problems, unless the folder has runs on others."""
        if suite != self.manifest.suite:
            if self.inventory.parts:
                raise InputError(
                    f"{self.path} holds runs on the suite {self.manifest.suite}, not {suite}: choose another --out"
                )
            self.manifest = Manifest(suite=suite)
            self.inventory.failures = []
            (self.path / FAILURES).unlink(missing_ok=True)
        for problem, revision in revisions.items():
            if self.inventory.problem_revisions.get(problem, set()) - {revision}:
                change = "has another revision" if self.manifest.traits.is_built_in else "was edited"
                raise InputError(
                    f"the problem {problem} {change} since its runs in {self.path}: choose another --out, or delete "
                    f"{self.path / RUNS / '*' / problem_folder(problem)} to run it afresh"
                )

    def write(self, target: Path, content: bytes | pa.Buffer) -> None:
        replace_file(self.path, target, content)

    def write_manifest(self) -> None:
        """A folder in an earlier format is brought up to date now, a file at a time. Readers take any mixture."""
        self.write(self.path / MANIFEST, self.manifest.to_json().encode())
        while self._unchecked:
            if (part := self._unchecked.pop()).path.exists() and part.is_outdated():
                self.write_part(part, part.read())

    def write_part(self, part: Part, rows: pa.Table) -> None:
        sink = pa.BufferOutputStream()
        with_dictionary = [name for name in rows.column_names if COLUMNS[name].repeats] + ["curve.list.element"]
        small = {
            "compression": "zstd",
            "use_dictionary": with_dictionary,
            "store_schema": False,
            "write_statistics": False,
        }
        pq.write_table(rows, sink, write_page_checksum=True, **small)
        self.write(part.path, sink.getvalue())


def replace_file(folder: Path, target: Path, content: bytes | pa.Buffer) -> None:
    """Write a file of a locked folder, whole or not at all."""
    staged = folder / STAGING / "file"
    with writing(folder):
        if has_lost(folder):
            raise InputError(f"{folder} was taken over by another niching, or deleted: this one writes no more to it")
        staged.parent.mkdir(exist_ok=True)
        with staged.open("wb") as file:
            file.write(content)
            file.flush()
            # The file may replace older runs, which a power cut must not take with it.
            os.fsync(file.fileno())
        target.parent.mkdir(parents=True, exist_ok=True)
        _put_in_place(staged, target)


def _put_in_place(staged: Path, target: Path) -> None:
    """Windows refuses to replace a file while a reader, such as `niching status`, has it open."""
    deadline = time.monotonic() + _READERS_SECONDS
    while time.monotonic() < deadline:
        with suppress(PermissionError):
            staged.replace(target)
            return
        time.sleep(0.05)
    staged.replace(target)


@contextmanager
def open_folder(out: str | Path, warn: Callable[[str], None] = warnings.warn) -> Iterator[Folder]:
    with locked(out, warn) as path:
        yield Folder(path)


@contextmanager
def locked(out: str | Path, warn: Callable[[str], None] = warnings.warn) -> Iterator[Path]:
    """Create the folder if need be, and keep other writers out of it."""
    path = locate(out)
    if is_reference(path):
        raise InputError("the reference results are read-only: choose another folder, such as ./reference")
    with ExitStack() as held:
        with writing(path):
            lasting_path(out).mkdir(parents=True, exist_ok=True)
            held.enter_context(exclusive(path, warn))
        _clear_staging(path)  # of what a killed writer left
        held.callback(_clear_staging, path)
        yield path


def _clear_staging(folder: Path) -> None:
    with suppress(OSError):
        if not has_lost(folder):
            shutil.rmtree(folder / STAGING)


@contextmanager
def writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        reason = "it is a file" if path.is_file() else error.strerror
        kept = "; what it holds is intact, and the same command will carry on" if (path / MANIFEST).exists() else ""
        raise InputError(f"cannot write to the folder {path}: {reason}{kept}") from None
