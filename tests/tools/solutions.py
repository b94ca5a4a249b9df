"""For maintainers: compute the solutions of `equations` and `engineering`, with none of our own algorithms.

python -m tests.tools.solutions [NAME ...]    all systems, or those named, such as f07 or puma_arm

MINPACK's Levenberg-Marquardt method runs from uniform starts, and Gauss-Newton steps polish each new solution. The
list is written only if it has the declared number of solutions.
"""

import argparse
import itertools
import json
import sys

import numpy as np
from scipy.optimize import leastsq

from niching._problems.systems import engineering, fits, thirty
from niching._problems.systems.system import SOLUTIONS

SYSTEMS = {system.key: system for system in (*thirty.SYSTEMS, *engineering.SYSTEMS)}
FEWEST_STARTS, MOST_STARTS = 2000, 100_000
SAME = 1e-4  # Two ends this close are one solution, with each variable's range as 1.
SOLVED = 1e-18  # How far the sum of squares of an end may be from the minimum.

# Starts that come before the uniform ones. The roots of F01 lie on a kink, where the method converges too slowly. The
# sound is too rugged for it, so it starts from all 64 patterns of signs of the parameters that made the data.
HINTS = {
    "f01": [np.r_[sign, sign, np.zeros(18)] * 0.5**0.5 for sign in (-1, 1)],
    "fm_sound": np.array([*itertools.product((-1.0, 1.0), repeat=6)]) * fits.SOUND_PARAMETERS,
}


def descend(system, start):
    """MINPACK's differences fail near a coordinate of 0, so the origin is moved out of the box.

    It also wants no fewer residuals than variables, so zeros make up the number.
    """
    lower, upper = np.array(system.bounds, float).T
    origin, padded = 2 * lower - upper, np.zeros(max(system.size, len(start)))

    def residuals(point):
        system.function(origin + point, padded[: system.size])
        return padded.copy()

    most = 100 * (len(start) + 1)
    return origin + leastsq(residuals, start - origin, ftol=1e-14, xtol=1e-14, maxfev=most, full_output=True)[0]


def into_box(system, point):
    lower, upper = np.array(system.bounds, float).T
    point, turning = point.copy(), list(system.periodic)
    point[turning] = (lower + (point - lower) % (upper - lower))[turning]
    return point.clip(lower, upper)


def squares(system, point):
    return float(np.sum(system.residuals(point) ** 2))


def jacobian(system, point):
    steps = 1e-7 * np.eye(len(point))
    return np.column_stack([system.residuals(point + step) - system.residuals(point - step) for step in steps]) / 2e-7


def polish_fit(system, point):
    """Where the residuals stay large, an error in the Jacobian moves the minimum. Complex steps give an exact one."""
    for _ in range(50):
        columns = np.empty((len(point), system.size), complex)
        for step, column in zip(1e-30j * np.eye(len(point)), columns, strict=True):
            system.function.py_func(point + step, column)
        point = point - np.linalg.lstsq(columns.imag.T * 1e30, system.residuals(point))[0]
    return point


def polish(system, point):
    """Of the iterates, keep the best. Then round what can be rounded at no cost, which makes zeros exact."""
    if system.minimum:
        return polish_fit(system, point)
    iterates = [point]
    for _ in range(20):
        last = iterates[-1]
        iterates.append(into_box(system, last - np.linalg.lstsq(jacobian(system, last), system.residuals(last))[0]))
    point = min(iterates, key=lambda each: squares(system, each))
    short = into_box(system, point.round(6) + 0.0)
    for nearness in (SAME, 1e-12):
        tidy = np.where(abs(short - point) < nearness, short, point)
        if squares(system, tidy) <= max(squares(system, point), 1e-30):
            return tidy
    return point


def solve(system):
    """The solutions in order, and the number of starts. It goes on to three times the start of the last new one."""
    (lower, upper), rng = np.array(system.bounds, float).T, np.random.default_rng(0)
    starts = itertools.chain(HINTS.get(system.key, []), (rng.uniform(lower, upper) for _ in range(MOST_STARTS)))
    found, last_new = np.empty((0, len(lower))), 0
    for count, start in enumerate(starts, 1):
        with np.errstate(all="ignore"):
            end = into_box(system, descend(system, start))
            is_solution = abs(squares(system, end) - system.minimum) <= SOLVED + 1e-9 * system.minimum
        if is_solution and not (np.linalg.norm((found - end) / (upper - lower), axis=1) < SAME).any():
            found, last_new = np.vstack([found, polish(system, end)]), count
        if len(found) >= system.known and count >= max(FEWEST_STARTS, 3 * last_new):
            break
    return found[np.lexsort(found.round(9).T[::-1])], count


def write(listed):
    blocks = (
        f' "{key}": [\n' + ",\n".join(f"  {json.dumps(row)}" for row in listed[key]) + "\n ]" for key in sorted(listed)
    )
    SOLUTIONS.write_text("{\n" + ",\n".join(blocks) + "\n}\n", encoding="utf-8")


def main():
    parser = argparse.ArgumentParser(
        prog="python -m tests.tools.solutions",
        description=__doc__,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("names", nargs="*", metavar="NAME")
    names = parser.parse_args().names or list(SYSTEMS)
    if unknown := set(names) - set(SYSTEMS):
        parser.error(f"there is no system {min(unknown)}; choose from {', '.join(SYSTEMS)}")
    listed, wrong = json.loads(SOLUTIONS.read_bytes()), []
    for name in names:
        system = SYSTEMS[name]
        found, starts = solve(system)
        worst = max((abs(system.residuals(row)).max() for row in found), default=np.nan)
        print(f"{name}: {len(found)} of {system.known} in {starts:,} starts; largest residual {worst:.1e}", flush=True)
        if len(found) == system.known:
            write(listed := listed | {name: found.tolist()})
        else:
            wrong.append(name)
    if wrong:
        sys.exit(f"Not written, since their counts differ: {', '.join(wrong)}")


if __name__ == "__main__":
    main()
