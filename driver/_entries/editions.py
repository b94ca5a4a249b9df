"""Telling an entry for GECCO 2024 from one for CEC 2026, whose files look alike."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from driver._entries.run_file import Run
from niching import InputError
from niching._internal import CEC2026, GECCO2024, Floats, Result, Suite, score

OTHER_EDITION: dict[str, Suite] = {CEC2026.name: GECCO2024, GECCO2024.name: CEC2026}
_TOLERANCE = 0.01  # Of a value. Rounding stays far below it, and the editions' minima differ by far more.
_CLEAR_LEAD = 0.02  # In mean score. Points that were found in one edition earn next to nothing in the other.


def values_agree(stated: Floats, values: Floats) -> bool:
    """Whether at least half of the stated values are the function's, in either sign."""
    return 2 * np.isclose(abs(stated), abs(values), rtol=_TOLERANCE, atol=_TOLERANCE).sum() >= len(values)


def refuse_other_edition(path: Path, suite: Suite, results: Mapping[Run, Result], stated: Mapping[Run, Floats]) -> None:
    """`stated` has the runs whose values are not those of `suite`. Refuse values or points that fit the other."""
    other = OTHER_EDITION[suite.name]
    there = {run: score(other.problem(*run), results[run].points, 0, 0.0) for run in stated}
    fitting = sum(values_agree(stated[run], result.values) for run, result in there.items())
    lead = np.mean([result.score - 2 * results[run].score for run, result in there.items()])
    if 2 * fitting > len(there) or lead > _CLEAR_LEAD:
        runs = "" if len(there) == sum(len(each.points) > 0 for each in results.values()) else f" in {len(there)} runs"
        raise InputError(
            f"{path} is not an entry for {suite.name}: its points{runs} come from {other.name}, "
            f"so they need --suite {other.name}"
        )
