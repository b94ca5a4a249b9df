"""From an engine, at any moment, to the user's result. This changes nothing."""

import numpy as np

from niching._compile.jit import Floats
from niching._solve.archive import Optimum
from niching._solve.engine import Engine
from niching._solve.goals.minima import Minima
from niching._solve.result import History, Optima
from niching._solve.verdict import Evidence, verdict


def report(engine: Engine) -> Optima:
    space, goal, log = engine.job.space, engine.job.goal, engine.log
    optima, ceiling = _rows(engine)
    table = goal.table(optima, space)
    success, message = verdict(evidence(engine, optima))
    return Optima(
        space.full(np.reshape([optimum.point for optimum, _ in table], (-1, space.dimension))),
        np.array([value for _, value in table], float),
        np.array([engine.archive.is_top(each) and each.cost - each.ftol <= ceiling for each, _ in table], bool),
        log.used,
        success,
        f"{message}. Also, {engine.fault}" if engine.fault else message,
        np.array([optimum.hits for optimum, _ in table], np.int64),
        History(
            space.full(log.points), goal.reported(log.values[:, 0]), log.values[:, 1:] if goal.has_residuals else None
        ),
        _standard_errors(engine, [optimum for optimum, _ in table]),
    )


def evidence(engine: Engine, optima: list[Optimum]) -> Evidence:
    log, archive, images = engine.log, engine.archive, engine.images
    families = list(dict.fromkeys(each.family for each in optima))
    return Evidence(
        nouns=engine.job.goal.nouns,
        budget=log.budget,
        rows=len(optima),
        hits=[each.hits for each in families],
        searches=engine.independent_searches,
        quiet=log.used - max((each.found_at for each in families), default=0),
        least_cost=log.best.cost,
        is_exhaustive=engine.is_exhaustive,
        is_rough=not all(each.is_polished for each in optima),
        is_continuum=engine.continuum is not None and archive.is_reported(engine.continuum),
        is_full=archive.is_full,
        has_leads=bool(images.waiting or engine.sources.leads.starts or engine.leads.sign_changes()),
        has_unlisted_images=any(each in images.held_back for each in families),
    )


def _rows(engine: Engine) -> tuple[list[Optimum], float]:
    """The optima to report, and their ceiling. A point that beats them all is reported too, however rough."""
    archive, (rough, replaced) = engine.archive, engine.leads.rough_best()
    if rough is None:
        return list(archive.reported()), archive.ceiling
    ceiling = rough.cost + rough.ftol
    others = [each for each in archive.reported() if archive.keeps_local or each.cost - each.ftol <= ceiling]
    return [rough, *(each for each in others if each not in replaced)], ceiling


def _standard_errors(engine: Engine, optima: list[Optimum]) -> Floats | None:
    """They are 0 for a fixed variable, and NaN where the budget ended before they were measured."""
    goal, box = engine.job.goal, engine.job.space.box
    if not (isinstance(goal, Minima) and goal.has_residuals):
        return None
    errors = np.zeros((len(optima), len(box.lower)))
    for row, optimum in zip(errors, optima, strict=True):
        row[box.free] = np.nan if optimum.stderr is None else optimum.stderr
    return errors
