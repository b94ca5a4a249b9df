"""Writing a file so that a full disk or a kill cannot spoil it."""

import os
import shutil
from pathlib import Path


def replace_file(path: Path, data: bytes) -> None:
    """The file has either all of `data`, or what it had before, unless it is a device or its folder is read-only."""
    path = path.resolve()
    if path.exists() and not (path.is_file() and os.access(path.parent, os.W_OK)):
        path.write_bytes(data)
        return
    staged = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        with staged.open("wb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if path.exists():
            shutil.copymode(path, staged)
        staged.replace(path)
    finally:
        staged.unlink(missing_ok=True)
