"""A callable's digest as version 0.1.0 computed it, from bytecode. It must never change.

It serves only to recognise that version's runs of an unedited callable, so that their folder can be resumed.
"""

import dis
import hashlib
import io
import pickle
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from types import CodeType, FunctionType, ModuleType
from typing import Any

import cloudpickle
from numba.core.dispatcher import Dispatcher

from driver._user_code.bundle import UserCode
from niching._internal import folder_of, gather

# What Python itself puts in a class, and which says nothing of its behaviour.
_CLASS_BOOKKEEPING = {"__dict__", "__weakref__", "__slotnames__", "__firstlineno__", "_abc_impl"}


def first_digest(function: Callable) -> str:
    stream = io.BytesIO()
    description = _Description(stream)
    description.dump((function, getattr(function, "__code__", None)))
    files: dict[str, bytes] = {}
    for name in sorted(description.modules - {"__main__", ""}):
        files |= gather(folder_of(name), [name])
    return hashlib.sha256(stream.getvalue() + UserCode(files, b"").digest.encode()).hexdigest()


class _Description(cloudpickle.Pickler):
    def __init__(self, stream: io.BytesIO) -> None:
        super().__init__(stream, protocol=pickle.HIGHEST_PROTOCOL)
        self.modules: set[str] = set()  # the top-level modules that it refers to
        self._seen: dict[Any, int] = {}

    def persistent_id(self, thing: Any) -> Any:
        if isinstance(thing, str):
            return thing.encode(errors="surrogatepass")  # or it would matter which equal strings are one object
        if isinstance(thing, set | frozenset):
            return sorted(thing, key=repr)
        if isinstance(thing, ModuleType):
            self.modules.add(thing.__name__.partition(".")[0])
            return [thing.__name__]
        if isinstance(thing, CodeType):
            imports = (step.argval for step in dis.get_instructions(thing) if step.opname == "IMPORT_NAME")
            self.modules.update(name.partition(".")[0] for name in imports)
            return [thing.co_code, thing.co_consts, thing.co_names, thing.co_varnames, thing.co_exceptiontable]
        if isinstance(thing, Dispatcher):
            return [thing.py_func, thing.targetoptions]
        if isinstance(thing, FunctionType | type):
            return self._describe_definition(thing)
        return None

    def _describe_definition(self, thing: FunctionType | type) -> list:
        module = thing.__module__ or "__main__"
        self.modules.add(module.partition(".")[0])
        if module != "__main__" and module in sys.modules and "<" not in thing.__qualname__:
            return [module, thing.__qualname__]
        if thing in self._seen:
            return [self._seen[thing]]
        self._seen[thing] = len(self._seen)
        if isinstance(thing, type):
            return [thing.__bases__, [item for item in vars(thing).items() if item[0] not in _CLASS_BOOKKEEPING]]
        used = {name: thing.__globals__[name] for name in _globals_read(thing.__code__) if name in thing.__globals__}
        enclosed = []
        for cell in thing.__closure__ or ():
            with suppress(ValueError):  # a variable that has no value yet
                enclosed.append(cell.cell_contents)
        return [thing.__code__, thing.__defaults__, thing.__kwdefaults__, enclosed, used]


def _globals_read(code: CodeType) -> Iterator[str]:
    yield from (step.argval for step in dis.get_instructions(code) if step.opname in ("LOAD_GLOBAL", "LOAD_NAME"))
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _globals_read(constant)
