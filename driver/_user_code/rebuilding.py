"""Making anew, in another process, three kinds of object that cannot be pickled: locks, ctypes' and ioh's."""

import ctypes
import operator
import os
import sys
import threading
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

_LOCKS = {type(threading.Lock()): threading.Lock, type(threading.RLock()): threading.RLock}
_C_FUNCTION = ctypes._CFuncPtr  # type: ignore[attr-defined]
_SIGNATURE = ("argtypes", "restype", "errcheck")


@dataclass(frozen=True)
class LibraryPath:
    """It is unpickled as the text of the path that the file has on that machine."""

    path: Path


def is_foreign(thing: Any) -> bool:
    """Whether it stands for something in compiled code, whose state Python cannot see."""
    return isinstance(thing, ctypes.CDLL | _C_FUNCTION) or is_from_ioh(thing)


def is_from_ioh(thing: Any) -> bool:
    return "ioh" in sys.modules and type(thing).__module__ == "ioh.iohcpp.problem" and hasattr(thing, "meta_data")


def library_file(thing: Any) -> Path | None:
    """That of a ctypes library or function, unless the system found it by its name."""
    library = _library_of(thing) if isinstance(thing, _C_FUNCTION) else thing
    name = str(library._name) if isinstance(library, ctypes.CDLL) else ""
    return Path(name).resolve() if os.sep in name and Path(name).is_file() else None


def recipe(thing: Any) -> tuple | None:
    """What `__reduce__` would return. It names nothing of ours, which a worker could not import."""

    def declare(function: Any, signature: dict[str, Any]) -> None:
        for name, value in signature.items():
            setattr(function, name, value)

    if type(thing) in _LOCKS:
        return _LOCKS[type(thing)], ()
    if isinstance(thing, threading.Thread):  # With new locks it would pickle, and never run.
        raise TypeError("cannot pickle a thread")
    if isinstance(thing, ctypes.CDLL):
        functions = {name: each for name, each in vars(thing).items() if isinstance(each, _C_FUNCTION)}
        file = library_file(thing)
        return type(thing), (LibraryPath(file) if file else thing._name,), (None, functions)
    if isinstance(thing, _C_FUNCTION) and (library := _library_of(thing)) and hasattr(thing, "__name__"):
        signature = {name: getattr(thing, name) for name in _SIGNATURE if getattr(thing, name) or name == "restype"}
        return operator.getitem, (library, thing.__name__), signature, None, None, declare
    if is_from_ioh(thing):
        about = thing.meta_data
        return operator.methodcaller("create", about.problem_id, about.instance, about.n_variables), (type(thing),)
    return _type_recipe(thing) if isinstance(thing, type) else None


def _library_of(function: Any) -> ctypes.CDLL | None:
    kept = function._objects if isinstance(function._objects, dict) else {}
    return next((each for each in kept.values() if isinstance(each, ctypes.CDLL)), None)


def _type_recipe(kind: Any) -> tuple | None:
    """The types of arguments that ctypes and numpy make on demand."""
    if issubclass(kind, ctypes._Pointer) and hasattr(kind, "_type_"):
        return ctypes.POINTER, (kind._type_,)
    if issubclass(kind, ctypes.Array) and hasattr(kind, "_length_"):
        return operator.mul, (kind._type_, kind._length_)
    if issubclass(kind, ctypes.c_void_p) and hasattr(kind, "_dtype_"):
        return np.ctypeslib.ndpointer, (kind._dtype_, kind._ndim_, kind._shape_, kind._flags_)
    return None
