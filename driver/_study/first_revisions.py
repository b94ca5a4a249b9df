"""Taking over version 0.1.0's runs of a Python callable, whose revision was then computed in another way."""

import pyarrow as pa

from analysis._internal.store import Folder
from driver._study.algorithms import StudyAlgorithm
from driver._user_code.fingerprint import revision_from


def first_revision(algorithm: StudyAlgorithm) -> int | None:
    digest = algorithm.code and algorithm.code.first_digest
    return revision_from(digest) if digest else None


def renumber(folder: Folder, algorithm: StudyAlgorithm) -> None:
    """Give those runs today's revision. If this is cut short, the next start finds both revisions and goes on."""
    if first_revision(algorithm) not in folder.inventory.revisions.get(algorithm.family, ()):
        return
    for part in folder.inventory.parts:
        if part.family == algorithm.family:
            rows = part.read()
            index = rows.schema.get_field_index("revision")
            revisions = pa.repeat(algorithm.revision, len(rows))
            folder.write_part(part, rows.set_column(index, rows.schema.field(index), revisions))
