"""The loop that hands a schedule's runs to a pool, tries again those that kill a worker, and files their outcomes."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

from driver._progress import Progress
from driver._ray.replies import Death, Reply
from driver._study import time_limit
from driver._study.algorithms import StudyAlgorithm
from driver._study.probation import Probation
from driver._study.schedule import Pairing, Schedule, Task
from niching import InputError

if TYPE_CHECKING:
    from driver._ray.pool import Pool

_RETRIES = 3


class Recorder(Protocol):
    """Gives each run its seed, and takes its outcome."""

    def seed(self, pairing: Pairing, run: int) -> int: ...

    def add(self, pairing: Pairing, run: int, outcome: dict[str, Any]) -> None:
        """`outcome` is what the worker's `measure` gives, or else has an `error` and a `traceback`."""

    def add_environment(self, environment: dict[str, str]) -> None:
        """Each worker states its software and hardware once."""

    def flush_if_due(self) -> None:
        """Called at each turn of the loop, whether or not a run has ended."""


class _Sent(NamedTuple):
    task: Task
    trial_of: str | None = None  # A task without runs tries out this node, and compiles there.
    deliveries: int = 0  # of the problems' data, before it was sent


class Dispatcher:
    """Carries out one schedule. The pool may go on to serve another."""

    def __init__(
        self, pool: Pool, schedule: Schedule, recorder: Recorder, progress: Progress, timeout: float | None
    ) -> None:
        self._pool = pool
        self._schedule = schedule
        self._recorder = recorder
        self._progress = progress
        self._timeout = timeout
        self._probation = Probation(schedule.pairings)
        self._deaths: Counter[tuple[Pairing, int | str]] = Counter()  # of each run, and each trial of a node
        self._spent_workers = 0  # Each has run out of memory, and will end on the next task that it takes.
        self._deliveries = 0
        self._supplied: dict[str, int] = {}  # the number of the delivery that each node was in

    def compile(self, meanwhile: Callable[[], object] = lambda: None) -> None:
        """Wait until one node has compiled the study's families. Another may be slow, or busy with other work."""
        nodes = self._pool.nodes
        self._try_out_new_nodes()
        meanwhile()
        while True:
            self._try_out_new_nodes()
            if not nodes.cores or nodes.usable - {sent.trial_of for sent in self._pool.tags}:
                return
            self._collect()

    def run(self) -> None:
        schedule, pool = self._schedule, self._pool
        while schedule.finished < schedule.total:
            self._try_out_new_nodes()
            cores = pool.nodes.cores
            if not cores and not pool.nodes.may_grow():
                raise InputError("no node is left to do the runs; the same command carries on from the stored ones")
            while pool.has_space(cores) and (task := schedule.take(cores)):
                self._send(_Sent(task))
            self._collect()
            self._recorder.flush_if_due()
            self._progress.update(partial(schedule.describe, cores))

    def _try_out_new_nodes(self, at_once: bool = False) -> None:
        for node in self._pool.new_nodes(at_once):
            for pairing in self._schedule.examples():
                self._send(_Sent(Task(pairing, pairing.runs[:0]), trial_of=node))

    def _send(self, sent: _Sent) -> None:
        pairing, runs = sent.task
        plain_key = list(pairing.key) if isinstance(pairing.key, tuple) else pairing.key
        seeded = [(run, self._recorder.seed(pairing, run)) for run in runs.tolist()]
        sent = sent._replace(deliveries=self._deliveries)
        self._pool.send(sent, pairing.algorithm.label, plain_key, seeded, node=sent.trial_of)

    def _collect(self) -> None:
        for sent, end in self._pool.collect():
            if isinstance(end, Death):
                self._bury(sent, end)
            else:
                self._receive(sent, end)

    def _receive(self, sent: _Sent, reply: Reply) -> None:
        if "environment" in reply.value:
            self._recorder.add_environment(reply.value["environment"])
        if reply.value.get("is_spent"):
            self._spent_workers += 1
            self._progress.say("A run has failed for lack of memory, so its worker is replaced.")
        self._file(sent.task, reply.value["outcomes"], reply.value["seconds"])
        if "lacks_data" in reply.value:
            self._supply(reply.node, sent)
        if "fault" in reply.value:
            self._leave_out(reply.node, reply.value["fault"])

    def _supply(self, node: str, sent: _Sent) -> None:
        """Deliver the problems' data to a node that lacks it, and meanwhile to all others that have had none."""
        assert self._pool.cargo
        if node not in self._supplied:
            self._try_out_new_nodes(at_once=True)
            nodes = self._pool.nodes.usable - self._supplied.keys() | {node}
            self._deliveries += 1
            self._supplied |= dict.fromkeys(nodes, self._deliveries)
            for failed, reason in self._pool.cargo.deliver(nodes).items():
                self._leave_out(failed, f"the problems' data cannot be copied to its temporary folder: {reason}")
        elif sent.deliveries >= self._supplied[node]:
            self._leave_out(node, "the problems' data has vanished from its temporary folder")
        if sent.trial_of in self._pool.nodes.usable:
            self._send(sent)

    def _leave_out(self, node: str, reason: str) -> None:
        if node not in self._pool.nodes.left_out:
            self._try_out_new_nodes(at_once=True)
            self._pool.leave_out(node, reason)

    def _bury(self, sent: _Sent, death: Death) -> None:
        """Deal with a task that gave no reply."""
        pairing, runs = sent.task
        if sent.trial_of is not None:
            if sent.trial_of not in self._pool.nodes.usable:
                return
            if self._may_retry(pairing, sent.trial_of):
                self._send(sent)
            else:
                self._leave_out(sent.trial_of, f"{death.fate} each time that it loaded {pairing.algorithm.label}")
        elif len(runs) > 1:
            # Try them apart, so that only the run that kills its worker fails.
            for index in range(len(runs)):
                self._schedule.put_back(Task(pairing, runs[index : index + 1]))
        elif overrun := self._overrun(death):
            self._file(sent.task, [overrun], self._timeout or 0.0)
        elif self._may_retry(pairing, int(runs[0])):
            self._schedule.put_back(sent.task)
        else:
            summary = f"{death.kind}: {death.fate} each time the run was tried"
            self._file(sent.task, [{"error": summary, "traceback": death.details}], 0.0)

    def _may_retry(self, pairing: Pairing, run_or_node: int | str) -> bool:
        if self._spent_workers:  # That one's end is no fault of the task.
            self._spent_workers -= 1
            return True
        self._deaths[pairing, run_or_node] += 1
        return self._deaths[pairing, run_or_node] <= _RETRIES

    def _overrun(self, death: Death) -> dict[str, str] | None:
        """The outcome of a run whose worker ended when its time was up."""
        if self._timeout is None or death.crashed_after is None or death.crashed_after < self._timeout:
            return None
        remark = "It did not stop when asked, as happens in compiled code, so its worker was ended."
        return {"error": f"TimeoutError: {time_limit.overrun(self._timeout)}", "traceback": remark}

    def _file(self, task: Task, outcomes: list[dict[str, Any]], seconds: float) -> None:
        pairing, runs = task
        for run, outcome in zip(runs.tolist(), outcomes, strict=False):
            self._recorder.add(pairing, run, outcome)
        if outcomes:
            self._schedule.finish(pairing, len(outcomes), sum("error" in outcome for outcome in outcomes), seconds)
        if len(outcomes) < len(runs):
            self._schedule.put_back(Task(pairing, runs[len(outcomes) :]))
        for run, outcome in zip(runs.tolist(), outcomes, strict=False):
            if self._probation.is_lost_by(pairing, run, "error" in outcome):
                self._give_up(pairing.algorithm, outcome["error"])

    def _give_up(self, algorithm: StudyAlgorithm, error: str) -> None:
        """Fail the rest of an algorithm's runs without trying them."""
        tasks = self._schedule.withdraw(algorithm)
        tasks += [sent.task for sent in self._pool.withdraw(lambda sent: sent.task.pairing.algorithm == algorithm)]
        self._progress.warn(f"Giving up on {algorithm.label}, whose first runs on each problem all failed: {error}")
        untried = {"error": error, "traceback": "Not tried, because the algorithm's first runs all failed."}
        for task in tasks:
            self._file(task, [untried] * len(task.runs), 0.0)
