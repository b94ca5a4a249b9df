"""Storing runs that were made elsewhere, such as a competition's entry."""

import hashlib
from collections.abc import Mapping
from pathlib import Path

from analysis._internal.store import IMPORTED, add_entry
from driver._study.records import new_record
from driver._study.worker import hardware, measure, software
from niching._internal import CEC2013, Key, Result, Suite


def store_results(
    out: str | Path, name: str, results: Mapping[tuple[Key, int], Result], suite: Suite = CEC2013, **about: str
) -> None:
    """Add a new algorithm's results, keyed by (problem, run), to a folder: all of them, or none.

    They count as runs on the problems' own budgets, with seed and revision 0. `about` goes into the manifest.
    """
    origin = {"family": name, "algorithm": name, "revision": IMPORTED, "seed": 0}
    records, digest = [], hashlib.sha256()
    for (key, run), result in sorted(results.items()):
        records.append(new_record(suite, key, run, None, **origin, **measure(result)))
        digest.update(f"{key}/{run}/{len(result.points)}".encode() + result.points.tobytes())
    add_entry(out, records, {"digest": digest.hexdigest()[:16], **about}, software() | hardware())
