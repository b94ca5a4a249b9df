"""Telling bulky data, and hashing an array once however many problems hold it."""

import hashlib
import io
import pickle
import weakref
from typing import Any

import numpy as np

_BULKY_ITEMS = 20_000
_BULKY_BYTES = 2**20
_LARGE_VIEW_BYTES, _MOST_OWNER_RATIO = 2**24, 10
_FEWEST_ITEMS = 100  # A shorter container may be one problem's own wrapping of the data that all share.
_ITEMS_AN_ARRAY = 10  # What an array costs to describe, in plain numbers.
_CONTAINERS = (list, tuple, dict, set, frozenset)


class Hasher:
    """A file that keeps only the hash of what is written to it."""

    def __init__(self) -> None:
        self.hash = hashlib.sha256()

    def write(self, data: Any) -> None:
        self.hash.update(pickle.PickleBuffer(data).raw())


class Nowhere:
    """A file that keeps nothing."""

    def write(self, data: Any) -> None:
        pass


def is_plain_array(thing: Any) -> bool:
    return type(thing) in (np.ndarray, np.memmap) and not thing.dtype.hasobject


def owner_of(array: np.ndarray) -> np.ndarray:
    """The array whose memory it shows."""
    base: Any = array
    while (base := getattr(base, "base", None)) is not None:  # A sliding window's base is no array, but has one.
        array = base if isinstance(base, np.ndarray) else array
    return array


def view_key(array: np.ndarray) -> tuple:
    """It is the same for two views of the same items, as long as their owner lives."""
    return array.__array_interface__["data"][0], array.shape, array.strides, array.dtype


class ArrayDigests:
    def __init__(self) -> None:
        self._known: dict[tuple, tuple[weakref.ref, bytes]] = {}

    def of(self, array: np.ndarray) -> bytes:
        """The SHA-256 of its items in C's order."""
        key = view_key(array)
        if key not in self._known or self._known[key][0]() is None:
            items: Any = np.ascontiguousarray(array).reshape(-1).view(np.uint8) if array.nbytes else b""
            self._known[key] = weakref.ref(owner_of(array)), hashlib.sha256(items).digest()
        return bytes(bytearray(self._known[key][1]))  # A pickle would show that two digests are one object.


def is_large_view(thing: Any) -> bool:
    """Whether it is so much of another array that hashing that one, once for all its views, is quicker."""
    if not is_plain_array(thing) or thing.nbytes < _LARGE_VIEW_BYTES:
        return False
    owner = owner_of(thing)
    return is_plain_array(owner) and thing.nbytes < owner.nbytes <= _MOST_OWNER_RATIO * thing.nbytes


def is_bulky(thing: Any) -> bool:
    """Whether it is too large to go through again for each problem. `ArrayDigests` has the ordinary arrays."""
    if type(thing) in (bytes, bytearray, str):
        return len(thing) >= _BULKY_BYTES
    if isinstance(thing, _CONTAINERS):
        return len(thing) >= _FEWEST_ITEMS and _items_in(thing) >= _BULKY_ITEMS
    if isinstance(thing, np.ndarray) and thing.dtype.hasobject:
        return thing.size >= _BULKY_ITEMS
    return isinstance(thing, np.ndarray) and type(thing) is not np.ndarray and thing.nbytes >= _BULKY_BYTES


def _items_in(thing: Any, depth: int = 3) -> int:
    """An estimate from the first item at each level. A set has no first one."""
    if not isinstance(thing, _CONTAINERS) or not thing:
        return _ITEMS_AN_ARRAY if isinstance(thing, np.ndarray) else 1
    if not depth or isinstance(thing, set | frozenset):
        return len(thing)
    return len(thing) * _items_in(next(iter(thing.values() if isinstance(thing, dict) else thing)), depth - 1)


def digest_if_plain(thing: Any) -> bytes | None:
    """The hash of numbers and text in lists, tuples and dicts, at the speed of C. None if it holds anything else."""
    hasher = Hasher()
    pickler = _PlainPickler(hasher, protocol=3)  # It writes a set, whose order varies, with the help of its type.
    pickler.fast = True  # Or it would matter which equal items are one object.
    try:
        pickler.dump(thing)
    except (io.UnsupportedOperation, ValueError, OverflowError, RecursionError):
        return None
    return hasher.hash.digest()


class _PlainPickler(pickle.Pickler):
    def reducer_override(self, thing: Any) -> Any:
        raise io.UnsupportedOperation
