"""Finding a file that makes a problem when it is run, for a problem that was given from Python."""

import ast
import sys
from pathlib import Path
from types import FrameType, ModuleType
from typing import Any

from driver._user_code.parcel import SCRIPT_MODULE, Address
from driver._user_code.usage import MAIN_GUARDS
from niching import Problem
from niching._internal import is_installed, read_source


def address_of(problem: Problem) -> Address | None:
    """A variable that holds it or its function, in a user's module or else in a script that is safe to run again."""
    modules = [(name, module) for name, module in list(sys.modules.items()) if isinstance(module, ModuleType)]
    # A module is listed once it has run, so the one that made the problem comes before those that import it.
    for name, module in sorted(modules, key=lambda item: vars(item[1]).get("__name__") == "__main__"):
        file, is_script = vars(module).get("__file__"), vars(module).get("__name__") == "__main__"
        if not isinstance(file, str) or "site-packages" in file or not Path(file).is_file() or is_installed(Path(file)):
            continue
        variable = next((key for key, held in list(vars(module).items()) if _holds(held, problem)), None)
        if variable and _would_only_define(module, is_script):
            return Address(SCRIPT_MODULE if is_script else name, str(real_path(Path(file))), variable)
    return None


def real_path(file: Path) -> Path:
    """Without links among its folders, as the working folder is."""
    return file.absolute().parent.resolve() / file.name


def _holds(held: Any, problem: Problem) -> bool:
    if held is problem or held is problem._arguments()["f"]:
        return True
    items = held.values() if isinstance(held, dict) else held if isinstance(held, list | tuple) else ()
    return isinstance(next(iter(items), None), Problem) and any(each is problem for each in items)


def _would_only_define(module: ModuleType, is_script: bool) -> bool:
    """Whether running it again would stop short of this very study."""
    frame: FrameType | None = sys._getframe()
    while frame and not (frame.f_globals is vars(module) and frame.f_code.co_name == "<module>"):
        frame = frame.f_back
    if frame is None or not is_script:
        return frame is None and not is_script
    statements = ast.parse(read_source(Path(str(module.__file__)))).body
    guards = [each for each in statements if isinstance(each, ast.If) and ast.unparse(each.test) in MAIN_GUARDS]
    return any(each.lineno <= frame.f_lineno <= (each.body[-1].end_lineno or 0) for each in guards)
