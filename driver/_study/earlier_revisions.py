"""Taking over earlier releases' runs of a user's algorithm, whose revision was then computed in other ways."""

import pyarrow as pa

from analysis._internal.store import Folder
from driver._study.algorithms import StudyAlgorithm
from driver._user_code.fingerprint import revision_from


def first_revision(algorithm: StudyAlgorithm) -> int | None:
    """What version 0.1.0 gave a callable, from its bytecode."""
    digest = algorithm.code and algorithm.code.first_digest
    return revision_from(digest) if digest else None


def whole_file_revision(algorithm: StudyAlgorithm) -> int | None:
    """What version 0.2.0 gave it, from all of its files."""
    digest = algorithm.code and algorithm.code.whole_digest
    return revision_from(digest) if digest else None


def revision_in(folder: Folder, algorithm: StudyAlgorithm) -> int:
    """The revision for its new runs. A folder that has the same code under a whole-file revision goes on with that."""
    about = folder.manifest.algorithms.get(algorithm.family, {})
    alike = {whole_file_revision(algorithm), *(about["aliases"] if about.get("uses") == algorithm.revision else ())}
    held = folder.inventory.revisions.get(algorithm.family, set())
    return next((revision for revision in held if revision in alike), algorithm.revision)


def renumber(folder: Folder, algorithm: StudyAlgorithm) -> None:
    """Give version 0.1.0's runs this revision. If that is cut short, the next start finds both, and goes on."""
    if first_revision(algorithm) not in folder.inventory.revisions.get(algorithm.family, ()):
        return
    for part in folder.inventory.parts:
        if part.family == algorithm.family:
            rows = part.read()
            index = rows.schema.get_field_index("revision")
            revisions = pa.repeat(algorithm.revision, len(rows))
            folder.write_part(part, rows.set_column(index, rows.schema.field(index), revisions))
