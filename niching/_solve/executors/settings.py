"""What a script has changed in the user's own modules, which a fresh interpreter would not see on importing them."""

import contextlib
import importlib
import pickle
import sys
from collections.abc import Callable, Iterable
from types import FunctionType, ModuleType
from typing import Any, NamedTuple

from niching._solve.records.fingerprint import fingerprint, is_installed, names_in

CODE = FunctionType | type | ModuleType


class Setting(NamedTuple):
    module: str
    name: str
    fingerprint: str | None
    pickled: bytes


def settings_of(code: Iterable[Any], dumps: Callable[[Any], bytes]) -> list[Setting]:
    """The variables that some functions, classes and modules may read in the user's modules, if they can be pickled."""
    modules: dict[str, ModuleType] = {}
    names, waiting = set(), list(code)
    while waiting:
        thing = waiting.pop()
        for function in vars(thing).values() if isinstance(thing, type) else [thing]:
            if isinstance(function, FunctionType):
                names |= names_in(function.__code__)
        name = thing.__name__ if isinstance(thing, ModuleType) else thing.__module__
        if name not in modules and _is_users(name):
            modules[name] = sys.modules[name]
            waiting += [each for each in vars(modules[name]).values() if isinstance(each, CODE)]
    settings = []
    for module_name, module in modules.items():
        for name in sorted(names & vars(module).keys()):
            if not isinstance(value := vars(module)[name], CODE) and not name.startswith("__"):
                with contextlib.suppress(Exception):
                    settings.append(Setting(module_name, name, fingerprint(value), dumps(value)))
    return settings


def adopt(settings: list[Setting]) -> None:
    """A variable that the import has already given an equal value is left alone, since others may refer to it."""
    for setting in settings:
        with contextlib.suppress(Exception):
            variables = vars(importlib.import_module(setting.module))
            is_there = setting.fingerprint and setting.name in variables
            if not is_there or fingerprint(variables[setting.name]) != setting.fingerprint:
                variables[setting.name] = pickle.loads(setting.pickled)


def _is_users(name: Any) -> bool:
    """The script itself does not count, since its functions are sent with their variables."""
    module = sys.modules.get(name)
    is_source = (getattr(module, "__file__", None) or "").endswith(".py")
    return bool(
        module and is_source and name.partition(".")[0] not in ("__main__", "niching") and not is_installed(module)
    )
