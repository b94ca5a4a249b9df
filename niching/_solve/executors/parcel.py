"""What travels between processes: the function, and its failures."""

import io
import pickle
import traceback
from collections.abc import Callable
from pathlib import Path
from typing import Any

import cloudpickle
import numpy as np

from niching._errors import InputError
from niching._solve.executors.settings import CODE, adopt, settings_of


class Failure:
    """Stands in the place of a call's result."""

    def __init__(self, error: BaseException) -> None:
        self.error = error

    def __reduce__(self) -> tuple:
        """The traceback becomes a note. An error that cannot be rebuilt becomes a RuntimeError."""
        note = f"In a worker:\n{''.join(traceback.format_exception(self.error))}"
        try:
            copy = cloudpickle.loads(cloudpickle.dumps(self.error))
            copy.add_note(note)
            return _failure, (cloudpickle.dumps(copy),)
        except Exception:
            return Failure, (RuntimeError(note),)


def _failure(error: bytes) -> Failure:
    return Failure(pickle.loads(error))


class Parcel:
    """A function that any pool can send, even if it is a lambda. It returns a `Failure` instead of raising."""

    def __init__(self, function: Callable) -> None:
        self._function, self._bytes = function, b""
        self._code: list = []  # The functions, classes and modules that packing it came across.

    def __call__(self, item: Any) -> Any:
        try:
            return self._function(item)
        except BaseException as error:
            return Failure(error)

    def packed(self) -> bytes:
        if not self._bytes:
            try:
                self._bytes = _dumps(self._function, self._code)
            except Exception as error:
                raise InputError(f"the function cannot be sent to the workers: {error}") from None
        return self._bytes

    def with_settings(self) -> bytes:
        """As `packed`, for a worker of our own, whose modules are then made to agree with ours."""
        packed = self.packed()
        return pickle.dumps((packed, settings_of(self._code, lambda value: _dumps(value, []))))

    def __reduce__(self) -> tuple:
        return unpacked, (self.packed(),)


def unpacked(packed: bytes) -> Parcel:
    return Parcel(pickle.loads(packed))


def unpacked_with_settings(message: bytes) -> Parcel:
    packed, settings = pickle.loads(message)
    parcel = unpacked(packed)
    adopt(settings)
    return parcel


def _dumps(thing: Any, code: list) -> bytes:
    pickler = _Pickler(file := io.BytesIO())
    pickler.code = code
    pickler.dump(thing)
    return file.getvalue()


class _Pickler(cloudpickle.Pickler):
    """A binary file that is open for reading, as behind an `.npz`, is opened again, so that no two share a position."""

    code: list

    def reducer_override(self, thing: Any) -> Any:
        if isinstance(thing, CODE):
            self.code.append(thing)
        if isinstance(thing, np.lib.npyio.NpzFile) and thing.zip and thing.zip.filename:
            return np.load, (Path(thing.zip.filename).absolute(), None, thing.allow_pickle)
        if isinstance(thing, io.BufferedReader) and isinstance(thing.name, str | Path) and thing.seekable():
            return _reopened, (Path(thing.name).absolute(), thing.tell())
        return super().reducer_override(thing)


def _reopened(path: Path, position: int) -> io.BufferedReader:
    file = path.open("rb")
    file.seek(position)
    return file
