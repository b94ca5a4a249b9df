"""An optimiser in any language, over a pipe. Put your program's command in place of this stand-in's.

niching run -a examples/with_program.py:over_a_pipe -p 2,4 --runs 5

The program gets the budget, a seed and the bounds as arguments. It writes `evaluate X1 X2 ...` and reads the value
back, and writes `optimum X1 X2 ...` for each point that it reports. It must flush each line.
"""

import sys
from subprocess import PIPE, Popen

STAND_IN = """
import random, sys
budget, seed, *box = map(float, sys.argv[1:])
random.seed(seed)
for climber in range(int(budget) // 250):
    best, top = [random.uniform(*box[d : d + 2]) for d in range(0, len(box), 2)], float("-inf")
    for step in range(250):
        moved = [x + random.gauss(0, 0.95**step / 9) * (b - a) for x, a, b in zip(best, box[::2], box[1::2])]
        trial = [min(max(x, a), b) for x, a, b in zip(moved, box[::2], box[1::2])]
        print("evaluate", *trial, flush=True)
        top, best = max((top, best), (float(input()), trial))
    print("optimum", *best, flush=True)
"""


def over_a_pipe(objective, bounds, budget, rng):
    command = [sys.executable, "-c", STAND_IN, *map(str, [budget, rng.integers(2**31), *bounds.ravel()])]
    optima = []
    with Popen(command, stdin=PIPE, stdout=PIPE, text=True, bufsize=1) as program:
        for request, *numbers in map(str.split, program.stdout):
            point = list(map(float, numbers))
            if request == "evaluate":
                print(objective(point), file=program.stdin)
            else:
                optima.append(point)
    if program.returncode:
        raise RuntimeError(f"the program ended with code {program.returncode}")
    return optima
