"""After a study, looking for valleys that join the optima which its runs found, where none were given."""

import hashlib
from collections.abc import Callable

import numpy as np

from analysis._internal.store import Folder, Valleys, read_sightings, read_valleys, write_valleys
from driver._study.aside import Ended
from driver._study.own_problems import OwnProblems
from driver._study.trial import trace_valleys
from niching import InputError
from niching._internal import Key, pooled_target, valley_ends

_SHARE_OF_RUNS = 0.05  # of their evaluations
_USUAL_EVALUATIONS, _MOST_EVALUATIONS = 20_000, 200_000


def find_valleys(
    own: OwnProblems, keys: list[Key], folder: Folder, timeout: float | None, warn: Callable[[str], None]
) -> None:
    """What is stored depends only on the folder's runs, and not on the order in which they came."""
    stored: dict[str, Valleys] = {}
    searches = {}
    try:
        stored = read_valleys(folder.path)
    except InputError:
        write_valleys(folder, stored)
    for name in map(str, keys):
        problem = own.suite.problem(name)
        if problem.known or "noise" in folder.manifest.doubts(name):
            continue
        runs, spent = read_sightings(folder.path, folder.manifest, name)
        if runs and (ends := valley_ends(pooled_target(runs, problem.radius))):
            allowance = int(np.clip(_SHARE_OF_RUNS * spent, min(spent / 2, _USUAL_EVALUATIONS), _MOST_EVALUATIONS))
            basis = hashlib.sha256(ends.points.tobytes() + str(allowance).encode()).hexdigest()
            if name not in stored or stored[name][:2] != (own.suite.revision_of(name), basis):
                limit = timeout and timeout * max(allowance / problem.budget, 1)
                searches[name] = basis, (ends, allowance, limit)
    while searches:
        with own.aside() as (aside, _):
            while searches:
                name, (basis, arguments) = searches.popitem()
                try:
                    points = aside.call(trace_valleys, name, *arguments)
                except (InputError, Ended) as error:
                    reason = f"its process ended {error}" if isinstance(error, Ended) else str(error).partition(": ")[2]
                    warn(f"One valley of {name} may count as several optima. Looking between them failed: {reason}")
                    break
                stored[name] = Valleys(own.suite.revision_of(name), basis, points.ravel())
                write_valleys(folder, stored)
