"""Telling when a problem has been edited, also if it holds bulky data or objects that cannot be pickled."""

import functools
import hashlib
import os
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path, PurePath
from types import FunctionType, MethodType, SimpleNamespace
from typing import Any, NamedTuple

import numpy as np
from numba.core.dispatcher import Dispatcher

from driver._user_code.bulk import (
    ArrayDigests,
    Hasher,
    Nowhere,
    digest_if_plain,
    is_bulky,
    is_large_view,
    is_plain_array,
    owner_of,
)
from driver._user_code.bundle import UserCode
from driver._user_code.fingerprint import PROTOCOL, Description, Shipment, top_level
from driver._user_code.rebuilding import is_foreign, is_from_ioh, library_file
from niching._internal import folder_of, gather, is_installed, one_line

_CONTAINERS = (list, tuple, dict, set, frozenset, functools.partial, MethodType, SimpleNamespace)


class Fingerprint(NamedTuple):
    digest: str
    neighbours: dict[Path, dict[str, bytes]]  # the user's modules that it needs, by the folder that has them
    obstacle: str  # Why it cannot be pickled. Then the digest leaves out what may differ from process to process.
    is_foreign: bool  # Whether it calls compiled code, whose state no pickle shows.
    has_bulk: bool  # If so, `pack` gives it another digest.


class Fingerprinter:
    """It goes through the data that problems share only once."""

    def __init__(self, folder: Path | None) -> None:
        self._neighbours_among = functools.cache(functools.partial(neighbours_among, default=folder))
        self.arrays = ArrayDigests()
        self._summaries: dict[int, tuple[Any, bytes, set[str]]] = {}

    def take(self, arguments: dict[str, Any]) -> Fingerprint:
        hasher, obstacle = Hasher(), ""
        description = _Description(hasher, self)
        try:
            modules = _modules_to_unpickle(arguments)
            description.dump((arguments, None))
        except Exception as error:
            hasher, obstacle, modules = Hasher(), one_line(error), set()
            hasher.write(repr({**arguments, "f": None}).encode())
            description = _Outline(hasher, self)
            description.dump(arguments["f"])
        neighbours = self._neighbours_among(frozenset(top_level(modules | description.modules)))
        files = {name: content for each in neighbours.values() for name, content in each.items()}
        hasher.write(UserCode(files, b"").digest.encode())
        return Fingerprint(hasher.hash.hexdigest(), neighbours, obstacle, description.is_foreign, description.has_bulk)

    def summary(self, bulky: Any) -> tuple[bytes, set[str]]:
        """Its digest, and the modules that it needs."""
        if isinstance(bulky, np.memmap):
            return self.arrays.of(bulky) + repr((bulky.shape, bulky.dtype)).encode(), set()
        if id(bulky) not in self._summaries:
            modules: set[str] = set()
            if not (digest := digest_if_plain(bulky)):
                description = _Description(hasher := Hasher(), self, within=bulky)
                description.dump(bulky)
                digest, modules = hasher.hash.digest(), description.modules
            self._summaries[id(bulky)] = bulky, digest, modules  # It is kept, so that no other gets its id.
        return self._summaries[id(bulky)][1:]


def neighbours_among(modules: Iterable[str], default: Path | None) -> dict[Path, dict[str, bytes]]:
    neighbours: dict[Path, dict[str, bytes]] = {}
    for name in sorted(modules):
        if files := gather(folder := folder_of(name, default), [name]):
            neighbours.setdefault(folder.resolve(), {}).update(files)
    return neighbours


def _modules_to_unpickle(thing: Any) -> set[str]:
    """Raises whatever pickling it would."""
    check = _Check(Nowhere())
    check.dump(thing)
    return check.modules


class _Check(Shipment):
    def persistent_id(self, thing: Any) -> Any:
        """It skips what may be large. The description goes through that."""
        _refuse_foreign(thing)
        return 0 if is_plain_array(thing) or is_bulky(thing) or isinstance(thing, Dispatcher) else None


def _refuse_foreign(thing: Any) -> None:
    if is_foreign(thing):  # A library would pickle, with an address that means nothing elsewhere.
        raise TypeError(f"cannot pickle {type(thing).__name__!r} object")


class _Description(Description):
    def __init__(self, stream: Hasher, shared: Fingerprinter, within: Any = None) -> None:
        super().__init__(stream)
        self.is_foreign = self.has_bulk = False
        self._shared, self._within = shared, within

    def persistent_id(self, thing: Any) -> Any:
        if type(thing) is float:
            return None
        if is_large_view(thing):
            self.has_bulk, owner = True, owner_of(thing)
            place = f"{thing.ctypes.data - owner.ctypes.data} {thing.shape} {thing.strides} {owner.strides}"
            return ["view", str(thing.dtype), place, self._shared.arrays.of(owner)]
        if type(thing) is np.ndarray and not thing.dtype.hasobject:
            return ["array", str(thing.dtype), thing.shape, self._shared.arrays.of(thing)]
        if is_bulky(thing) and not self._is_part_of_bulk(thing):
            digest, modules = self._shared.summary(thing)
            self.modules |= modules
            self.has_bulk = True
            return ["bulk", digest.hex()]
        if type(thing).__name__ in ("KDTree", "cKDTree") and type(thing).__module__.startswith("scipy."):
            return ["tree", thing.data, thing.leafsize, thing.boxsize]  # Its pickle holds addresses.
        _refuse_foreign(thing)
        return super().persistent_id(thing)

    def _is_part_of_bulk(self, thing: Any) -> bool:
        """That which is being summarised, or the form in which an array is pickled."""
        return thing is self._within or isinstance(self._within, np.ndarray)


class _Outline(_Description):
    """An object that cannot be pickled counts with its type.

    Whole numbers and absolute paths are left out, since beside such an object they are often addresses, process ids,
    counters and temporary files. The problem's values at a few points make up for all that.
    """

    def persistent_id(self, thing: Any) -> Any:
        if type(thing) is int or (isinstance(thing, str | PurePath) and os.path.isabs(thing)):  # noqa: PTH117
            return b"left out"
        if is_foreign(thing):
            self.is_foreign = True
            file, about = library_file(thing), str(thing.meta_data) if is_from_ioh(thing) else ""
            return ["foreign", about, hashlib.sha256(file.read_bytes()).digest() if file and _is_own(file) else None]
        with suppress(Exception):  # A long list may hold a lock.
            if (description := super().persistent_id(thing)) is not None:
                return description
        if isinstance(thing, _CONTAINERS) or (_is_users(type(thing)) and _has_plain_state(thing)):
            return None
        try:
            _modules_to_unpickle(thing)
        except Exception:
            return ["opaque", type(thing).__name__]
        return None


def _is_own(library: Path) -> bool:
    """A library of the system, like an installed one, may be upgraded."""
    return not is_installed(library) and library.parts[1] not in ("usr", "lib", "lib64")


def _is_users(kind: type) -> bool:
    """One of the methods of a user's class is in a user's file, or in a notebook."""
    methods = (each for base in kind.__mro__ for each in vars(base).values() if isinstance(each, FunctionType))
    files = {each.__code__.co_filename for each in methods}
    return any(not name.startswith("<frozen") and not is_installed(Path(name)) for name in files)


def _has_plain_state(thing: Any) -> bool:
    with suppress(Exception):
        thing.__reduce_ex__(PROTOCOL)
        return True
    return False
