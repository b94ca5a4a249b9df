"""Loading a user's Python file, whether it holds an algorithm, a function to solve or problems."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from types import ModuleType

from driver._user_code.bundle import UserCode
from niching import InputError
from niching._internal import explaining, function_of, is_installed, module_name, read_source, reading, sources_of

_UNLISTED = "_niching_problems"


def load_function(label: str) -> Callable:
    """The function that `file.py:function` names, from the file run where it lies."""
    file, _, name = label.rpartition(":")
    if Path(file).suffix.lower() != ".py" or not name:
        raise InputError(f"name a file and a function in it, as in my_file.py:my_function, not {label!r}")
    return function_of(run_file(Path(file), Path(file).stem), name, file)


def run_file(file: Path, name: str) -> ModuleType:
    """Run a file where it lies, so that it finds its neighbours and its data as a script would."""
    path = file.expanduser().absolute()
    with reading():
        source = read_source(file.expanduser())
    module = ModuleType(name)
    module.__file__ = str(path)
    sys.modules.setdefault(name, module)
    if str(path.parent) not in sys.path:
        sys.path.insert(0, str(path.parent))
    with explaining(str(file), path.parent):
        exec(compile(source, path, "exec"), vars(module))
    return module


@contextmanager
def running(file: Path) -> Iterator[ModuleType]:
    """Run a file as a module that nobody can import, so that its functions travel with the values that they read.

    Its neighbours can be imported only meanwhile: the next file may have others of the same names.
    """
    folder, modules, search_path = file.expanduser().absolute().parent, set(sys.modules), list(sys.path)
    try:
        module = run_file(file, _UNLISTED)
        del sys.modules[_UNLISTED]
        yield module
    finally:
        sys.path[:] = search_path
        for name in set(sys.modules) - modules:
            place = Path(getattr(sys.modules[name], "__file__", None) or "")
            if place.is_relative_to(folder) and not is_installed(place):
                del sys.modules[name]


def bundle_file(path: Path, function: str, check: Callable[[Callable], None]) -> UserCode:
    """Pack a file with the neighbours that it imports, and `check` its function as a worker will load it."""
    code = UserCode(sources_of(path), (module_name(path), function))
    hint = "; only the modules that it imports travel with it, so open other files by an absolute path"
    with explaining(f"{path.name}:{function}", code.folder, hint), code.loaded() as loaded:
        check(loaded)
    return code
