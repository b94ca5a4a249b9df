"""Where results may be written."""

import re
from itertools import pairwise
from pathlib import Path

from niching import InputError

_URL = re.compile(r"[A-Za-z][A-Za-z0-9+.-]+:[/\\]")  # `Path` keeps only one of its slashes. A drive has one letter.
_JOBS_COPY = ("runtime_resources", "working_dir_files")  # below Ray's temporary folder


def local_path(place: str | Path) -> Path:
    """Refuses a URL, which would silently become a folder such as `s3:`."""
    if _URL.match(str(place)):
        raise InputError(
            f"{place} is a URL, and only paths will do: use a folder on a disk or a mounted bucket, "
            "and copy it to or from there with your provider's tool"
        )
    return Path(place).expanduser()


def lasting_path(place: str | Path) -> Path:
    """A path for output. Refuses one that would vanish."""
    path = local_path(place)
    if _JOBS_COPY in pairwise(path.resolve().parts):
        raise InputError(
            f"{path} lies in a Ray job's copy of its working folder, which Ray deletes: "
            "give --out an absolute path on a disk that lasts"
        )
    return path
