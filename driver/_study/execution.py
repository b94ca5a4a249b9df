"""Running a study from start to finish."""

from contextlib import closing
from dataclasses import dataclass, replace
from importlib import import_module
from pathlib import Path

from analysis._internal.names import refuse_lookalikes
from analysis._internal.store import Folder, code_folder, family_folder, open_folder
from analysis._internal.wording import counted, overrun_text
from driver._progress import Progress
from driver._signals import uninterrupted
from driver._study.algorithms import Algorithms
from driver._study.definition import Study, define_study
from driver._study.dispatch import Dispatcher
from driver._study.earlier_revisions import first_revision, renumber, revision_in, whole_file_revision
from driver._study.pool import open_pool
from driver._study.probation import choose_probes
from driver._study.problems import Numbers
from driver._study.records import FolderRecorder
from driver._study.resources import Resources, checked_resources
from driver._study.schedule import Pairing, Schedule, guess_seconds
from driver._study.suites import Suites
from driver._user_code.keeping import keep
from niching import InputError
from niching._internal import problem_of


@dataclass(frozen=True)
class Outcome:
    """How a study ended."""

    out: Path  # the results folder
    done: int  # the study's runs that are stored, by this call or earlier ones
    new: int  # those among them that this call computed
    failed: int


def run_study(
    study: str | Path | None = None,
    *,
    algorithms: Algorithms | None = None,
    suite: Suites | None = None,
    problems: Numbers | None = None,
    dimensions: Numbers | None = None,
    runs: int | None = None,
    seed: int | None = None,
    budget: int | None = None,
    out: str | Path | None = None,
    workers: int | None = None,
    address: str | None = None,
    progress: bool = True,
    slurm: bool = False,
    timeout: float | None = None,
) -> Outcome:
    """Do what `niching run` does: compute the runs that `out` still lacks, and store them there.

    If Ray is already initialised, that connection is used and left open.

    Parameters
    ----------
    study : str or Path, optional
        A bundled study, such as "quick" or "main", or a TOML file. The other arguments override its settings.
    algorithms : label, callable, or a list or dict of them, optional
        A label is like "fbk-de:alpha=1" or "my_file.py:my_function:size=60|120". A dict gives callables their names,
        which may have settings too.
    suite : str, Path or list of niching.Problem, optional
        "cec2013" (the default), "cec2026", "gecco2024", or your own problems, as a list or in a Python file.
    problems, dimensions : str, int or list, optional
        Only these, such as "1-5,7" or [2, 5]. Your own problems may be given by name.
    runs : int, optional
        Of each algorithm on each problem. By default 51, or one per instance if the suite has instances.
    seed : int, optional
        Every run's seed is derived from it. By default 0.
    budget : int, optional
        Evaluations per run, in place of each problem's own.
    out : str or Path, optional
        The results folder. By default it is in `results`, and named after the study or suite.
    workers : int, optional
        The cores to use on this machine. By default, all that the process may use.
    address : str, optional
        Use a running Ray cluster: "HOST:PORT" of its head, or "auto".
    progress : bool
        Whether to show progress on standard error.
    slurm : bool
        Use all the nodes of the Slurm job that this runs in.
    timeout : float, optional
        Fail a run that takes more seconds than this.

    Returns
    -------
    Outcome
        With the folder `out`, and the numbers of runs that are `done`, that are `new` in this call, and that `failed`.
        A run that fails is recorded, not raised.

    Raises
    ------
    niching.InputError
        For bad input, before any work starts, and for an error in importing or compiling, when it occurs.

    Examples
    --------
    >>> outcome = run_study(algorithms=["fbk-de", "lmseda"], problems="1-5", runs=10)  # doctest: +SKIP
    >>> analysis.load(outcome.out)  # doctest: +SKIP
    """
    defined = define_study(
        study, algorithms, problems, suite=suite, dimensions=dimensions, runs=runs, seed=seed, budget=budget
    )
    return execute(defined, out, checked_resources(workers, address, slurm, timeout), Progress(progress))


def execute(study: Study, out: str | Path | None, resources: Resources, progress: Progress) -> Outcome:
    if study.own:
        study.own.try_out(resources.timeout, progress)
    with open_folder(Path("results", study.name) if out is None else out, progress.warn) as folder:
        schedule = plan(study, folder)
        if stored := study.size - schedule.total:
            progress.say(f"{folder.path} already holds {stored:,} of the {counted(study.size, 'run')}.")
        if schedule.total:
            try:
                _compute(study, schedule, folder, resources, progress)
            except KeyboardInterrupt as interrupt:
                interrupt.add_note(f"The finished runs are in {folder.path}; the same command carries on from there.")
                raise
        if study.own:
            from driver._study.valleys import find_valleys

            find_valleys(study.own, study.keys, folder, resources.timeout, progress.warn)
        for label in (each.label for each in study.problems):
            if count := folder.manifest.count_overruns(label):
                progress.warn(overrun_text(label, count))
    return Outcome(folder.path, study.size - schedule.failed, schedule.total - schedule.failed, schedule.failed)


def plan(study: Study, folder: Folder) -> Schedule:
    """Note the study in the folder's manifest, and schedule the runs that it lacks."""
    if study.own:
        study.own.keep_earlier_revisions(folder.inventory.problem_revisions)
    folder.adopt(study.suite.name, {problem_of(key): study.suite.revision_of(key) for key in study.keys})
    refuse_lookalikes(folder.inventory.revisions, [each.family for each in study.families])
    _refuse_to_pool(study, folder)
    _keep_the_code(study, folder)
    folder.manifest.seed, folder.manifest.budget = study.seed, study.budget
    if study.own:
        study.own.enter_in(folder)
    pairings = []
    for named, keys in study.problems.items():
        algorithm = replace(named, revision=revision_in(folder, named))
        own = []
        for key in keys:
            folder.manifest.ask(algorithm.label, key, study.runs)
            runs = folder.inventory.to_do(algorithm.label, key, study.runs)
            if len(runs):
                own.append(Pairing(algorithm, key, guess_seconds(study, algorithm, key), runs))
        if algorithm.code and algorithm.family not in folder.inventory.revisions:
            choose_probes(own)
        pairings += own
    folder.write_manifest()
    for algorithm in study.families:
        renumber(folder, replace(algorithm, revision=revision_in(folder, algorithm)))
    return Schedule(pairings)


def _refuse_to_pool(study: Study, folder: Folder) -> None:
    manifest = folder.manifest
    if not folder.inventory.parts:
        return
    if manifest.seed not in (None, study.seed):
        raise InputError(
            f"{folder.path} holds runs of study seed {manifest.seed}, not {study.seed}: "
            f"add to them with --seed {manifest.seed}, or choose another --out"
        )
    if manifest.budget != study.budget:
        held, asked = (
            f"a budget of {each}" if each else "the problems' own budgets" for each in (manifest.budget, study.budget)
        )
        raise InputError(f"{folder.path} holds runs on {held}, not {asked}: ask for the same, or choose another --out")
    for algorithm in study.families:
        revisions = folder.inventory.revisions.get(algorithm.family, set())
        if others := revisions - {revision_in(folder, algorithm), first_revision(algorithm)}:
            kept = code_folder(folder.path, algorithm.family, min(others))
            raise InputError(
                f"{algorithm.family} has changed since its runs in {folder.path} (revision {min(others)} then, "
                f"{algorithm.revision} now): {f'restore the code in {kept}, ' if kept.is_dir() else ''}choose another "
                f"--out, or delete {family_folder(folder.path, algorithm.family)} to run it afresh"
            )


def _keep_the_code(study: Study, folder: Folder) -> None:
    described = folder.manifest.algorithms
    for each in study.families:
        if each.code:
            earlier = described.get(each.family, {})
            kept = keep(folder.path, each.family, revision_in(folder, each), each.code, earlier)
            aliases = {whole_file_revision(each), *(earlier["aliases"] if earlier.get("uses") == each.revision else ())}
            defaults = {name: keyword.write(keyword.default) for name, keyword in each.parameters.items()}
            described[each.family] = kept | {
                "uses": each.revision,
                "aliases": sorted(filter(None, aliases)),
                "defaults": defaults,
            }


def _compute(study: Study, schedule: Schedule, folder: Folder, resources: Resources, progress: Progress) -> None:
    with (
        open_pool(study, resources, counted(schedule.total, "run"), progress) as pool,
        closing(FolderRecorder(study, folder)) as recorder,
        progress,
    ):
        dispatcher = Dispatcher(pool, schedule, recorder, progress, resources.timeout)
        progress.say("Loading the algorithms. The first time on a machine, this compiles them.")
        dispatcher.compile(meanwhile=_import_pandas)
        dispatcher.run()


def _import_pandas() -> None:
    """pyarrow would import it on storing the first run. The workers' start leaves us the time."""
    with uninterrupted():
        import_module("pandas")
