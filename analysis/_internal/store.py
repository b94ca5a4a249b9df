"""Reading and writing a results folder."""

from analysis._store import locate, read_manifest, read_results
from analysis._store.failures import FAILURES, Failure
from analysis._store.folder import Folder, open_folder
from analysis._store.imported import GRACE, add_entry
from analysis._store.inventory import Inventory
from analysis._store.manifest import Manifest, is_reference
from analysis._store.parts import family_folder
from analysis._store.schema import IMPORTED, Record
from analysis._store.seeds import derive_seed
from analysis._store.writer import Writer

__all__ = [
    "FAILURES",
    "GRACE",
    "IMPORTED",
    "Failure",
    "Folder",
    "Inventory",
    "Manifest",
    "Record",
    "Writer",
    "add_entry",
    "derive_seed",
    "family_folder",
    "is_reference",
    "locate",
    "open_folder",
    "read_manifest",
    "read_results",
]
