"""The files that a user's modules use as they are imported, which must then travel with them."""

import ast
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from types import FrameType
from typing import NamedTuple

from niching._internal import cache_directory, is_installed

_SYSTEM = {"bin", "dev", "etc", "lib", "lib64", "proc", "sbin", "sys", "usr"}
_LONGEST_NAME = 255


class Use(NamedTuple):
    readers: set[Path]  # the files of the modules that were being imported
    may_change: bool  # It was opened for writing too.
    is_held: bool  # It is still open.


@contextmanager
def watching() -> Iterator[dict[Path, Use]]:
    """Note what the user's modules open meanwhile. Python can remove no audit hook, so this is for a spare process."""
    opened: list[tuple[str, str, bool]] = []
    uses: dict[Path, Use] = {}
    is_watching = True

    def note(event: str, arguments: tuple) -> None:
        if is_watching and event in ("open", "ctypes.dlopen", "sqlite3.connect"):
            frame: FrameType | None = sys._getframe(1)
            while frame and frame.f_code.co_name != "<module>":
                frame = frame.f_back
            if frame and isinstance(arguments[0], str | bytes | os.PathLike):
                writes = bool(arguments[2] & (os.O_WRONLY | os.O_RDWR)) if event == "open" else event != "ctypes.dlopen"
                opened.append((os.path.abspath(os.fsdecode(arguments[0])), frame.f_code.co_filename, writes))  # noqa: PTH100

    sys.addaudithook(note)
    try:
        yield uses
    finally:
        is_watching = False
    opened = [each for each in set(opened) if _is_data(Path(each[0]), Path(each[1]))]
    held = _open_files() if opened else set()
    for name in {name for name, _, _ in opened}:
        own = [each for each in opened if each[0] == name]
        readers, may_change = {Path(reader) for _, reader, _ in own}, any(writes for _, _, writes in own)
        uses[Path(name)] = Use(readers, may_change, os.path.realpath(name) in held)


def _open_files() -> set[str]:
    import psutil

    return {each.path for each in psutil.Process().open_files()}


def _is_data(path: Path, reader: Path) -> bool:
    """Libraries open files of their own too, in the system's folders and in hidden ones."""
    if path.suffix == ".pyc" or not reader.is_absolute() or not _is_file(path) or is_installed(reader):
        return False
    if is_installed(path) or path.is_relative_to(cache_directory().absolute()):
        return False
    apart = [part for index, part in enumerate(path.parts) if reader.parts[: index + 1] != path.parts[: index + 1]]
    is_system = len(apart) == len(path.parts) - 1 and apart[0] in _SYSTEM
    return not is_system and not any(part.startswith(".") or part == "__pycache__" for part in apart[:-1])


def named_in(source: bytes, folders: list[Path]) -> set[Path]:
    """The files in these folders, or in a folder that it names, whose names a source spells out.

    That finds those that compiled code opens, which Python does not see.
    """
    with suppress(SyntaxError, ValueError):
        texts = {node.value for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Constant)}
        names = {text for text in texts if isinstance(text, str) and 0 < len(text) <= _LONGEST_NAME}
        names = {name for name in names if name.isprintable() and not Path(name).is_absolute()}
        inner = [folder / name for folder in folders for name in names if os.path.isdir(folder / name)]  # noqa: PTH112
        paths = (Path(os.path.normpath(folder / name)) for folder in (*folders, *inner) for name in names)
        return set(filter(_is_file, paths))
    return set()


def _is_file(path: Path) -> bool:
    with suppress(OSError, ValueError):
        return path.is_file() and os.access(path, os.R_OK)
    return False
