"""What a user's data costs a study, and how scoring without given optima grows with the runs.

python -m tests.tools.speed.own_problems data [KIND ...]
python -m tests.tools.speed.own_problems scoring
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from niching._scoring.pooling import judge, pooled_target
from niching._scoring.sightings import FINAL
from tests.test_driver.support import NICHING

_FILE = """
import functools, pathlib, threading
import numba, numpy as np, pandas as pd, niching

DATA = np.load(pathlib.Path(__file__).with_name("data.npy"))

def misfit(data, i, x):
    return (x[0] - data[i]) ** 2 + x[1] ** 2

class Model:
    def __init__(self, data, i, lock=None):
        self.data, self.i, self.lock = data, i, lock
    def __call__(self, x):
        return misfit(self.data, self.i, x)

{setup}
PROBLEMS = [niching.Problem({function}, [(0, 1), (-1, 1)], f"p{{i}}", 500, optima=[DATA[i], 0]) for i in range(20)]
"""
_KINDS = {
    "global": ("", "lambda x, i=i: misfit(DATA, i, x)"),
    "views": ("", "functools.partial(misfit, DATA[i:], 0)"),
    "attribute": ("", "Model(DATA, i)"),
    "lock": ("", "Model(DATA, i, threading.Lock())"),
    "frame": ("FRAME = pd.DataFrame({'a': DATA})", "lambda x, i=i: misfit(FRAME['a'].values, i, x)"),
    "list": ("LIST = DATA[: len(DATA) // 4].tolist()  # A float in a list takes 32 bytes.", "Model(LIST, i)"),
}


def data(kinds):
    """Seconds on the clock for 200 short runs on 20 problems that share their data, with two workers."""
    print(f"{'held as':10} {'1 MB':>7} {'200 MB':>7}")
    for kind in kinds or _KINDS:
        print(f"{kind:10} {_study_seconds(kind, 1):7.1f} {_study_seconds(kind, 200):7.1f}", flush=True)


def _study_seconds(kind, megabytes):
    with tempfile.TemporaryDirectory() as folder:
        np.save(Path(folder, "data.npy"), np.random.default_rng(0).random(megabytes * 10**6 // 8))
        setup, function = _KINDS[kind]
        Path(folder, "held.py").write_text(_FILE.format(setup=setup, function=function))
        command = [NICHING, "run", "--suite", "held.py", "-a", "lmseda", "--runs", "10", "--workers", "2"]
        started = time.perf_counter()
        subprocess.run(command, cwd=folder, check=True, capture_output=True)
        return time.perf_counter() - started


def scoring():
    """Processor seconds to score runs that each hold 100 points of a plateau at each checkpoint."""
    rng, counts = np.random.default_rng(0), (300, 600, 1200)
    pooled_target([np.array([[FINAL, 1.0, 0.5]])], 0.01)  # It imports scipy.
    print("variables", *(f"{count:>5} runs" for count in counts))
    for dimension in (2, 5, 20):
        checkpoints, seconds = np.arange(FINAL + 1).repeat(100), []
        for count in counts:
            runs = [np.column_stack([checkpoints, np.ones(2000), rng.random((2000, dimension))]) for _ in range(count)]
            started = time.process_time()
            target = pooled_target(runs, 0.01)
            for run in runs:
                judge(target, run)
            seconds.append(time.process_time() - started)
        print(f"{dimension:9}", *(f"{each:10.1f}" for each in seconds), flush=True)


if __name__ == "__main__":
    data(sys.argv[2:]) if sys.argv[1] == "data" else scoring()
