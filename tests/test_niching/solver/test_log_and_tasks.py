import contextvars

import numpy as np
import pytest

from niching._solve import foreign
from niching._solve.log import Log
from niching._solve.tasks import Account, Tasks, drive
from tests.test_niching.solver.support import LINE, Bench, bowl, seeded


def column(*numbers):
    return np.array(numbers, float)[:, None]


def test_the_log_owns_the_budget_and_the_best_feasible_point():
    log = Bench(bowl, LINE, constraints={"type": "ineq", "fun": lambda x: x[0]}, budget=10).log
    log.record(column(1), column(np.inf))
    assert not log.was_defined
    log.record(column(-1, 1, 2), column(0, 5, 3))
    log.record(column(0.5), column(3))
    log.charge(1)
    log.pending = 3
    assert (log.best.point[0], log.best.cost, log.best.found_at, log.remaining, log.was_defined) == (2, 3, 4, 1, True)


def test_a_full_log_keeps_the_first_points_and_goes_on_counting():
    log = Log(1, 10_000, None, most_kept=2 * 3000)
    for part in np.split(np.arange(5000.0)[:, None], 50):
        log.record(part, -part)
    assert log.points[:, 0].tolist() == (-log.values[:, 0]).tolist() == list(range(3000))
    assert (log.used, log.best.cost) == (5000, -4999)


def test_the_log_widens_when_the_residuals_are_first_seen():
    log = Log(1, 10, None)
    log.record(column(1), np.full((1, 2), np.inf))
    log.record(column(2), np.array([[5.0, 1, 2]]))
    assert log.values.tolist() == [[np.inf] * 3, [5, 1, 2]]


def asking(requests):
    answers = []
    for points in requests:
        answers.append((yield points).tolist())
    return answers


@seeded
def test_tasks_get_their_own_values_in_whatever_parts_and_order_they_arrive(seed):
    rng, tasks, account, results, batches = np.random.default_rng(seed), Tasks(), Account(), {}, []
    requests = [[rng.random((rng.integers(1, 8), 2)) for _ in range(count)] for count in range(6)]
    for index, each in enumerate(requests):
        tasks.start(asking(each), account, lambda *result, index=index: results.update({index: result}))
    while tasks:
        while tasks.waiting and rng.random() < 0.8:
            batches.append(tasks.take(min(tasks.waiting, rng.integers(1, 6))))
        if batches:
            batch = batches.pop(rng.integers(len(batches)))
            tasks.give(batch, -batch.points)
    assert results == {
        index: (drive(asking(each), np.negative), sum(map(len, each))) for index, each in enumerate(requests)
    }
    assert (account.spent, account.running) == (sum(spent for _, spent in results.values()), 0)


def test_short_undefined_rows_are_widened():
    tasks, results = Tasks(), []
    tasks.start(asking([column(1, 2)]), Account(), lambda result, _: results.extend(result))
    tasks.give(tasks.take(1), column(np.inf))
    tasks.give(tasks.take(1), np.array([[4.0, 2]]))
    assert results == [[[np.inf, np.inf], [4, 2]]]


def test_cancelling_unwinds_a_foreign_loop_and_late_values_are_only_charged():
    tasks, account, events = Tasks(), Account(), []

    def loop():
        try:
            foreign.evaluate(column(1, 2, 3))
        finally:
            events.append("unwound")

    tasks.start(foreign.as_task(loop), account, lambda *_: events.append("finished"))
    batch = tasks.take(2)
    tasks.cancel()
    tasks.give(batch, batch.points)
    assert (events, len(tasks), tasks.waiting, account.spent, account.running) == (["unwound"], 0, 0, 2, 0)


def test_a_foreign_loop_gets_its_values_and_the_callers_context():
    factor = contextvars.ContextVar("factor", default=1)
    factor.set(10)
    assert (
        drive(foreign.as_task(lambda: factor.get() * foreign.evaluate(foreign.evaluate(column(3)))), np.square) == 810
    )


def test_an_error_in_a_foreign_loop_reaches_the_caller():
    with pytest.raises(KeyError):
        drive(foreign.as_task(lambda: {}[foreign.evaluate(column(3)).item()]), np.square)
