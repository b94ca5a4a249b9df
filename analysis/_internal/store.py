"""Reading and writing a results folder."""

from analysis._store import locate, read_manifest, read_results
from analysis._store.best_found import read_sightings
from analysis._store.code import code_folder, keep_code
from analysis._store.failures import FAILURES, Failure
from analysis._store.folder import Folder, locked, open_folder, replace_file, writing
from analysis._store.imported import GRACE, add_entry
from analysis._store.inventory import Inventory
from analysis._store.manifest import MANIFEST, Manifest, is_reference
from analysis._store.parts import family_folder
from analysis._store.schema import IMPORTED, Record
from analysis._store.seeds import derive_seed
from analysis._store.valleys import Valleys, read_valleys, write_valleys
from analysis._store.writer import Writer

__all__ = [
    "FAILURES",
    "GRACE",
    "IMPORTED",
    "MANIFEST",
    "Failure",
    "Folder",
    "Inventory",
    "Manifest",
    "Record",
    "Valleys",
    "Writer",
    "add_entry",
    "code_folder",
    "derive_seed",
    "family_folder",
    "is_reference",
    "keep_code",
    "locate",
    "locked",
    "open_folder",
    "read_manifest",
    "read_results",
    "read_sightings",
    "read_valleys",
    "replace_file",
    "write_valleys",
    "writing",
]
