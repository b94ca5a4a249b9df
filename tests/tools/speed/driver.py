"""Benchmarks of the driver. Run them on an otherwise idle machine, from the top of the checkout:

python -m tests.tools.speed.driver efficiency       two workers against one, over a study of some minutes
python -m tests.tools.speed.driver worker-memory    the peak of a worker that runs every algorithm
python -m tests.tools.speed.driver driver-memory    the driver's peak at one and at ten times the papers' grid
python -m tests.tools.speed.driver records          records per second, and the cores that this would keep busy
"""

import argparse
import statistics
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from unittest.mock import patch

import psutil

import niching
from analysis import load
from driver import run_study
from driver._ray import session as _ray
from driver._study.worker import hardware, measure
from niching._algorithms import ALGORITHMS
from tests.tools.speed.checkouts import _checkouts, _output
from tests.tools.speed.measuring import against, header, row

GRID_RUNS = 60_000
# The cheapest run that is still a real one: it reports a corner of the box, which is then evaluated, scored and stored.
CHEAP = "{'corner': lambda objective, bounds, budget, rng: bounds[:, 0]}"
_COMMAND = "import sys, _niching_command; sys.exit(_niching_command.main())"
_REPEATS = 5


def study(options):
    """`niching run` on one short run, by the clock, so the machine must be otherwise idle."""

    def seconds(checkout, cache):
        with tempfile.TemporaryDirectory() as out:
            started = time.perf_counter()
            _output(checkout, cache, _COMMAND, "run", "-a", "lmseda", "-p", "4", "--runs", "1", "--out", out)
            return time.perf_counter() - started

    with tempfile.TemporaryDirectory() as caches:
        sides = [(checkout, f"{caches}/{index}") for index, checkout in enumerate(_checkouts(options))]
        # The first round fills the caches. The sides take turns, since a machine's speed drifts.
        cold, *rounds = ([seconds(*side) for side in sides] for _ in range(1 + _REPEATS))
    warm = [statistics.median(side) for side in zip(*rounds, strict=True)]
    header("checkout", "empty cache, seconds", f"filled cache, median of {_REPEATS}")
    for name, first, later in zip(("this", "the other"), cold, warm, strict=False):
        row(name, f"{first:.1f}", f"{later:.1f}")
    if options.against:
        print("\nWith a filled cache: {} as fast. Target: {}.".format(*against(warm[1] / warm[0], 2)))


def timed_study(work, name, **study):
    started = time.perf_counter()
    outcome = run_study(out=work / name, progress=False, **study)
    assert not outcome.failed
    return time.perf_counter() - started


def efficiency(work, runs):
    """The time includes starting and stopping Ray, and loading compiled code; it excludes compiling."""
    timed_study(work, "warm", study="main", runs=1, budget=1)
    seconds = {workers: timed_study(work, str(workers), study="main", runs=runs, workers=workers) for workers in (1, 2)}
    searching = {workers: load(work / str(workers)).query("accuracy == 0.1")["seconds"].sum() for workers in seconds}
    for workers, taken in seconds.items():
        share = searching[workers] / (workers * taken)
        print(
            f"{workers} workers: {taken:.1f} s, with {searching[workers]:.1f} s of search ({share:.0%} of their time)"
        )
    print(f"parallel efficiency: {seconds[1] / (2 * seconds[2]):.1%}")


def peak_megabytes(process):
    status = Path(f"/proc/{process.pid}/status").read_text()
    return max((int(line.split()[1]) / 1024 for line in status.splitlines() if line.startswith("VmHWM")), default=0)


def peaks(out, arguments):
    """The peak resident memory of a study's driver and of its largest worker, by the kernel's own record."""
    driver = worker = 0.0
    script = f"import driver; assert not driver.run_study(out={str(out)!r}, {arguments}).failed"
    with psutil.Popen([sys.executable, "-c", script]) as process:
        while process.poll() is None:
            with suppress(psutil.Error, OSError):
                driver = max(driver, peak_megabytes(process))
                titled = (child for child in process.children(recursive=True) if child.name().startswith("ray::"))
                worker = max([worker, *(peak_megabytes(child) for child in titled if "Agent" not in child.name())])
            time.sleep(0.25)
    assert process.returncode == 0
    return driver, worker


def worker_memory(work, problems):
    """One worker does it all. With an empty NICHING_CACHE_DIR, the figure includes compiling."""
    _, worker = peaks(work, f"algorithms={list(ALGORITHMS)}, problems={problems!r}, runs=1, workers=1")
    print(f"a worker's peak, over {len(ALGORITHMS)} algorithms on problems {problems}: {worker:.0f} MB")


def driver_memory(work, runs):
    """Each study is spread over the 20 problems. The closing table of `niching run` is not part of it."""
    for size in (runs // 10, runs):
        started = time.perf_counter()
        driver, _ = peaks(work / str(size), f"algorithms={CHEAP}, runs={size // 20}")
        files = len(list((work / str(size)).rglob("*.parquet")))
        print(
            f"{size:,} runs: the driver peaks at {driver:.0f} MB ({time.perf_counter() - started:.0f} s, {files} files)"
        )


class InstantWorker:
    """Answers at once with the outcome of a typical real run, so that two cores can load the driver as many would."""

    def __init__(self, seconds_a_run):
        self._seconds_a_run = seconds_a_run
        self._outcome = measure(niching.run("lmseda", niching.cec2013(6)))

    def serve(self, label, problem, seeds):
        return {"outcomes": [self._outcome] * len(seeds), "seconds": self._seconds_a_run * len(seeds)}


def records(work, runs):
    """Rates are per second of the driver's processor time, all threads summed: what one core of a head node gives."""
    seconds_a_run = load("reference")["seconds"].mean()  # of the study `full`; imported runs have no time
    with _ray.private_ray(workers=1):
        import ray

        ray.cloudpickle.register_pickle_by_value(sys.modules[__name__])
        with patch("driver._study.worker.Worker", return_value=InstantWorker(seconds_a_run)):
            timed_study(work, "warm", algorithms="lmseda", runs=1)
            for cores, size in ((2, runs // 10), (1000, runs)):
                # Grouped as for that many cores, and with as many tasks in flight.
                nodes = [{**ray.nodes()[0], "Resources": {"CPU": cores}}]
                with patch("driver._ray.nodes._working_nodes", return_value=nodes):
                    started = time.process_time()
                    wall = timed_study(work, str(cores), algorithms="lmseda", runs=size // 20)
                    rate = size / (time.process_time() - started)
                print(
                    f"scheduled for {cores} cores: {rate:,.0f} records a processor second ({size / wall:,.0f} by the "
                    f"clock), enough for {rate * seconds_a_run:,.0f} cores at {seconds_a_run:.2f} s per run"
                )


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    commands = parser.add_subparsers(required=True)
    for benchmark, option, default in (
        (efficiency, "runs", 8),
        (worker_memory, "problems", "4,9,20"),
        (driver_memory, "runs", 10 * GRID_RUNS),
        (records, "runs", 200_000),
    ):
        subcommand = commands.add_parser(benchmark.__name__.replace("_", "-"), description=benchmark.__doc__)
        subcommand.add_argument(f"--{option}", type=type(default), default=default, help=f"default: {default}")
        subcommand.set_defaults(benchmark=benchmark)
    options = vars(parser.parse_args())
    print(*hardware().values(), f"{psutil.cpu_count()} cores", sep=", ")
    with tempfile.TemporaryDirectory() as work:
        options.pop("benchmark")(Path(work), **options)


if __name__ == "__main__":
    main()
