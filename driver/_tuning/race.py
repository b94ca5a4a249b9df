"""The search: Optuna proposes settings, successive halving drops the poor ones, and a final picks among the best."""

import math
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import optuna
from optuna.distributions import BaseDistribution, CategoricalDistribution, FloatDistribution, IntDistribution
from optuna.trial import TrialState

from driver._study.algorithms import StudyAlgorithm
from driver._tuning.runner import Case, Runner
from driver._tuning.space import Range, Space
from niching import InputError
from niching._internal import Floats, Key

_RUNS_A_BLOCK = 20  # A block is the fewest whole passes over the problems that have so many runs.
_RUNGS = (0.5, 1, 2)  # in blocks; the better half at each goes on to the next
_FINALISTS, _FINAL_BLOCKS = 5, 6
_CHECK_BLOCKS = 10
_FIRST_CHECK_RUN = 1001  # far beyond any run of the search
_TRIALS_A_ROUND = 5  # It does not depend on the cores, so neither does the result.
_BLOCKS_A_TRIAL = 1.1  # on average; only the display of progress uses it


@dataclass
class Trial:
    number: int
    values: dict[str, Any]
    algorithm: StudyAlgorithm
    means: list[float] = field(default_factory=list)  # its score at each rung that it reached


class Race:
    def __init__(self, space: Space, keys: Sequence[Key], runner: Runner, trials: int, seed: int) -> None:
        self.trials: list[Trial] = []
        self._space, self._keys, self._runner, self._count, self._seed = space, keys, runner, trials, seed
        self._passes = math.ceil(_RUNS_A_BLOCK / len(keys))
        # Shuffled, so that half a block has problems of every kind.
        shuffled = [keys[place] for place in np.random.RandomState(0).permutation(len(keys))]
        self._cases = [(key, run + 1) for run in range(_FINAL_BLOCKS * self._passes) for key in shuffled]

    def cases(self, blocks: float) -> list[Case]:
        return self._cases[: math.ceil(blocks * self._passes * len(self._keys))]

    def search(self) -> None:
        distributions = distributions_of(self._space)
        with quiet_optuna():
            sampler = optuna.samplers.TPESampler(seed=self._seed % 2**32, multivariate=True, constant_liar=True)
            study = optuna.create_study(direction="maximize", sampler=sampler)
        while (done := len(self.trials)) < self._count:
            self._show(done, 0, f"{done} of {self._count} trials{self._leader()}")
            with quiet_optuna():
                asked = [study.ask(distributions) for _ in range(min(_TRIALS_A_ROUND, self._count - done))]
            entrants = [Trial(each.number + 1, each.params, self._space.variant(each.params)) for each in asked]
            self.trials += entrants
            self._climb(entrants)
            self._stop_if_nothing_runs()
            with quiet_optuna():
                for proposal, trial in zip(asked, entrants, strict=True):
                    _tell(study, proposal, trial)

    def _climb(self, entrants: list[Trial]) -> None:
        for rung, blocks in enumerate(_RUNGS):
            scores = self._runner.scores([trial.algorithm for trial in entrants], self.cases(blocks))
            for trial, own in zip(entrants, scores, strict=True):
                trial.means.append(float(own.mean()))
            median = np.median([trial.means[rung] for trial in self.trials if len(trial.means) > rung])
            entrants = [trial for trial in entrants if trial.means[rung] >= median]

    def _stop_if_nothing_runs(self) -> None:
        runs = self._runner.used.values()
        if all(run.error for run in runs):
            self._runner.scores([self._space.start], self.cases(_RUNGS[0]))
        if all(run.error for run in runs):
            raise InputError(f"every run of {self._space.start.family} has failed: {next(iter(runs)).error}")

    def final(self) -> StudyAlgorithm:
        """The best of the leading trials and the default, on more instances. The default wins a tie."""
        self._show(self._count, 0, "running the best settings on more instances")
        leaders = list(dict.fromkeys(trial.algorithm for trial in self._ranked()))[:_FINALISTS]
        finalists = [self._space.start, *leaders]
        return finalists[self._runner.scores(finalists, self.cases(_FINAL_BLOCKS)).mean(axis=1).argmax()]

    def check(self, best: StudyAlgorithm) -> Floats:
        """The mean score of the default, and then of `best`, in each pass over instances that chose nothing."""
        self._show(self._count, _FINALISTS * _FINAL_BLOCKS, "checking the best setting on fresh instances")
        runs = range(_FIRST_CHECK_RUN, _FIRST_CHECK_RUN + _CHECK_BLOCKS * self._passes)
        scores = self._runner.scores([self._space.start, best], [(key, run) for run in runs for key in self._keys])
        return scores.reshape(2, len(runs), len(self._keys)).mean(axis=2)

    def _ranked(self) -> list[Trial]:
        return sorted(self.trials, key=lambda trial: (-len(trial.means), -trial.means[-1]))

    def _leader(self) -> str:
        return "".join(f", best {each.means[-1]:.3f} ({each.algorithm.label})" for each in self._ranked()[:1])

    def _show(self, trials: int, later_blocks: int, text: str) -> None:
        total = self._count * _BLOCKS_A_TRIAL + _FINALISTS * _FINAL_BLOCKS + 2 * _CHECK_BLOCKS
        self._runner.stage = (trials * _BLOCKS_A_TRIAL + later_blocks) / total, text


def _tell(study: optuna.Study, proposal: optuna.Trial, trial: Trial) -> None:
    """The sampler ranks trials by the rung that they reached, and then by their score there."""
    for rung, mean in enumerate(trial.means):
        proposal.report(mean, rung)
    if len(trial.means) == len(_RUNGS):
        study.tell(proposal, trial.means[-1])
    else:
        study.tell(proposal, state=TrialState.PRUNED)


def distributions_of(space: Space) -> dict[str, BaseDistribution]:
    distributions: dict[str, BaseDistribution] = {}
    for name, axis in space.axes.items():
        if not isinstance(axis, Range):
            distributions[name] = CategoricalDistribution(axis)
        elif axis.is_whole:
            distributions[name] = IntDistribution(int(axis.low), int(axis.high), log=axis.is_logarithmic)
        else:
            distributions[name] = FloatDistribution(axis.low, axis.high, log=axis.is_logarithmic)
    return distributions


@contextmanager
def quiet_optuna() -> Iterator[None]:
    level = optuna.logging.get_verbosity()
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    try:
        with warnings.catch_warnings(action="ignore", category=optuna.exceptions.ExperimentalWarning):
            yield
    finally:
        optuna.logging.set_verbosity(level)
