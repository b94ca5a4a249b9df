"""The names under which algorithms may be stored. It is quick to import, since a dry run needs it."""

import unicodedata
from collections.abc import Iterable

from niching import InputError

OFFICIAL = "official:"  # starts the label of a competition's own entry in the reference


def refuse_lookalikes(held: Iterable[str], added: Iterable[str]) -> None:
    """A family's name is a folder's, and the file systems of macOS and Windows ignore letter case."""
    known = set(held)
    by_look = {_look(name): name for name in known}
    for name in added:
        if name not in known and (other := by_look.setdefault(_look(name), name)) != name:
            raise InputError(f"the names {other} and {name} are too alike for some file systems: rename one")


def _look(name: str) -> str:
    return unicodedata.normalize("NFKC", name).casefold().rstrip(".")
