"""The main loop, driven by ask and tell: an opening sample, many searches side by side, and a close.

It is the only writer of the log and the archive.
"""

import functools
import warnings
from collections.abc import Callable
from enum import Enum
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from niching._compile.jit import Floats
from niching._errors import InputError
from niching._solve.archive import Archive, Optimum
from niching._solve.context import Context, Finding, Start
from niching._solve.continuum import is_on_continuum
from niching._solve.exhaustive import try_everything
from niching._solve.jac_check import wrong_derivative
from niching._solve.job import Job
from niching._solve.log import Log
from niching._solve.search import search
from niching._solve.starts import opening
from niching._solve.starts.compiled import named
from niching._solve.starts.experience import has_ripples
from niching._solve.starts.leads import Leads
from niching._solve.starts.sharing import Source
from niching._solve.starts.sources import Sources
from niching._solve.symmetry.images import Images, confirm, probe
from niching._solve.tasks import Account, Batch, Task, Tasks
from niching._solve.tolerances import MOST_DERIVATIVES, MOST_RESIDUALS, SAFETY
from niching._solve.tuning import TUNED
from niching._solve.verdict import RISK

_Result = TypeVar("_Result")


class Phase(Enum):
    OPENING = 0
    SEARCHING = 1
    CLOSING = 2  # What is left of the budget goes on the images that are still waiting.
    DONE = 3


class Engine:
    """`workers` is how many points are usually evaluated at a time."""

    def __init__(self, job: Job, workers: int = 1, has_derivatives: bool = False) -> None:
        space, goal = job.space, job.goal
        self.job, self._goal, self._workers, self.phase = job, goal, workers, Phase.OPENING
        self.log = Log(space.dimension, job.budget, job.constraints)
        self.archive = Archive(space, goal.keeps_local, goal.first_ceiling)
        rng = np.random.Generator(np.random.SFC64(job.seed)).spawn(1)[0]  # A named algorithm gets the parent.
        self.context = Context(space, job.constraints, self.log, self.archive, rng, job.tolerance, job.key)
        self.context.has_derivatives = self._is_given_derivatives = has_derivatives
        self.context.may_be_frugal = goal.may_hop and not job.variant
        self.images = Images(self.context)
        self.sources = Sources(self.context, goal, self.images.terms, workers)
        self.leads = Leads(self.context, goal)
        self.independent_searches, self.is_exhaustive = 0, False
        self.fault: str | None = None  # What is wrong with the derivatives that the user supplies.
        self.continuum: Optimum | None = None  # The best optimum that is known to lie on one.
        self._tasks, self._chores, self._imaging, self._filling = Tasks(), Account(), Account(), Account()
        self._probed_at = self._continuum_tests = self._repeats = 0
        with np.errstate(all="ignore"):
            self._open()

    # Ask and tell.

    def ask(self, most: int, wanted: int | None = None, fills: bool = False) -> Batch | None:
        """Up to `most` points, and if possible at least `wanted`. None if there are none until more are told.

        With `fills`, a random point is added where no search has one, so it is None only when the budget is handed out.
        """
        wanted = self._workers if wanted is None else wanted
        with np.errstate(all="ignore"):
            self._plan(wanted)
            if fills and not self._tasks.waiting and self._spare() > 0 and self.phase is not Phase.DONE:
                self._tasks.start(opening.filler(self.context, self._tasks.wanted()), self._filling, lambda *_: None)
        count = min(most, self._tasks.waiting, self._spare())
        if count > wanted:
            count -= count % wanted  # The rest can wait, and then no worker is idle.
        if count <= 0:
            return None
        batch = self._tasks.take(count)
        self.log.pending += count
        return batch._replace(points=self.job.space.legal(batch.points))

    def tell(self, batch: Batch, results: Floats, is_repeat: NDArray[np.bool_] | None = None) -> None:
        """`results` has a row for each point: the function's value or its residuals, and then any derivatives.

        A point that `is_repeat` is in the log already, and costs nothing.
        """
        self.log.pending -= len(results)
        with np.errstate(all="ignore"):
            values, new = self._values(results), slice(None) if is_repeat is None else ~is_repeat
            self.log.record(batch.points[new], values[new, : self.context.width])
            self._tasks.give(batch, values)
        self._repeats += 0 if is_repeat is None else int(is_repeat.sum())
        if (
            self._repeats > SAFETY * self.log.budget and self.phase is Phase.SEARCHING
        ):  # There may be no new point left.
            self._begin_closing()

    def absorb(self, points: Floats, results: Floats) -> None:
        """Enter evaluations that were not asked for, such as earlier work. Searches start from the best of them."""
        with np.errstate(all="ignore"):
            values = self._values(results)
            self.log.record(points, values[:, : self.context.width])
            self.sources.leads.starts.extend(opening.from_earlier_work(self.context, self._goal, points, values))

    def _values(self, results: Floats) -> Floats:
        """A row that is too short is undefined, from before the number of residuals was known."""
        dimension, context, has_residuals = self.job.space.dimension, self.context, self._goal.has_residuals
        each = 1 + dimension * self._is_given_derivatives
        count = max(results.shape[1] // each, context.width - has_residuals)
        if count > (most := min(MOST_RESIDUALS, MOST_DERIVATIVES // dimension)):
            raise InputError(f"there are {count:,} residuals, but at most {most:,} can be handled with these variables")
        context.width = count + has_residuals
        return self._goal.values(
            results if results.shape[1] == count * each else np.full((len(results), count * each), np.nan), count
        )

    def close(self) -> None:
        self._tasks.cancel()
        self.sources.close()
        self.phase = Phase.DONE

    def _spare(self) -> int:
        """What may be spent now. While searching, some is kept for the images of an optimum that is found late."""
        if self.phase is not Phase.SEARCHING:
            return self.log.remaining
        images = max(self.images.waiting, self.images.largest_orbit)
        return self.log.remaining - min(images * self._goal.image_cost, self.log.budget // 4)

    def _plan(self, wanted: int) -> None:
        if self.phase is Phase.SEARCHING:
            if self._spare() > 0:
                self._admit(wanted)
            if not self.log.pending and (self._spare() <= 0 or not self._tasks):
                self._begin_closing()
        while self.phase is Phase.CLOSING and self.images.waiting and not self._tasks:
            self._start_images()
        if not self.log.pending and (self.log.remaining <= 0 or not self._tasks):
            self.close()

    def _begin_closing(self) -> None:
        """A best point that was never polished is entered as it is, so that it gets its images too."""
        self.phase = Phase.CLOSING
        self._tasks.cancel()
        rough, replaced = self.leads.rough_best()
        for optimum in replaced:
            self.archive.remove(optimum)
        if rough and self.archive.add(rough):
            self.images.note(rough)

    def _chore(self, task: Task[_Result], on_result: Callable[[_Result], object]) -> None:
        self._tasks.start(task, self._chores, lambda result, _: on_result(result))

    # The opening.

    def _open(self) -> None:
        context, job = self.context, self.job
        is_small = job.space.size <= job.budget / 2 and not self._goal.keeps_local
        points = job.space.lattice() if is_small else opening.first_points(context, self._workers)
        if job.constraints:
            job.constraints.calibrate(points)
        if is_small:
            self._chore(try_everything(context, self._goal, points), self._after_everything)
        else:
            self._chore(self._opening(points), self._after_opening)

    def _opening(self, points: Floats) -> Task[tuple[opening.Survey, opening.Noise, str | None]]:
        survey = yield from opening.survey(self.context, self._goal, self.job.guesses, points)
        noise = yield from opening.measure_noise(self.context, survey.typical)
        return survey, noise, (yield from wrong_derivative(self.context, survey.typical, self._goal.sign))

    def _after_everything(self, optima: list[Optimum]) -> None:
        for optimum in optima:
            optimum.hits = optimum.family.hits = 1
        self.is_exhaustive = all(map(self.archive.add, optima))

    def _after_opening(self, opened: tuple[opening.Survey, opening.Noise, str | None]) -> None:
        survey, (self.context.noise, self.context.relative_noise, self.context.is_silent), self.fault = opened
        if self.fault:
            warnings.warn(self.fault, stacklevel=1)
            self.context.has_derivatives = self.context.may_be_frugal = False
        self.sources.leads.starts.extend(survey.leads)
        self.sources.plain.starts.extend([] if self.context.is_frugal else survey.starts)
        if (
            len(self.images.untried)
            < TUNED.chore_share / (1 + self.context.is_frugal + self.context.leans_on_jac) * self.log.budget
            and survey.typical.values is not None
        ):
            self._probe(survey.typical.point, survey.typical.values[0])
        if self.job.variant:
            self._chore(named(self.context, self.job.variant, self.job.seed, survey.costs), self._begin_searching)
            return
        if self._goal.may_hop and not (
            self.job.constraints.is_equality.any() or self.context.is_frugal or self.context.leans_on_jac
        ):
            self.sources.first_costs = survey.costs
        self._begin_searching([])

    def _begin_searching(self, leads: list[Start]) -> None:
        self.sources.leads.starts.extend(leads)
        self.phase = Phase.SEARCHING

    # Starting searches.

    def _admit(self, wanted: int) -> None:
        """Start tasks until enough are under way, and every worker has a point, if the budget lets them finish."""
        tasks, sources, log = self._tasks, self.sources, self.log
        if not self._imaging.running and 0 < self.images.waiting < TUNED.chore_share * log.used + SAFETY:
            self._start_images()
        longest, affordable = tasks.longest, sources.affordable()
        if not sources.leads.starts:
            patience = 2 * max(sources.experience.search_cost, longest) * (len(tasks) + 1)
            sources.leads.starts.extend(self.leads.from_log(patience, sources.leads.running > 0))
        if self.context.is_frugal and not sources.leads.starts:
            sources.leads.starts.extend(self.leads.to_polish(sources.experience))
        if affordable < self._workers / 2 and log.remaining < log.budget / SAFETY and not sources.leads.starts:
            return  # The last evaluations would take long, since few workers would be busy.
        width = sources.side_by_side(longest)
        width, affordable = width + self._filling.running, affordable + self._filling.running
        while (is_idle := tasks.waiting < wanted and len(tasks) < affordable) or len(tasks) < width:
            source = sources.next(is_idle and max(wanted, self._workers) > 1)
            if source is None:
                return
            if source.starts:
                start = source.starts.popleft()
                sources.taken += [start.point] if self.context.is_frugal else []
                on_finding = functools.partial(self._after_search, source, start)
                tasks.start(search(self.context, self._goal, start), source, on_finding)
            elif source.draw:
                source.is_drawing = True
                tasks.start(source.draw(), source, functools.partial(self._after_draw, source))

    def _after_draw(self, source: Source, starts: list[Start], spent: int) -> None:
        source.is_drawing = False
        source.starts.extend(starts)
        if not (spent or starts):  # A source that has nothing to offer must still lose its turn.
            source.spent += int(self.sources.experience.search_cost) + 1

    def _start_images(self) -> None:
        """At first only two, since they may turn out to lie on one level ridge with their original."""
        for original, point in self.images.take(2 if len(self.archive.top) < 3 else self.images.waiting):
            task = confirm(self.context, self._goal, original, point)
            self._tasks.start(task, self._imaging, functools.partial(self._after_image, original))

    def _probe(self, point: Floats, cost: float) -> None:
        groups, self.images.untried, self._probed_at = self.images.untried, [], self.log.used
        self._chore(probe(self.context, groups, point, cost), lambda found: self.images.accept(found, point))

    # Learning from what they found.

    def _enter(self, finding: Finding) -> tuple[Optimum | None, bool]:
        """Change the archive. Return the entry, and whether it is new."""
        optimum, known = finding.optimum, finding.known
        if known is not None and known in known.family.members:
            if optimum is not None:
                known.radius = max(known.radius, optimum.is_located * abs(optimum.point - known.point).max())
                self.archive.improve(known, optimum)
            if finding.is_flat:
                self._name_continuum(known, True)
            return known, False
        if optimum is None:
            return None, False
        optimum.family.found_at = self.log.used
        for other, distance in self.archive.nearest(optimum.point, 1, located=False):
            if distance < TUNED.reach[0] and not other.is_located:
                self.archive.remove(other)
        return (optimum, True) if self.archive.add(optimum) else (None, False)

    def _after_image(self, original: Optimum, finding: Finding, spent: int) -> None:
        entry, _ = self._enter(finding)
        if entry and self.archive.is_top(entry):
            entry.family.found_at = min(entry.family.found_at, original.family.found_at)
            self.archive.unite(original.family, entry.family)

    def _after_search(self, source: Source, start: Start, finding: Finding, spent: int) -> None:
        archive, was_best = self.archive, self.archive.best
        was_top = finding.known is not None and archive.is_top(finding.known)
        entry, is_new = self._enter(finding)
        self.leads.note(start, finding)
        self.independent_searches += start.is_independent
        is_top, is_reported = bool(entry and archive.is_top(entry)), bool(entry and archive.is_reported(entry))
        is_discovery = ((is_reported and is_new) or (is_top and not was_top)) and not self._is_on_continuum()
        is_needed = entry is not None and is_reported and start.is_independent and self._count_hit(entry)
        is_needed = is_needed or (not archive.top and self.independent_searches <= TUNED.memory)
        self.sources.experience.count(spent, is_discovery or is_needed, is_discovery)
        if is_record := was_best is not None and not archive.is_top(was_best):
            self.sources.forget_credit()
        if entry and is_top:
            source.credit += (start.is_independent or is_discovery) / max(entry.family.hits, 1)
            if is_discovery:
                self._welcome(entry)
            self.sources.curves.arrive(start, entry)
        if source is self.sources.plain:
            self._judge_landscape(entry, is_new, is_record)

    def _judge_landscape(self, entry: Optimum | None, is_new: bool, is_record: bool) -> None:
        """From where a search from a plain sample has ended."""
        experience, is_local = self.sources.experience, entry is not None and not self.archive.is_top(entry)
        experience.count_plain(strayed=is_new and is_local, stalled=is_local and not (entry and entry.is_smooth))
        may_hop = self.sources.first_costs is not None
        if entry and is_new and (is_record or is_local) and may_hop and experience.wants_ripple_test:
            self._chore(has_ripples(self.context, entry), experience.ripples.append)

    def _is_on_continuum(self) -> bool:
        return self.continuum is not None and self.archive.is_top(self.continuum)

    def _count_hit(self, optimum: Optimum) -> bool:
        """Return whether the verdict was still short of hits there."""
        optimum.hits += 1
        optimum.family.hits += 1
        if optimum.family in self.images.held_back:
            self.images.line_up(optimum)
        return np.exp(1 - optimum.family.hits) > RISK and not self._is_on_continuum()

    def _welcome(self, optimum: Optimum) -> None:
        """Look for the relatives of a new global optimum."""
        self.images.note(optimum)
        self.sources.curves.add(optimum)
        if 0 < len(self.images.untried) < TUNED.chore_share / 3 * (self.log.used - self._probed_at):
            self._probe(optimum.point, optimum.cost)
        self._chore(self._goal.relatives(self.context, optimum), self.sources.leads.starts.extend)
        many = 4 * 2**self._continuum_tests  # A continuum is looked for each time that the optima have doubled.
        if len(self.archive.top) > many and len(self.archive.families()) > many:
            self._continuum_tests += 1
            test = is_on_continuum(self.context, self._goal, optimum)
            self._chore(test, functools.partial(self._name_continuum, optimum))

    def _name_continuum(self, optimum: Optimum, is_on_one: bool) -> None:
        if is_on_one and (self.continuum is None or optimum.cost < self.continuum.cost):
            self.continuum = optimum
