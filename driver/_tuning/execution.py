"""Tuning from start to finish."""

import re
from collections import Counter
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from scipy import stats

from analysis._internal.wording import counted
from driver._progress import Progress
from driver._study.algorithms import Algorithms, StudyAlgorithm
from driver._study.definition import Study, define_study
from driver._study.problems import Numbers
from driver._study.resources import checked_resources
from driver._study.suites import Suites
from driver._tuning.journal import RUNS, Journal, as_csv, open_journal
from driver._tuning.runner import Runner
from driver._tuning.space import Space, Spaces, read_space
from driver._user_code.keeping import keep
from niching import InputError
from niching._internal import Floats, whole_number

if TYPE_CHECKING:
    from driver._tuning.race import Race

TRIALS, PICTURE = "trials.csv", "parameters.png"
_MOST_TRIALS = 100_000


@dataclass(frozen=True)
class Tuned:
    """How tuning ended. The scores are means on instances that had no part in choosing `best`."""

    best: str  # a label
    default: str  # the label that it is compared with
    score: float
    default_score: float
    gain: float
    interval: tuple[float, float]  # 95% confidence, of the gain
    importances: dict[str, float]  # each parameter's share, largest first
    failed: int  # the runs that counted as 0
    out: Path


def tune(
    algorithm: Algorithms,
    space: Spaces | None = None,
    suite: Suites | None = None,
    problems: Numbers | None = None,
    dimensions: Numbers | None = None,
    trials: int = 100,
    out: str | Path | None = None,
    *,
    seed: int | None = None,
    budget: int | None = None,
    workers: int | None = None,
    address: str | None = None,
    progress: bool = True,
    slurm: bool = False,
    timeout: float | None = None,
) -> Tuned:
    """Do what `niching tune` does: search for an algorithm's best settings, on fresh instances of a suite.

    Parameters
    ----------
    algorithm : label or callable
        Such as "cde" or "my_file.py:my_function". Settings in the label are the default to beat.
    space : str or dict, optional
        Such as "size=20..400,adapt=true|false", or {"size": (20, 400), "adapt": [True, False]}. For a built-in
        algorithm it defaults to the declared parameters.
    suite, problems, dimensions : optional
        As for `run_study`. A suite's training instances are used in place of its official ones.
    trials : int
        The settings to try.
    out : str or Path, optional
        The folder that keeps the runs, from which tuning resumes. By default it is in `results`.
    seed, budget, workers, address, progress, slurm, timeout : optional
        As for `run_study`. A run that fails or times out scores 0.

    Returns
    -------
    Tuned
        With the label `best`, its `gain` in score over the default on instances that it was not tuned on, and a 95%
        `interval` of that gain. docs/tuning.md lists every field.

    Examples
    --------
    >>> tuned = tune("cde", "scale=0.1..1,population=20..400", problems="1-10", trials=30)  # doctest: +SKIP
    >>> run_study(algorithms=[tuned.best, "cde"])  # doctest: +SKIP
    """
    trials = whole_number("trials", trials, 1, _MOST_TRIALS)
    if not algorithm:
        raise InputError("name the algorithm to tune, such as cde or my_file.py:my_function")
    study = define_study(None, algorithm, problems, suite=suite, dimensions=dimensions, seed=seed, budget=budget)
    study = _for_training(study)
    searched = read_space(next(iter(study.problems)), space)
    resources, shown = checked_resources(workers, address, slurm, timeout), Progress(progress)
    if study.own:
        study.own.try_out(resources.timeout, shown)
    from driver._tuning.race import Race  # Only now, so that bad input does not wait for Optuna.

    if out is None:
        out = Path("results", re.sub(r"[^\w.]+", "-", f"tune-{searched.start.family}-{study.suite.name}"))
    with open_journal(out, _terms(study, resources.timeout)) as journal, ExitStack() as stack:
        shown.say(f"Tuning {searched.start.label} over {searched}, on {study.suite.title}.")
        if not study.suite.is_training:
            shown.say("These problems have no training instances, so only the seeds are fresh.")
        if journal.runs:
            shown.say(f"{journal.path} already holds {counted(len(journal.runs), 'run')}.")
        _keep_the_code(searched.start, journal)
        runner = Runner(study, resources, journal, stack.enter_context(shown), stack)
        race = Race(searched, study.keys, runner, trials, study.seed)
        try:
            race.search()
            best = race.final()
            means = race.check(best)
        except KeyboardInterrupt as interrupt:
            interrupt.add_note(f"The finished runs are in {journal.path}; the same command carries on from there.")
            raise
        errors = Counter(run.error for run in runner.used.values() if run.error)
        if errors:
            shown.warn(
                f"{counted(errors.total(), 'run')} of {len(runner.used):,} failed and counted as 0; see "
                f"{journal.path / RUNS}. The commonest cause: {errors.most_common(1)[0][0]}"
            )
        return _conclude(searched, race, best.label, means, errors.total(), journal)


def _for_training(study: Study) -> Study:
    if len(study.problems) > 1:
        raise InputError(f"tune one algorithm, not {len(study.problems)}: give the values to try as its space")
    for key in study.keys:
        if not study.suite.problem(key).known:
            raise InputError(f"tuning needs a score for each run: give the problem {key} its `optima`")
    return replace(study, suite=study.suite.training or study.suite)


def _terms(study: Study, timeout: float | None) -> dict[str, Any]:
    (algorithm,) = study.problems
    return {
        "algorithm": algorithm.family,
        "revision of the algorithm": algorithm.revision,
        "suite": study.suite.name,
        "seed": study.seed,
        "budget": study.budget,
        "timeout": timeout,
    } | {f"revision of problem {key}": study.suite.revision_of(key) for key in study.keys}


def _keep_the_code(algorithm: StudyAlgorithm, journal: Journal) -> None:
    if algorithm.code:
        earlier = journal.about.get("code", {})
        journal.about["code"] = keep(journal.path, algorithm.family, algorithm.revision, algorithm.code, earlier)
        journal.write_about()


def gain_of(means: Floats) -> tuple[float, tuple[float, float]]:
    """The second row's mean lead over the first, with Student's 95% interval for paired samples."""
    gains = means[1] - means[0]
    gain, margin = float(gains.mean()), float(stats.t.ppf(0.975, len(gains) - 1) * stats.sem(gains))
    return gain, (gain - margin, gain + margin)


def _conclude(space: Space, race: "Race", best: str, means: Floats, failed: int, journal: Journal) -> Tuned:
    from driver._tuning.importance import importances, picture

    shares = importances(space, race.trials)
    default_score, score = means.mean(axis=1).tolist()
    tuned = Tuned(best, space.start.label, score, default_score, *gain_of(means), shares, failed, journal.path)
    rows = [(each.number, each.algorithm.label, len(each.means), each.means[0], each.means[-1]) for each in race.trials]
    journal.write(TRIALS, as_csv([("trial", "algorithm", "rungs", "first_score", "last_score"), *rows]))
    journal.write(PICTURE, picture(space, race.trials, shares, best))
    journal.about["result"] = vars(tuned) | {"out": str(tuned.out), "space": str(space), "trials": len(rows)}
    journal.write_about()
    return tuned
