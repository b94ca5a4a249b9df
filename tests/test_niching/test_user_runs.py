"""A user's algorithm in `niching.run`: parameters, reports, compiled code, children and other people's optimisers."""

import copy
import gc
import multiprocessing
import pickle
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from enum import Enum
from multiprocessing.pool import ThreadPool
from pathlib import Path
from typing import Literal

import numba
import numpy as np
import psutil
import pytest
from scipy.optimize import minimize

import niching
from niching._user.objective import BudgetedObjective, BudgetSpent
from niching._user.settings import changed_settings, keywords_of, with_settings

EXAMPLES = Path(__file__).parents[2] / "examples"
HIMMELBLAU = niching.cec2013(4)
OPTIMA = HIMMELBLAU.optima
needs_fork = pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="there is no fork")


def run(algorithm, budget=100, **options):
    return niching.run(algorithm, HIMMELBLAU, budget=budget, **options)


class Move(Enum):
    NEAR = 1
    FAR = 2


def knobs(o, b, n, r, size=10, F=0.5, adapt=True, mode="Ring", cap=None, rate: float = 1, *, move=Move.NEAR,
          kind: Literal["a", "b"] = "a", limit: int | None = None, shape=(1, 2)): ...  # fmt: skip


@pytest.mark.parametrize(
    ("typed", "canonical", "values"),
    [
        ("adapt=FALSE, size=6e1", {"size": "60", "adapt": "false"}, {"size": 60, "adapt": False}),
        ("f=1,size=10", {"F": "1"}, {"F": 1.0, "size": 10}),
        ("mode=Star,rate=0.25", {"mode": "Star", "rate": "0.25"}, {"mode": "Star", "rate": 0.25}),
        ("rate=1.0,cap=None", {}, {"rate": 1.0, "cap": None}),
        ("cap=3,limit=4", {"cap": "3", "limit": "4"}, {"cap": 3, "limit": 4}),
        ("move=far,kind=b", {"move": "far", "kind": "b"}, {"move": Move.FAR, "kind": "b"}),
    ],
)
def test_a_setting_has_the_type_of_its_default_or_annotation(typed, canonical, values):
    assert list(changed_settings(keywords_of(knobs), typed).items()) == list(canonical.items())
    given = with_settings(knobs, typed).keywords
    assert given == values and list(map(type, given.values())) == [type(values[name]) for name in given]


@pytest.mark.parametrize(
    ("typed", "message"),
    [
        ("sise=3", "unknown parameter 'sise'; choose from size, F,"),
        ("size=2.5", "size must be a whole number, not '2.5'"),
        ("size=inf", "size must be a whole number"),
        ("F=nan", "F must be a number"),
        ("adapt=1", "adapt must be true or false"),
        ("kind=c", "kind must be a or b"),
        ("mode=", "mode must be text"),
        ("shape=3", "unknown parameter"),
        ("size=3,size=4", "set twice"),
    ],
)
def test_a_bad_setting_is_refused(typed, message):
    with pytest.raises(niching.InputError, match=message):
        with_settings(knobs, typed)


def test_a_file_runs_where_it_lies_and_again_after_an_edit(tmp_path):
    source = "from near import POINTS\ndef mine(o, b, n, r, count=1):\n    return POINTS[:count]\n"
    (tmp_path / "mine.py").write_text(source, encoding="utf-16")
    for listed, found in ((OPTIMA.tolist(), 3), ([[3, 2]], 1)):
        (tmp_path / "near.py").write_text(f"POINTS = {listed}")
        assert run(f"{tmp_path}/mine.py:mine:count=3").found[1e-5] == found
    assert "near" not in sys.modules
    with pytest.raises(niching.InputError, match="has no function 'absent'; it defines mine"):
        run(f"{tmp_path}/mine.py:absent")


@pytest.mark.parametrize("algorithm", ["cde", "hop-es", f"{EXAMPLES}/with_scipy.py:restarts"])
@pytest.mark.parametrize("problem", [HIMMELBLAU, niching.Problem(lambda x: (x[0] - 15) ** 2, [(10, 20)])])
def test_generations_lead_to_the_result_and_change_nothing(algorithm, problem):
    plain, kept = (niching.run(algorithm, problem, 3, 1500, generations=each) for each in (False, True))
    assert plain.generations is None and len(kept.generations) > 3 and kept.dynamic_f1 == plain.dynamic_f1
    np.testing.assert_array_equal(kept.generations[-1].points, plain.points)
    np.testing.assert_array_equal(kept.generations[-1].values, plain.values)
    spent = [each.evaluations for each in kept.generations]
    assert spent == sorted(spent) and spent[-1] == plain.evaluations
    assert all((each.points >= problem.bounds[:, 0]).all() for each in kept.generations)


def test_an_overrun_is_marked_only_if_nothing_was_reported():
    def library(objective, bounds, budget, rng, callback=lambda objective: None):
        while True:
            objective(np.repeat(OPTIMA[:1], 30, axis=0))
            callback(objective)

    with pytest.warns(UserWarning, match=r"objective\.report"):
        assert run(library).overran
    result = run(lambda *arguments: library(*arguments, lambda objective: objective.report(OPTIMA)))
    assert (result.overran, result.score, result.evaluations_to_all[1e-5]) == (False, 1, 30)


@pytest.mark.parametrize("problem", [HIMMELBLAU, niching.cec2026(3), niching.equations(2)])
def test_a_direct_call_does_all_that_a_checked_call_does(problem):
    x, rows = np.array([0.5, -0.25]), np.random.default_rng(0).uniform(-1, 1, (6, 2))
    sound = [x, [0.5, -1.0], [1, 0.5], list(x), (0.5, 1.0), x[::-1], rows.T[0, :2], np.broadcast_to(0.5, 2), rows[::2]]
    sound += [x.astype(kind) for kind in (np.float32, int, ">f8")] + [rows.tolist(), rows[:2].tolist(), rows[:0], []]
    unsound = [[0.5], [0.5] * 3, rows[:, 0], [0.5, "1"], [0.5, 1j], [0.5, None], [0.5, [1.0]], x > 0, x + 0j]
    unsound += [kind([0.5, bad]) for kind in (list, np.array) for bad in (np.nan, np.inf, 1e3, -1e3)]

    def outcomes(of_problem):
        objective = BudgetedObjective(of_problem, 30, print)
        for points in [*sound, *unsound, *sound]:
            try:
                outcome = repr(objective(points))
            except (niching.InputError, BudgetSpent) as error:
                outcome = repr(error)
            yield outcome, objective.remaining, objective._last_batch.tolist()

    in_python = niching.Problem(lambda x: problem.evaluate([x])[0], problem.bounds, maximize=problem.maximize)
    direct = list(outcomes(problem))
    assert direct == list(outcomes(in_python))
    assert ["InputError" in each for each, *_ in direct].count(True) == len(unsound)
    assert direct[-len(sound) + 9][:2] == ("BudgetSpent()", 0)


def test_rounding_at_a_bound_is_clipped_and_a_real_step_is_not():
    problem = niching.cec2013(1)
    assert niching.run(lambda objective, *_: [[-1e-17], [30 + 0 * objective([-1e-17]) + 4e-15]], problem).score == 1
    with pytest.raises(niching.InputError, match="outside the box"):
        niching.run(lambda objective, *_: objective([-1e-9]), problem)

    def powell(objective, bounds, budget, rng):
        starts = rng.uniform(*bounds.T, (10, 2))
        return [minimize(lambda x: -objective(x), x0, method="Powell", bounds=bounds).x for x0 in starts]

    assert all(niching.run(powell, niching.cec2013(10), seed).found[1e-1] for seed in range(10))


@pytest.mark.parametrize("pool", [ThreadPool, pytest.param("fork", marks=needs_fork)])
def test_evaluations_in_a_pool_count_and_end_with_the_budget(pool):
    def algorithm(objective, bounds, budget, rng, count):
        objective.report(OPTIMA[:1])
        with (multiprocessing.get_context(pool).Pool if pool == "fork" else pool)(2) as workers:
            workers.map(objective, np.zeros((count, 2)))
        return OPTIMA

    within, beyond = (run(lambda *arguments, n=count: algorithm(*arguments, n), 1000) for count in (700, 10_050))
    assert (within.evaluations, within.score, beyond.evaluations, beyond.score) == (700, 1, 1000, 0.25)


@needs_fork
def test_a_childs_step_outside_the_box_fails_the_run():
    def algorithm(objective, *_):
        with multiprocessing.get_context("fork").Pool(1) as workers, suppress(ValueError):
            workers.map(objective, [[7, 0]])
        return OPTIMA

    with pytest.raises(niching.InputError, match="a child process"):
        run(algorithm)


def test_no_copy_of_the_objective_gives_evaluations_away():
    kept = []

    def algorithm(objective, *_):
        kept.extend([objective, pickle.dumps(objective)])
        with ThreadPoolExecutor(2) as threads:
            for each in (copy.copy(objective), copy.deepcopy(objective), pickle.loads(kept[1])):
                threads.submit(each, [0, 0]).result()
        return OPTIMA

    assert run(algorithm).evaluations == 3
    with pytest.raises(niching.InputError, match="a run that has ended"):
        kept[0]([0, 0])
    elsewhere = [sys.executable, "-c", "import pickle, sys; pickle.load(sys.stdin.buffer)([0, 0])"]
    assert b"cannot count evaluations" in subprocess.run(elsewhere, input=kept[1], capture_output=True).stderr


BURN = "import time\nend = time.process_time() + 0.4\nwhile time.process_time() < end: pass\n"


def test_seconds_leave_out_imports_and_compiling(tmp_path, monkeypatch):
    (tmp_path / "slow_to_import.py").write_text(BURN)
    monkeypatch.syspath_prepend(tmp_path)

    def algorithm(*_):
        import slow_to_import  # noqa: F401

        return numba.njit(lambda points: np.abs(points) * np.sign(points))(OPTIMA)

    started = time.process_time()
    assert run(algorithm).seconds < (time.process_time() - started - 0.4) / 2


@pytest.mark.parametrize("is_awaited", [True, False])
def test_seconds_include_a_child_program(is_awaited):
    children = []

    def algorithm(*_):
        command = [sys.executable, "-c", f"{BURN}print(flush=True); input()"]
        children.append(child := subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE))
        child.communicate(b"\n") if is_awaited else child.stdout.readline()
        return OPTIMA

    assert run(algorithm).seconds >= 0.35
    if not is_awaited:
        children[0].communicate(b"\n")


@numba.njit(nogil=True)
def sampler(objective, bounds, budget, rng, extra=0, shift=0.0, reports=True, size=0):
    points = np.empty((4, size or len(bounds)))
    for _ in range(budget // 5 + extra):
        for i, d in np.ndindex(points.shape):
            points[i, d] = rng.uniform(bounds[0, 0], bounds[0, 1]) + shift
        value = objective(points[0])
        is_consistent = abs(objective(points)[0] - value) < 1e-9
        if reports:
            objective.report(points[: int(is_consistent) + int(value > 0) + objective.remaining % 2])
    return points


def test_compiled_code_runs_as_its_python_twin_and_compiles_once():
    own = niching.Problem(lambda x: x[0] - 3, [(2, 4)], optima=[[2]])
    for problem in (HIMMELBLAU, niching.cec2013(18, training=2), niching.cec2026(1), own):
        compiled, plain = (niching.run(each, problem, 1, 100, generations=True) for each in (sampler, sampler.py_func))
        assert compiled.evaluations == plain.evaluations == 100 and len(compiled.generations) == 20
        for one, other in zip(compiled.generations, plain.generations, strict=True):
            np.testing.assert_array_equal(one.points, other.points)
    assert run(with_settings(sampler, "extra=5")).evaluations == 100
    assert len(sampler.signatures) == 1


@pytest.mark.parametrize(
    ("settings", "message"),
    [("shift=12", "outside the box"), ("size=3", r"shape \(n, 2\)"), ("extra=1,reports=false", "overran its budget")],
)
def test_compiled_code_is_held_to_the_box_and_the_budget(settings, message):
    with pytest.raises(niching.InputError, match=message):
        run(with_settings(sampler, settings))


def test_a_problems_error_passes_through_compiled_code():
    calls = iter(range(260, -1, -1))  # The problem's own sample takes 256.
    with pytest.raises(ZeroDivisionError):
        niching.run(sampler, niching.Problem(lambda x: 1 / next(calls), [(0, 1)]), budget=100)


def test_a_compiled_generator_may_use_lists_and_other_arrays():
    @numba.njit
    def algorithm(objective, bounds, budget, rng):
        objective.report([bounds[0], bounds[1]])
        if objective((3, 2)) == 200 and objective(bounds.T)[0] == -690:
            yield bounds[:1]

    result = run(algorithm, generations=True)
    assert [(len(each.points), each.evaluations) for each in result.generations] == [(2, 0), (1, 3)]


@pytest.mark.parametrize(
    ("label", "library", "least"),
    [
        ("compiled_de.py:steady_de:size=30", "numba", 1),
        ("with_scipy.py:restarts", "scipy", 4),
        ("with_pycma.py:restarts", "cma", 3),
        ("with_pymoo.py:niche_ga:size=50", "pymoo", 1),
        ("with_program.py:over_a_pipe", "sys", 3),
    ],
)
def test_an_example_keeps_to_a_budget_that_no_generation_divides(label, library, least):
    pytest.importorskip(library)
    result = run(f"{EXAMPLES}/{label}", 3001)
    assert result.found[1e-1] >= least and 3000 <= result.evaluations <= 3001 and not result.overran


def test_a_finished_run_gives_back_its_address_space_without_the_collector():
    def mapped_after_a_run():
        niching.run(lambda objective, bounds, budget, rng: bounds.T, niching.cec2013(2))
        return psutil.Process().memory_info().vms

    gc.disable()
    try:
        first, *_, last = (mapped_after_a_run() for _ in range(9))
    finally:
        gc.enable()
    assert last - first < 2**29
