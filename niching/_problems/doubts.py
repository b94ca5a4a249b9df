"""Noticing that a user's problem is not as it was described, so that its scores mislead.

*Doubts* are plain data, which a results folder keeps: for each kind, the evidence.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from niching._compile.jit import Floats
from niching._problems.own import Problem
from niching._scoring.rules import ACCURACIES
from niching._scoring.sightings import scale_of

_NOISE = ACCURACIES[-1] / 10  # in scales
_ROUNDING = 1e-12  # as a share of the value
_REPEATS = 8  # of each call, to tell a better point from a lucky one


def doubts_about(problem: Problem, points: Floats, values: Floats) -> dict[str, Any]:
    """Those that a run's final points raise. It calls the function once more, or a few times if it is noisy."""
    heights = problem._heights(values)
    if np.isnan(heights).all():
        return {}
    best = int(np.nanargmax(heights))
    again = np.append(values[best], problem.evaluate(points[[best]]))
    tolerance = _NOISE * scale_of(heights[best]) * problem._unit_view.unit
    doubts = noise_between(points[best], again, max(tolerance, _ROUNDING * abs(values[best])))
    return doubts | _beaten(problem, points, values, is_noisy=bool(doubts))


def noise_between(point: Floats, values: Floats, tolerance: float) -> dict[str, Any]:
    """A doubt if the values at one point differ by more than `tolerance`. None stands for an undefined one."""
    defined = values[np.isfinite(values)]
    if not len(defined) or (len(defined) == len(values) and np.ptp(defined) <= tolerance):
        return {}
    pair = [float(defined.min()), float(defined.max()) if len(defined) == len(values) else None]
    return {"noise": {"point": point.tolist(), "values": pair}}


def _beaten(problem: Problem, points: Floats, values: Floats, is_noisy: bool) -> dict[str, Any]:
    """A doubt if a point is better than the stated optimum that it counts for, or than all of them."""
    if (target := problem._target()) is None or problem.optima is None:
        return {}
    heights, margin = problem._heights(values), ACCURACIES[-1] * target.unit
    if not len(rows := np.flatnonzero(heights > target.heights.min() + margin)):
        return {}
    from scipy.spatial import KDTree

    distances, nearest = KDTree(target.optima).query(problem._to_view(points[rows]))
    rivals = np.where(distances**2 <= target.reaches[nearest], nearest, target.heights.argmax())
    leads = heights[rows] - target.heights[rivals]
    row, rival = rows[leads.argmax()], rivals[leads.argmax()]
    if leads.max() <= margin:
        return {}
    pair = np.array([points[row], problem.optima[rival]])
    repeated = problem.evaluate(np.tile(pair, (_REPEATS if is_noisy else 1, 1))).reshape(-1, 2)
    found, stated = problem._heights(repeated).T
    lead = found.min() - stated.max()
    if not lead > margin + max(np.ptp(found), np.ptp(stated)):
        return {}
    value, stated_value = repeated.mean(axis=0).tolist()
    evidence = {"point": pair[0].tolist(), "value": value, "optimum": pair[1].tolist(), "stated": stated_value}
    return {"beaten": evidence | {"scales": float(lead / target.unit)}}


def merged_doubts(earlier: dict[str, Any], later: dict[str, Any]) -> dict[str, Any]:
    """The first evidence of noise, and the point that beats an optimum by most."""
    beaten = [each["beaten"] for each in (earlier, later) if "beaten" in each]
    return later | earlier | ({"beaten": max(beaten, key=lambda each: each["scales"])} if beaten else {})


def doubts_text(name: str, doubts: dict[str, Any]) -> Iterator[str]:
    if noise := doubts.get("noise"):
        first, second = _told_apart(*noise["values"])
        yield (
            f"The problem {name} is noisy: it gave both {first} and {second} at {_point_text(noise['point'])}. Its "
            "scores partly measure luck. Make it repeat, for example by seeding its generator inside each call."
        )
    if beaten := doubts.get("beaten"):
        value, stated = _told_apart(beaten["value"], beaten["stated"])
        yield (
            f"A stated optimum of the problem {name} was beaten: a run found {value} at "
            f"{_point_text(beaten['point'])}, against {stated} at {_point_text(beaten['optimum'])}. Its scores are "
            "measured against the wrong point. Correct `optima` and `maximize`, or leave `optima` out."
        )


def _told_apart(first: float, second: float | None) -> tuple[str, str]:
    """With as many digits as show that they differ."""
    if second is None:
        return f"{first:.6g}", "no value"
    digits = next((each for each in range(6, 17) if f"{first:.{each}g}" != f"{second:.{each}g}"), 17)
    return f"{first:.{digits}g}", f"{second:.{digits}g}"


def _point_text(point: list[float]) -> str:
    return f"[{', '.join(f'{each:.6g}' for each in point)}]"
