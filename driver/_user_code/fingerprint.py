"""Packing a callable from a script or a notebook, and telling when it has been edited."""

import dataclasses
import dis
import functools
import hashlib
import inspect
import io
import sys
from collections import namedtuple
from collections.abc import Iterator
from contextlib import suppress
from enum import Enum
from pathlib import Path
from types import CodeType, FunctionType, MemberDescriptorType, ModuleType
from typing import Any

import cloudpickle
import numpy as np
from numba.core.dispatcher import Dispatcher

from driver._user_code.bundle import UserCode
from driver._user_code.first_fingerprint import first_digest
from driver._user_code.source import Sources, nested
from driver._user_code.usage import used_digest
from niching._internal import folder_of, gather

PROTOCOL = 5
_CACHED = type(functools.cache(len))
# What one Python or another puts in a class, and which says nothing of its behaviour.
_BOOKKEEPING = {
    *("__dict__", "__weakref__", "__slotnames__", "__module__", "__doc__", "__firstlineno__", "__static_attributes__"),
    *("__annotations__", "__annotations_cache__", "__annotate__", "__annotate_func__", "__classdictcell__"),
    *("__orig_bases__", "__parameters__", "__type_params__", "__abstractmethods__", "_abc_impl"),
    *("__dataclass_fields__", "__dataclass_params__"),
}
_ACCESSORS = (MemberDescriptorType, type(vars(namedtuple("Example", "field"))["field"]))  # of slots and tuples
_METHOD_MAKERS = ("collections", "dataclasses", "enum", "typing")


def pack(function: Any, folder: Path | None = None) -> tuple[UserCode, str]:
    """The callable with the files that it needs, and a digest of all that decides what it does.

    What can be imported by name counts with its whole file. All else counts with its own code and the values that it
    reads. A module that it imports only when called is looked for in `folder`, by default the script's.
    """
    code, described, _ = _pack(function, folder)
    return code, _joined(described, code.digest)


def pack_algorithm(function: Any) -> tuple[UserCode, str]:
    """The same, except that a file counts only with the part of it that the callable uses."""
    code, described, names = _pack(function, None)
    whole = code.whole_digest = _joined(described, code.digest)
    with suppress(Exception):  # Then version 0.1.0 could not run it.
        code.first_digest = first_digest(function)
    return code, _joined(described, used_digest(code.files, code.imported, names)) if code.files else whole


def _pack(function: Any, folder: Path | None) -> tuple[UserCode, bytes, set[str]]:
    """The code, its description, and the names that it may look for in its files."""
    pickled, described = io.BytesIO(), io.BytesIO()
    shipment, description = Shipment(pickled), Description(described)
    shipment.dump(function)
    description.dump((function, getattr(function, "__code__", None)))
    modules = top_level(shipment.modules | description.modules)
    files: dict[str, bytes] = {}
    for name in sorted(modules):
        files |= gather(folder_of(name, folder), [name])
    code = UserCode(files, pickled.getvalue())
    code.imported, code.script = modules, description.sources.texts()
    return code, described.getvalue(), description.names


def top_level(modules: set[str]) -> set[str]:
    return {name.partition(".")[0] for name in modules} - {"__main__", ""}


def _joined(described: bytes, digest: str) -> str:
    return hashlib.sha256(described + digest.encode()).hexdigest()


class Shipment(cloudpickle.Pickler):
    """The pickle that the workers load. It notes the modules that they will import for that."""

    def __init__(self, stream: Any) -> None:
        super().__init__(stream, protocol=PROTOCOL)
        self.modules: set[str] = set()

    def reducer_override(self, thing: Any) -> Any:
        if isinstance(thing, FunctionType | type | _CACHED) and _is_importable(thing):
            self.modules.add(thing.__module__)
        elif isinstance(thing, _CACHED):  # It would be pickled by a name that the workers do not have.
            size, typed = thing.cache_parameters().values()
            wrapped = thing.__wrapped__
            return (functools.cache, (wrapped,)) if size is None else (functools.lru_cache, (wrapped, typed))
        return super().reducer_override(thing)


class Description(cloudpickle.Pickler):
    """Writes a callable's code, and the values that it reads, as bytes that are the same in every process.

    Its ordinary pickle will not do: that holds line numbers, file names, random class ids and sets in hash order.
    """

    def __init__(self, stream: Any) -> None:
        super().__init__(stream, protocol=PROTOCOL)
        self.modules: set[str] = set()
        self.names: set[str] = set()
        self.sources = Sources()
        self._seen: dict[Any, int] = {}

    def persistent_id(self, thing: Any) -> Any:
        """A list that stands for `thing`, or None if its pickle will do."""
        if type(thing) is str:
            return thing.encode(errors="surrogatepass")  # or it would matter which equal strings are one object
        if type(thing) is tuple:
            return ["tuple", *thing]
        if isinstance(thing, set | frozenset):
            return ["set", *sorted(thing, key=lambda each: getattr(each, "__qualname__", None) or repr(each))]
        if type(thing) is np.ndarray and not thing.dtype.hasobject:
            return ["array", str(thing.dtype), thing.shape, hashlib.sha256(thing.tobytes()).digest()]
        if isinstance(thing, Enum):
            return ["member", type(thing), thing.value]
        if isinstance(thing, CodeType):
            self.modules.update(_names_in(thing, "IMPORT_NAME"))
            self.names.update(name for each in nested(thing) for name in each.co_names)
            return ["code", self.sources.describe(thing)]
        if isinstance(thing, Dispatcher):
            return ["compiled", thing.py_func, thing.targetoptions]
        if isinstance(thing, ModuleType):
            self.modules.add(thing.__name__)
            return ["module", thing.__name__]
        if isinstance(thing, FunctionType | type | _CACHED):
            return self._describe_definition(thing)
        return None

    def _describe_definition(self, thing: Any) -> list:
        if _is_importable(thing):
            self.modules.add(thing.__module__)
            self.names.add(thing.__qualname__.partition(".")[0])
            return ["name", _public_module(thing.__module__), thing.__qualname__]
        if thing in self._seen:
            return ["again", self._seen[thing]]
        self._seen[thing] = len(self._seen)
        if isinstance(thing, type):
            return ["class", thing.__bases__, _declarations(thing), _own_members(thing)]
        if isinstance(thing, _CACHED):
            return ["cached", thing.__wrapped__]
        self.modules.add(thing.__globals__.get("__package__") or "")  # for its relative imports
        read = sorted(thing.__globals__.keys() & set(_names_in(thing.__code__, "LOAD_GLOBAL", "LOAD_NAME")))
        values = [(name, thing.__globals__[name]) for name in read]
        for name, cell in zip(thing.__code__.co_freevars, thing.__closure__ or (), strict=True):
            with suppress(ValueError):  # a variable that has no value yet
                values.append((name, cell.cell_contents))
        return ["function", thing.__code__, thing.__defaults__, thing.__kwdefaults__, values, list(vars(thing).items())]


def _is_importable(thing: Any) -> bool:
    """Whether a function or a class belongs to the top level of an imported module."""
    module = sys.modules.get(thing.__module__) if thing.__module__ != "__main__" else None
    if module is None or "<" in thing.__qualname__:
        return False
    if thing.__module__.partition(".")[0] in sys.stdlib_module_names and not isinstance(thing, FunctionType):
        return True  # Some built-in types are not found under their names.
    found: Any = module
    for name in thing.__qualname__.split("."):
        found = getattr(found, name, None)
    # Under its name there may be what a decorator made of it. Another file of the same name has other globals.
    return found is thing or getattr(thing, "__globals__", None) is vars(module)


def _public_module(name: str) -> str:
    """Python moves its own classes between private modules: `Path` has been in `pathlib._local`."""
    package = name.partition(".")[0]
    return package if package in sys.stdlib_module_names else name


def _names_in(code: CodeType, *operations: str) -> Iterator[str]:
    return (step.argval for each in nested(code) for step in dis.get_instructions(each) if step.opname in operations)


def _declarations(cls: type) -> list:
    """That from which Python writes the rest of a dataclass or an enum."""
    if issubclass(cls, Enum):
        return [(name, member.value) for name, member in cls.__members__.items()]
    if "__dataclass_fields__" not in vars(cls):
        return []
    options = [getattr(vars(cls)["__dataclass_params__"], name) for name in ("init", "eq", "order", "frozen")]
    for field in vars(cls)["__dataclass_fields__"].values():
        defaults = [() if each is dataclasses.MISSING else (each,) for each in (field.default, field.default_factory)]
        options.append((field.name, *defaults, field.init, field.compare, dict(field.metadata)))
    return options


def _own_members(cls: type) -> list[tuple[str, Any]]:
    members = [(name, member) for name, member in vars(cls).items() if name not in _BOOKKEEPING]
    if issubclass(cls, Enum):  # whose machinery changes with each Python
        members = [(name, member) for name, member in members if name[0] != "_" or _function_in(member)]
    unneeded = (*_ACCESSORS, cls) if issubclass(cls, Enum) else _ACCESSORS
    own = [(name, member) for name, member in members if not (isinstance(member, unneeded) or _is_generated(member))]
    return sorted(own, key=lambda item: item[0])


def _function_in(member: Any) -> Any:
    if isinstance(member, classmethod | staticmethod):
        member = member.__func__
    return inspect.unwrap(member) if isinstance(member, FunctionType) else None


def _is_generated(member: Any) -> bool:
    function = _function_in(member)
    if not isinstance(function, FunctionType):
        return False
    maker = function.__globals__.get("__name__", "")
    is_from_maker = maker in _METHOD_MAKERS or maker.startswith("namedtuple_")
    return is_from_maker or function.__code__.co_qualname.startswith("__create_fn__.")


def revision_from(digest: str) -> int:
    """48 bits of a digest, so that any edit is a new revision."""
    return int(digest[:12], 16)
