"""A run's count of evaluations, which its threads and forked processes all share."""

import mmap
from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic

from niching._compile.jit import Floats, Indices, kernel

# The entries of an allowance. `USED` passes `BUDGET` when a call is refused.
USED, BUDGET, IS_OVER, HAS_FAILED = range(4)


def new_allowance(budget: int) -> Indices:
    allowance = np.frombuffer(mmap.mmap(-1, 8 * (HAS_FAILED + 1)), np.int64)
    allowance[BUDGET] = budget
    return allowance


@intrinsic
def add_to_used(typing: Any, allowance: Any, count: Any) -> Any:
    """Add to the first entry in one atomic step, and return what it was."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        entries = context.make_array(signature.args[0])(context, builder, values[0]).data
        return builder.atomic_rmw("add", entries, values[1], "monotonic")

    return types.int64(allowance, types.int64), generate


@kernel
def spend(allowance: Indices, count: int) -> bool:
    """Whether so many evaluations fit the budget. If they do not, none is left."""
    return add_to_used(allowance, count) + count <= allowance[BUDGET]


@kernel
def are_inside(points: Floats, bounds: Floats) -> bool:
    is_inside = True
    for i in range(len(points)):
        for d in range(len(bounds)):
            is_inside &= bounds[d, 0] <= points[i, d] <= bounds[d, 1]
    return is_inside
