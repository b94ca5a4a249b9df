"""The closing lines of a command that stored runs."""

import shlex
from pathlib import Path

from analysis._internal.store import is_reference, locate, read_manifest
from niching._internal import ALGORITHMS, family_of


def next_step(out: Path) -> str:
    """Where the results are, and the commands that report on them, ready to paste."""
    folder = f"./{out}" if is_reference(locate(str(out).partition(":")[0])) else str(out)
    command = f"niching report {shlex.quote(folder)}"
    text = f"The results are in {out}. For tables, tests and figures: {command}"
    if _has_rival_for_reference(out):
        text += f"\nTo test yours against the runs that ship with niching: {command} reference"
    return text


def _has_rival_for_reference(folder: Path) -> bool:
    """Whether the folder has a user's algorithm, on a suite and a budget for which the reference has runs."""
    own = read_manifest(folder)
    if not own.traits.has_reference or all(family_of(label) in ALGORITHMS for label in own.asked):
        return False
    shipped = read_manifest(locate("reference", own.suite))
    return own.budget == shipped.budget and bool(shipped.asked)
