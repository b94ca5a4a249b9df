"""The files of a competition entry, found in a folder or a zip. Nothing is unpacked to disk."""

import lzma
import os
import re
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from typing import IO, NamedTuple

from driver._entries.formats import FORMATS
from driver._entries.run_file import Run
from niching import InputError
from niching._internal import Suite, decode

# Real entries have up to 2,000 files of up to 33 kB, and 3 MB in all.
MOST_FILES = 50_000
MOST_FILE_BYTES = 10_000_000
MOST_ENTRY_BYTES = 200_000_000

# zipfile raises RuntimeError for a password or an unknown compression method.
_UNREADABLE = (OSError, EOFError, RuntimeError, UnicodeError, zipfile.BadZipFile, zlib.error, lzma.LZMAError)


class File(NamedTuple):
    name: str
    size: int
    open: Callable[[], IO[bytes]]

    def text(self) -> str:
        with _reading(self.name), self.open() as stream:
            content = stream.read(self.size)  # No more, whatever a zip really holds.
        return decode(content, self.name)


class Entry(NamedTuple):
    runs: dict[Run, File]
    strays: list[str]


@contextmanager
def open_entry(path: Path, suite: Suite) -> Iterator[Entry]:
    """Find the runs in a folder, a zip or a single file, and check their sizes before any is read."""
    with ExitStack() as held:
        with _reading(path):
            if path.is_dir():
                files = _in_folder(path)
            elif _suites_with_a_file_like(path.name):
                files = iter([_on_disk(path)])
            else:
                _check_size(path, path.stat().st_size, MOST_ENTRY_BYTES)
                if not (path.is_file() and zipfile.is_zipfile(path)):
                    example = FORMATS[suite.name].example
                    raise InputError(f"{path} is not a folder, a whole zip or a file such as {example}")
                files = _in_zip(held.enter_context(zipfile.ZipFile(path)))
            entry = _sort_out(path, files, suite)
        yield entry


def _in_folder(folder: Path) -> Iterator[File]:
    def refuse(error: OSError) -> None:
        raise error

    for parent, _, names in os.walk(folder, onerror=refuse):
        paths = (Path(parent, name) for name in sorted(names))
        yield from (_on_disk(path) for path in paths if path.is_file())


def _on_disk(path: Path) -> File:
    return File(str(path), path.stat().st_size, lambda: path.open("rb"))


def _in_zip(archive: zipfile.ZipFile) -> Iterator[File]:
    for member in archive.infolist():
        if not member.is_dir():
            yield File(f"{archive.filename}/{member.filename}", member.file_size, partial(archive.open, member))


def _sort_out(path: Path, files: Iterable[File], suite: Suite) -> Entry:
    entry, form = Entry({}, []), FORMATS[suite.name]
    for count, file in enumerate(files, start=1):
        if count > MOST_FILES:
            raise InputError(f"{path} has more than the limit of {MOST_FILES:,} files")
        name = _last_part(file.name)
        if name.startswith("._") or name == ".DS_Store":  # macOS adds these to a zip.
            continue
        if not (match := form.pattern.fullmatch(name)):
            entry.strays.append(file.name)
            continue
        try:
            run = form.run_of(*map(int, match.groups()))
        except InputError as error:
            raise InputError(f"{file.name}: {error}") from None
        if (first := entry.runs.setdefault(run, file)) is not file:
            raise InputError(f"{first.name} and {file.name} are the same run: import one entry at a time")
        _check_size(file.name, file.size, MOST_FILE_BYTES)
    if not entry.runs:
        raise _no_runs(path, entry.strays, suite)
    _check_size(path, sum(file.size for file in entry.runs.values()), MOST_ENTRY_BYTES)
    return entry


def _no_runs(path: Path, strays: list[str], suite: Suite) -> InputError:
    for name in map(_last_part, strays):
        if others := _suites_with_a_file_like(name):
            choices = " or ".join(f"--suite {other}" for other in others)
            return InputError(f"{path} is not an entry for {suite.name}: files named like {name!r} need {choices}")
    instead = f", only others such as {strays[0]!r}" if strays else ""
    return InputError(f"{path} has no files named like {FORMATS[suite.name].example}{instead}")


def _suites_with_a_file_like(name: str) -> list[str]:
    return [suite for suite, form in FORMATS.items() if form.pattern.fullmatch(name)]


def _last_part(name: str) -> str:
    return re.split(r"[/\\]", name)[-1]


def _check_size(name: str | Path, size: int, limit: int) -> None:
    if size > limit:
        raise InputError(f"{name} holds {size:,} bytes, more than the limit of {limit:,}")


@contextmanager
def _reading(name: str | Path) -> Iterator[None]:
    try:
        yield
    except _UNREADABLE as error:
        reason = "it needs a password" if "password required" in str(error) else getattr(error, "strerror", None)
        raise InputError(f"cannot read {getattr(error, 'filename', None) or name}: {reason or error}") from None
