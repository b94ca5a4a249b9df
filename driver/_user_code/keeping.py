"""What a folder keeps of a user's algorithm: its source, and the versions of the libraries that it imports."""

import functools
import sys
from importlib import metadata
from pathlib import Path
from typing import Any

from analysis._internal.store import keep_code
from driver._user_code.bundle import UserCode
from niching._internal import imported_names


def keep(folder: Path, family: str, revision: int, code: UserCode, earlier: dict[str, Any]) -> dict[str, Any]:
    """Copy the code into a locked folder, and return what to record of it. `earlier` is what was recorded before."""
    place = keep_code(folder, family, revision, code.script | code.files)
    libraries = earlier.get("libraries", []) if earlier.get("revision") == revision else []
    if (versions := library_versions(code)) not in libraries:
        libraries = [*libraries, versions]
    return {"revision": revision, "code": place.relative_to(folder).as_posix(), "libraries": libraries}


def library_versions(code: UserCode) -> dict[str, str]:
    """By the name that installs each, as they are on this machine."""
    sources = [content for name, content in code.files.items() if name.endswith(".py")]
    own = {name.partition("/")[0].partition(".")[0] for name in code.files}
    pickled = code.imported - {"cloudpickle", "__main__"}  # Every pickle needs those.
    modules = pickled.union(*map(imported_names, sources)) - own - sys.stdlib_module_names
    packages = {package for module in modules for package in _packages_by_module().get(module, ())}
    return {package: metadata.version(package) for package in sorted(packages)}


_packages_by_module = functools.cache(metadata.packages_distributions)
