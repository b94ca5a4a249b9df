"""Storing runs that were made elsewhere, such as a competition's entry."""

from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from analysis._names import OFFICIAL, refuse_lookalikes
from analysis._store.folder import STAGING, open_folder, writing
from analysis._store.parts import Part, family_folder
from analysis._store.schema import Record, to_rows
from niching import InputError

GRACE = 0.01  # the share of the budget by which a last generation may overrun it


def is_official(label: str) -> bool:
    """Its runs are the entrant's, scored by us. The manifest's `entries` has their `credit`."""
    return label.startswith(OFFICIAL)


def add_entry(out: str | Path, records: Sequence[Record], about: dict[str, Any], environment: dict[str, str]) -> None:
    """Add one new algorithm's runs to a folder: all of them, or none. `about` has the entry's `digest`."""
    name, by_problem = records[0].algorithm, defaultdict(list)
    for record in records:
        by_problem[record.problem].append(record)

    with open_folder(out) as folder:
        folder.adopt(records[0].suite, {record.problem: record.problem_revision for record in records})
        manifest, staging, target = folder.manifest, folder.path / STAGING, family_folder(folder.path, name)
        if name in folder.inventory.revisions:
            raise InputError(f"{folder.path} already holds {name}: choose another name, or delete {target}")
        refuse_lookalikes(folder.inventory.revisions, [name])
        if folder.inventory.parts and manifest.budget is not None:
            raise InputError(f"{folder.path} holds runs on a budget of {manifest.budget}: choose another --out")
        for about_each in (manifest.asked, manifest.algorithms, manifest.overruns):
            about_each.pop(name, None)
        for problem, own in by_problem.items():
            folder.write_part(Part(staging, name, problem, 0), to_rows(own))
        for record in records:
            manifest.ask(name, manifest.key(record.problem, record.dimension), record.run)
        manifest.budget, manifest.entries[name] = None, about
        manifest.note(environment)
        folder.write_manifest()
        with writing(folder.path):
            target.parent.mkdir(exist_ok=True)
            family_folder(staging, name).replace(target)
