"""The files that a user's algorithm imports from beside it."""

import ast
import codecs
import site
import sys
import sysconfig
from collections.abc import Iterable
from importlib.machinery import EXTENSION_SUFFIXES
from importlib.util import find_spec
from pathlib import Path

from niching._text import decode

_OURS = [Path(__file__).resolve().parents[2] / package for package in ("niching", "analysis", "driver")]
_LIBRARIES = [sysconfig.get_path("stdlib"), *site.getsitepackages(), site.getusersitepackages()]
_INSTALLED = _OURS + [Path(folder).resolve() for folder in _LIBRARIES]
_SUFFIXES = (".py", *EXTENSION_SUFFIXES)
RESERVED = sys.stdlib_module_names | {"niching"}


def is_installed(path: Path) -> bool:
    """Whether a file belongs to Python or to a library, which every node is expected to have."""
    path = path.resolve()
    return "site-packages" in path.parts or any(map(path.is_relative_to, _INSTALLED))


def read_source(path: Path) -> bytes:
    """A module's content. Line ends are made uniform, since they should not count as an edit."""
    content = path.read_bytes()
    if path.suffix.lower() != ".py":
        return content
    if content.startswith((codecs.BOM_UTF8, codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        content = decode(content, str(path)).encode()
    return content.replace(b"\r\n", b"\n")


def imported_names(source: bytes) -> set[str]:
    """The top-level modules that a source imports anywhere, inside functions too."""
    try:
        nodes = list(ast.walk(ast.parse(source)))
    except (SyntaxError, ValueError):  # Importing it will say what is wrong.
        return set()
    names = {alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names}
    names |= {node.module for node in nodes if isinstance(node, ast.ImportFrom) and node.module and not node.level}
    return {name.partition(".")[0] for name in names}


def folder_of(name: str, default: Path | None = None) -> Path:
    """The folder from which a user's top-level module was imported, else `default`, else the script's or notebook's."""
    module = sys.modules.get(name)
    place = next(iter(getattr(module, "__path__", ())), None) or getattr(module, "__file__", None)
    if place is None and default is not None:
        return default
    place = place or getattr(sys.modules["__main__"], "__file__", None)
    return Path.cwd() if place is None or is_installed(Path(place)) else Path(place).absolute().parent


def gather(folder: Path, names: Iterable[str]) -> dict[str, bytes]:
    """Read those of the named modules and packages that are in `folder`, and all that they import from there."""
    files = {}
    waiting, seen = set(names), set(RESERVED)
    while waiting := waiting - seen:
        name = waiting.pop()
        seen.add(name)
        for path in _files_of(folder, name):
            files[path.relative_to(folder).as_posix()] = content = read_source(path)
            if path.suffix == ".py":
                waiting |= imported_names(content)
    return files


def _files_of(folder: Path, name: str) -> list[Path]:
    package = folder / name
    paths = [folder / f"{name}{suffix}" for suffix in _SUFFIXES]
    if (package / "__init__.py").is_file() or (package.is_dir() and not _has_module(name)):
        paths += [path for path in package.rglob("*") if path.name.endswith(_SUFFIXES)]
    visible = [path for path in paths if not any(part.startswith(".") for part in path.relative_to(folder).parts)]
    return [path for path in visible if path.is_file() and not is_installed(path)]


def _has_module(name: str) -> bool:
    """Whether `import name` finds something that takes precedence over a folder without `__init__.py`."""
    try:
        spec = find_spec(name)
    except ValueError:
        return True
    return spec is not None and spec.origin is not None
