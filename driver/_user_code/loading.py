"""Loading a user's Python file, whether it holds an algorithm, a function to solve or problems."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from types import ModuleType

from driver._user_code.bundle import UserCode
from driver._user_code.parcel import SCRIPT_MODULE
from niching import InputError
from niching._internal import explaining, function_of, is_installed, module_name, read_source, reading, sources_of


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


class ProblemFile:
    """A file that is run as a module that nobody can import, so that its functions travel with the values they read.

    Its neighbours can be imported only while it is `in_use`: the next file may have others of the same names.
    """

    def __init__(self, file: Path) -> None:
        self.path = file.expanduser().absolute()
        self._neighbours: dict[str, ModuleType] = {}
        self._search_path = list(sys.path)
        with self.in_use():
            try:
                self.module = run_file(file, SCRIPT_MODULE)
            finally:
                sys.modules.pop(SCRIPT_MODULE, None)

    @contextmanager
    def in_use(self) -> Iterator[None]:
        modules, search_path = set(sys.modules), list(sys.path)
        sys.path[:] = self._search_path
        sys.modules.update(self._neighbours)
        try:
            yield
        finally:
            self._search_path, sys.path[:] = list(sys.path), search_path
            for name in set(sys.modules) - modules:
                place = Path(getattr(sys.modules[name], "__file__", None) or "")
                if place.is_relative_to(self.path.parent) and not is_installed(place):
                    self._neighbours[name] = sys.modules.pop(name)


def bundle_file(path: Path, function: str, check: Callable[[Callable], None]) -> UserCode:
    """Pack a file with the neighbours that it imports, and `check` its function as a worker will load it."""
    code = UserCode(sources_of(path), (module_name(path), function))
    hint = "; only the modules that it imports travel with it, so open other files by an absolute path"
    with explaining(f"{path.name}:{function}", code.folder, hint), code.loaded() as loaded:
        check(loaded)
    return code
