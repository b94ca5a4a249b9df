"""`code/`: copies of the users' algorithms that made a folder's runs. Nothing here runs them."""

from collections.abc import Mapping
from pathlib import Path

from analysis._store.folder import STAGING, replace_file, writing
from analysis._store.parts import family_folder

CODE = "code"


def code_folder(folder: Path, family: str, revision: int) -> Path:
    return folder / CODE / family_folder(folder, family).name.removeprefix("family=").replace(".", "_") / str(revision)


def keep_code(folder: Path, family: str, revision: int, files: Mapping[str, bytes]) -> Path:
    """Store a revision's files in a locked folder, all at once. The first copy stays: later ones do the same."""
    target, staged = code_folder(folder, family, revision), folder / STAGING / CODE
    if not target.is_dir():
        for name, content in files.items():
            replace_file(folder, staged / name, content)
        with writing(folder):
            staged.mkdir(parents=True, exist_ok=True)
            target.parent.mkdir(parents=True, exist_ok=True)
            staged.replace(target)
    return target
