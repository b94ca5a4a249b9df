"""A digest of a function, with what it reads. Equal digests spare a check; different ones prove nothing."""

import functools
import hashlib
import pickle
import sys
import sysconfig
from collections.abc import Iterator
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

_MOST_PARTS = 200_000
_LIBRARIES = tuple(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib"))
_PLAIN = (type(None), bool, int, float, complex, str, bytes, range, np.generic)


def fingerprint(*things: Any) -> str | None:
    """None if there is too much to look at."""
    digest, waiting = hashlib.sha256(), list(things)
    seen: dict[int, tuple[int, Any]] = {}  # It holds the things, so that their ids are not used again.
    for _ in range(_MOST_PARTS):
        if not waiting:
            return digest.hexdigest()
        thing = waiting.pop()
        digest.update(type(thing).__qualname__.encode())
        if isinstance(thing, _PLAIN):
            digest.update(thing if isinstance(thing, bytes) else ascii(thing).encode())
        elif id(thing) in seen and not isinstance(thing, tuple | frozenset):
            digest.update(str(seen[id(thing)][0]).encode())
        else:
            if not isinstance(thing, tuple | frozenset):
                seen[id(thing)] = len(seen), thing
            try:
                parts = list(_parts(thing))
            except Exception:  # Such as an open file or a lock, of which only the kind counts.
                parts = []
            waiting += [*parts, len(parts)]
    return None


def _parts(thing: Any) -> Iterator[Any]:
    thing = getattr(thing, "py_func", thing)  # What numba compiled.
    if isinstance(thing, FunctionType | type | ModuleType) and is_installed(thing):
        yield getattr(thing, "__module__", None), getattr(thing, "__qualname__", thing.__name__)
        yield from _closure(thing)  # A library's decorator may hold the user's function.
    elif isinstance(thing, FunctionType):
        yield from (thing.__code__, thing.__defaults__, thing.__kwdefaults__, vars(thing), *_closure(thing))
        names = sorted(names_in(thing.__code__))
        for value in [thing.__globals__[name] for name in names if name in thing.__globals__]:
            yield value
            if isinstance(value, ModuleType) and not is_installed(value):
                yield [vars(value)[name] for name in names if name in vars(value)]
    elif isinstance(thing, CodeType):
        yield from (thing.co_code, thing.co_consts, thing.co_names)
    elif isinstance(thing, type):
        yield from (thing.__bases__, {name: each for name, each in vars(thing).items() if name != "__slotnames__"})
    else:
        yield from _contents(thing)


def _contents(thing: Any) -> Iterator[Any]:
    if isinstance(thing, ModuleType):
        yield thing.__name__
    elif isinstance(thing, MethodType):
        yield from (thing.__func__, thing.__self__)
    elif isinstance(thing, property):
        yield thing.fget
    elif isinstance(thing, functools.partial):
        yield from (thing.func, thing.args, thing.keywords)
    elif isinstance(thing, np.ndarray) and not thing.dtype.hasobject:
        yield from (thing.shape, thing.dtype.str, hashlib.sha256(thing.tobytes()).digest())
    elif isinstance(thing, dict):
        yield from thing.items()
    elif isinstance(thing, list | tuple):
        yield from thing
    elif isinstance(thing, set | frozenset):
        yield from sorted(thing, key=repr)
    elif hasattr(thing, "__wrapped__"):
        yield thing.__wrapped__
    else:
        recipe = thing.__name__ if isinstance(thing, np.ufunc) else thing.__reduce_ex__(pickle.DEFAULT_PROTOCOL)
        yield type(thing)
        yield (
            recipe
            if isinstance(recipe, str)
            else [list(each) if isinstance(each, Iterator) else each for each in recipe]
        )


def _closure(function: Any) -> list:
    return [cell.cell_contents for cell in getattr(function, "__closure__", None) or ()]


def names_in(code: CodeType) -> set[str]:
    return set(code.co_names).union(*(names_in(each) for each in code.co_consts if isinstance(each, CodeType)))


def is_installed(thing: FunctionType | type | ModuleType) -> bool:
    if isinstance(thing, FunctionType):
        return thing.__code__.co_filename.startswith((*_LIBRARIES, "<frozen"))
    name = thing.__name__ if isinstance(thing, ModuleType) else thing.__module__
    if name == "builtins" and isinstance(thing, type):  # A class claims that too if `exec` made it.
        return not any(isinstance(each, FunctionType) for each in vars(thing).values())
    file = getattr(sys.modules.get(name), "__file__", None) or ""
    return name in sys.builtin_module_names or file.startswith(_LIBRARIES)
