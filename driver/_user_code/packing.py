"""Making the parcel of a study's problems."""

import io
import operator
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from types import CodeType, SimpleNamespace
from typing import Any

import numpy as np
from numba.core.serialize import _CustomPickled
from numpy.lib.array_utils import byte_bounds

from driver._user_code.bulk import is_plain_array, owner_of, view_key
from driver._user_code.fingerprint import Shipment
from driver._user_code.parcel import File, Parcel
from driver._user_code.rebuilding import LibraryPath, recipe

_ALIGNMENT = 64
_LARGE_ARRAY_BYTES = 2**16  # Smaller ones stay in the pickle.
_PIECE_BYTES = 2**24


class Packed:
    """A parcel, and the blocks of its content. The blocks of arrays are the user's own memory, and no copies."""

    def __init__(self, arguments: dict[str, dict[str, Any]]) -> None:
        self.parcel, self.size = Parcel(str(Path.cwd())), 0
        self._blocks: list[memoryview] = []
        stream = io.BytesIO()
        pickler = _Pickler(stream)
        pickler.dump(arguments)
        self.parcel.pickled = self._add(stream.getbuffer())
        self._add_arrays(pickler.arrays)
        for library in pickler.libraries:
            self.add_file(library)

    def add_file(self, path: Path, may_change: bool = False) -> None:
        """If it is added twice, it may change only if that is said both times."""
        modified = None if may_change else path.stat().st_mtime_ns
        if not (earlier := self.parcel.files.get(str(path))):
            self.parcel.files[str(path)] = File(self._add(path.read_bytes()), modified)
        elif earlier.modified is None:
            self.parcel.files[str(path)] = earlier._replace(modified=modified)

    def pieces(self) -> Iterator[bytes]:
        """The content, in pieces that are small enough to send."""
        piece = bytearray()
        for block in self._blocks:
            for start in range(0, len(block), _PIECE_BYTES):
                part = block[start : start + _PIECE_BYTES]
                if len(piece) + len(part) > _PIECE_BYTES:
                    yield bytes(piece)
                    piece.clear()
                piece += part
        yield bytes(piece)

    def write_to(self, file: Any) -> None:
        file.writelines(self._blocks)

    def _add(self, block: Any) -> slice:
        padding, block = -self.size % _ALIGNMENT, memoryview(block)
        self._blocks += [memoryview(bytes(padding)), block]
        self.size += padding + len(block)
        return slice(self.size - len(block), self.size)

    def _add_arrays(self, arrays: list[np.ndarray]) -> None:
        """Views that overlap are stored as the one array behind them. Any other is stored without its gaps."""
        views = defaultdict(list)
        for array in arrays:
            views[id(owner_of(array))].append(array)
        places: dict[int, tuple] = {}
        for group in views.values():
            owner = owner_of(group[0])
            if owner.flags.forc and sum(view.nbytes for view in group) > owner.nbytes and _lie_in(group, owner):
                start = self._add(_bytes_of(owner)).start - owner.ctypes.data
                places |= {id(view): (start + view.ctypes.data, view.strides) for view in group}
                continue
            for view in group:
                dense = view if view.flags.forc else np.ascontiguousarray(view)
                places[id(view)] = self._add(_bytes_of(dense)).start, dense.strides
        self.parcel.arrays = [
            {"shape": each.shape, "dtype": each.dtype, "place": places[id(each)], "is_writeable": each.flags.writeable}
            for each in arrays
        ]


def _lie_in(views: list[np.ndarray], owner: np.ndarray) -> bool:
    first, last = byte_bounds(owner)
    return not owner.dtype.hasobject and all(first <= low and high <= last for low, high in map(byte_bounds, views))


def _bytes_of(contiguous: np.ndarray) -> np.ndarray:
    return np.asarray(contiguous).ravel(order="K").view(np.uint8)


class _Reduced:
    """It is pickled as what it was given."""

    def __init__(self, reduced: Any) -> None:
        self._reduced = reduced

    def __reduce__(self) -> Any:
        return self._reduced


class _Pickler(Shipment):
    """It leaves out large arrays, and notes the user's compiled libraries."""

    def __init__(self, stream: io.BytesIO) -> None:
        super().__init__(stream)
        self.arrays: list[np.ndarray] = []
        self.libraries: set[Path] = set()
        self._numbers: dict[tuple, int] = {}

    def persistent_id(self, thing: Any) -> int | str | None:
        if type(thing) is float:  # A long list has millions.
            return None
        if isinstance(thing, LibraryPath):
            self.libraries.add(thing.path)
            return str(thing.path)
        if not is_plain_array(thing) or thing.nbytes < _LARGE_ARRAY_BYTES:
            return None
        number = self._numbers.setdefault((view_key(thing), thing.flags.writeable), len(self.arrays))
        if number == len(self.arrays):
            self.arrays.append(thing)
        return number

    def reducer_override(self, thing: Any) -> Any:
        if isinstance(thing, _CustomPickled):  # numba would pickle each function apart, with a copy of all it reads.
            return SimpleNamespace, (), {"ctor": thing.ctor, "states": thing.states}
        if isinstance(thing, CodeType):  # cloudpickle drops the name of its file, without which no error has a place.
            nameless = _Reduced(self.dispatch_table[CodeType](thing))
            return operator.methodcaller("replace", co_filename=thing.co_filename), (nameless,)
        return recipe(thing) or super().reducer_override(thing)
