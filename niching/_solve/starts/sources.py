"""The sources of starts for one job."""

from collections.abc import Callable

import numpy as np

from niching._compile.jit import Floats, Indices
from niching._solve import transform as transforms
from niching._solve.context import Context, Start
from niching._solve.goals.goal import Goal
from niching._solve.starts import designs
from niching._solve.starts.compiled import Hopper
from niching._solve.starts.curves import Curves
from niching._solve.starts.experience import Experience
from niching._solve.starts.kicks import kick
from niching._solve.starts.samples import Design, sample
from niching._solve.starts.sharing import Source, most_behind
from niching._solve.starts.vacancies import vacant_start
from niching._solve.tasks import Task
from niching._solve.tolerances import SAFETY
from niching._solve.transform import Transform
from niching._solve.tuning import TUNED

_LEAST_SAMPLE = 3  # For one start, since a choice needs something to choose from.


class Sources:
    """`terms` gives the sets of variables that belong together."""

    def __init__(self, context: Context, goal: Goal, terms: Callable[[], list[Indices]], workers: int) -> None:
        self._context, self._goal, self._workers = context, goal, workers
        dimension = context.space.dimension
        steps = 12 if goal.has_residuals else 10 + 2 * dimension
        each = 1 if context.is_frugal else 2 if context.has_derivatives else dimension + 2
        self.experience = Experience(dimension, steps * each + context.is_frugal * dimension**2)
        self.taken: list[Floats] = []  # With a small budget, all the starts so far.
        self.first_costs: Floats | None = None  # Those of the first sample. Hop-ES is used only once they are set.
        self.leads = Source()  # Starts that are known to be good, and go first.
        self.plain = self._sampling(lambda: context.archive.transform, 1.0, 4)
        self._vacancies = Source(draw=self._vacant_start)
        self._kicks = Source(draw=lambda: kick(context, goal, terms()))
        self._hopping = Source(draw=self._hop)
        self._samples = [self.plain, *self._other_samples()]
        self.curves = Curves(context)
        self._tracing = Source(draw=self.curves.next)
        self._all = [*self._samples, self._kicks, self._tracing, self._hopping, self._vacancies]
        self._priors = [each.prior for each in self._samples]
        self._hopper: Hopper | None = None

    def next(self, is_idle: bool) -> Source | None:
        """If the source whose turn it is is busy drawing, it is waited for, unless a worker is idle."""
        for source in (self.leads, self._tracing, self._hopping):
            if source.starts:
                return source
        self._set_priors()
        wanted = [each for each in self._all if each.prior]
        free = [each for each in wanted if not (is_idle and each.is_drawing)]
        free = free or [each for each in wanted if each in self._samples or each is self._vacancies]
        chosen = most_behind(free, self._context.log.used, self.experience.search_cost)
        return None if chosen.is_drawing and not is_idle else chosen

    def side_by_side(self, longest: int) -> int:
        """How many searches to run at once. More make larger batches, but learn less from each other.

        The `longest` one under way may be on to something, so the others must leave it enough of the budget.
        """
        log, cost = self._context.log, self.experience.search_cost
        affordable = min(log.budget / (TUNED.turns * cost), log.remaining / (2 * max(cost, longest)))
        return int(max(1, min(affordable, 2 + self.experience.searches, TUNED.side_by_side)))

    def affordable(self) -> float:
        """How many searches under way the budget can finish. They are half done, but the first ones need polishing."""
        experience = self.experience
        return self._context.log.remaining / (experience.search_cost * (0.5 + 3 / (experience.searches + 3)))

    def forget_credit(self) -> None:
        """A better optimum has shown that the earlier ones were local."""
        for source in self._all:
            source.credit /= 2

    def close(self) -> None:
        if self._hopper:
            self._hopper.close()

    def _other_samples(self) -> list[Source]:
        space, rng, plain = self._context.space, self._context.rng, self._context.archive.transform
        has_zero = transforms.has_zero(space)
        ends_at_zero = (has_zero & (space.lower * space.upper == 0)).any()
        zero_share = TUNED.scale_share if ends_at_zero else TUNED.other_share * has_zero.any()
        sources = [
            self._sampling(lambda: transforms.linear(space), TUNED.scale_share * (not plain.is_linear)),
            self._sampling(lambda: transforms.towards_zero(space, rng), zero_share),
            self._sampling(
                lambda: transforms.towards_bounds(space, rng), TUNED.other_share * (not space.periodic.all())
            ),
            self._sampling(lambda: plain, TUNED.other_share * (space.dimension > 3), design=designs.smooth),
        ]
        return [each for each in sources if each.prior]

    def _vacant_start(self) -> Task[list[Start]]:
        experience = self.experience
        count = TUNED.sample_share * experience.search_cost * (1 + experience.saturation) + 1 if self.taken else 0
        # While searches keep finding new optima, they may as well lean on each other.
        is_wary = experience.searches > experience.last_discovery
        count = int(min(count, self._context.log.remaining / 3))
        return vacant_start(self._context, self._goal, count, self.taken, is_wary)

    def _sampling(
        self, transform: Callable[[], Transform], prior: float, count: int = 2, design: Design = designs.spread
    ) -> Source:
        def draw() -> Task[list[Start]]:
            """Once searches find nothing new, samples grow, since what is left must lie in a narrow basin."""
            experience = self.experience
            each = max(
                TUNED.sample_share * experience.search_cost * (1 + experience.saturation),
                1 if self._context.leans_on_jac else _LEAST_SAMPLE,
            )
            starts = max(count, self.side_by_side(0) // 4)
            return sample(self._context, self._goal, transform(), starts, each, design)

        return Source(draw=draw, prior=prior)

    def _set_priors(self) -> None:
        experience = self.experience
        kicks = TUNED.other_share + TUNED.kick_share * experience.straying * (1 - experience.ruggedness)
        # Searches on surrogates lean on each other, so they are no evidence. Independent ones follow once they run dry.
        is_saving = self._context.is_frugal and experience.searches - experience.last_discovery <= TUNED.drought
        self._vacancies.prior = 1.0 if is_saving else TUNED.frugal_share * self._context.is_frugal
        others = TUNED.frugal_share if self._context.leans_on_jac else 1.0
        is_lost = not self._context.archive.top and experience.searches > TUNED.drought  # Then all ways are as good.
        for source, prior in zip(self._samples, self._priors, strict=True):
            source.prior = 0.0 if is_saving else 1.0 if is_lost else prior * (1 if source is self.plain else others)
        fading = (1 + experience.saturation / SAFETY) / (TUNED.frugal_share if is_saving else 1)
        self._tracing.prior = TUNED.curve_share * bool(self.curves)
        self._kicks.prior = kicks / fading if self._context.archive.optima and not self.curves.are_possible else 0.0
        if self.first_costs is not None and experience.is_rugged:
            self._hopping.prior = TUNED.hop_share
        elif self.first_costs is not None and experience.is_uneven:
            self._hopping.prior = (1 + TUNED.hop_share * experience.ruggedness) / 2
        else:
            self._hopping.prior = 0.0

    def _hop(self) -> Task[list[Start]]:
        self._hopper = self._hopper or Hopper(self._context, np.asarray(self.first_costs), self._workers)
        return self._hopper.turn()
