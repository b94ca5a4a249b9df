"""Loading a user's Python file, and saying in one line what went wrong there."""

import importlib
import sys
import traceback
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from types import ModuleType

from niching._errors import InputError
from niching._user.imports import RESERVED, gather, imported_names, is_installed, read_source

# For each file that `function_in` has run: the sources as they were then, and the modules that they became.
_LOADED: dict[Path, tuple[dict[str, bytes], dict[str, ModuleType]]] = {}


def module_name(path: Path) -> str:
    name = path.stem.replace(".", "_")
    if name in RESERVED:
        raise InputError(f"{path} would hide Python's module {name}: rename the file")
    return name


def sources_of(path: Path) -> dict[str, bytes]:
    """A file and the neighbours that it imports, by their paths from its folder."""
    name = module_name(path)
    with reading():
        source = read_source(path)
        return gather(path.resolve().parent, imported_names(source)) | {f"{name}.py": source}


@contextmanager
def function_in(file: Path, name: str) -> Iterator[Callable]:
    """Give a function from its file, run where it lies so that a debugger finds it.

    The file is run again only after an edit, so a numba function is compiled once.
    """
    sources, path = sources_of(file.expanduser()), file.expanduser().resolve()
    if path not in _LOADED or _LOADED[path][0] != sources:
        _LOADED[path] = sources, {}
        importlib.invalidate_caches()
    modules, main = _LOADED[path][1], module_name(file)
    with isolated(path.parent, sources, modules):
        if main not in sys.modules:
            module = sys.modules[main] = ModuleType(main)
            module.__file__ = str(path)
            try:
                with explaining(str(file), path.parent):
                    exec(compile(sources[f"{main}.py"], path, "exec"), vars(module))
            except BaseException:
                del _LOADED[path]
                raise
        yield function_of(sys.modules[main], name, str(file))


def function_of(module: ModuleType, name: str, file: str) -> Callable:
    if not callable(function := getattr(module, name, None)):
        own = [key for key, value in vars(module).items() if getattr(value, "__module__", None) == module.__name__]
        raise InputError(f"{file} has no function {name!r}; it defines {', '.join(own) or 'none'}")
    return function


@contextmanager
def isolated(folder: Path, files: Collection[str], modules: dict[str, ModuleType]) -> Iterator[None]:
    """Make these files of `folder` importable only meanwhile: another algorithm may use the same names.

    `modules` keeps what was imported from them for the next time.
    """
    names = {path.partition("/")[0].partition(".")[0] for path in files}
    displaced = _swap_modules(names, modules)
    sys.path.insert(0, str(folder))
    try:
        yield
    finally:
        sys.path.remove(str(folder))
        modules.update(_swap_modules(names, displaced))


def _swap_modules(tops: set[str], incoming: dict[str, ModuleType]) -> dict[str, ModuleType]:
    present = tops & sys.modules.keys()
    names = [name for name in list(sys.modules) if name.partition(".")[0] in present] if present else []
    outgoing = {name: sys.modules.pop(name) for name in names}
    sys.modules.update(incoming)
    return outgoing


@contextmanager
def explaining(label: str, folder: Path, missing_file_hint: str = "") -> Iterator[None]:
    """Turn an error from the user's files in `folder` into one line that names the line of theirs that raised it."""
    try:
        yield
    except (Exception, SystemExit) as error:
        text = str(error) if isinstance(error, InputError) else one_line(error)
        frames = traceback.extract_tb(error.__traceback__)
        own = [
            each
            for each in frames
            if Path(each.filename).is_relative_to(folder) and not is_installed(Path(each.filename))
        ]
        if own and Path(own[-1].filename).name == Path(label).name:
            label += f", line {own[-1].lineno}"
        elif own:
            text += f" ({Path(own[-1].filename).name}, line {own[-1].lineno})"
        if isinstance(error, FileNotFoundError) and str(folder) in text:
            text += missing_file_hint
        raise InputError(f"cannot load {label}: {text.replace(f'{folder}/', '')}") from error


def one_line(error: BaseException) -> str:
    return " ".join(f"{type(error).__name__}: {error}".split())


@contextmanager
def reading() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot read {error.filename}: {error.strerror}") from None
