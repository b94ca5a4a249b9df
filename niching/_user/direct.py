"""A sound call of a built-in problem from Python, as one step of machine code.

It checks the points, counts them, keeps a copy and evaluates them. It declines any other call, so the rules for those
stay in `objective.py`.
"""

import functools
import math
from collections.abc import Callable
from typing import Any

from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from niching._compile.addresses import address_of, call_at
from niching._compile.jit import Floats, Indices, kernel
from niching._search_problem import Objective
from niching._user.allowance import BUDGET, USED, are_inside, spend

NO_LIST = 0

_VECTOR, _MATRIX, _TABLE = types.float64[::1], types.float64[:, ::1], types.float64[:, :, ::1]
_ANY_ROWS = types.Array(types.float64, 2, "A", aligned=False)
_length_of_list = types.ExternalFunction("PyList_Size", types.intp(types.intp))

DirectCall = Callable[[int, Floats, Floats, Floats], float | None]  # It takes the last four arguments of the kernel.


def direct_call(objective: Objective, bounds: Floats, allowance: Indices) -> DirectCall:
    """It skips numba's dispatch, which would cost more than most functions, so nothing checks its arguments' types."""
    at_points = address_of(objective.at_points, _MATRIX, _VECTOR, _TABLE)
    signature = types.intp, _TABLE, _MATRIX, types.int64[::1], types.intp, _ANY_ROWS, _MATRIX, _VECTOR
    entry = _evaluate_if_sound.compile(signature)  # type: ignore[attr-defined]
    return functools.partial(entry, at_points, objective.data, bounds, allowance)


@intrinsic
def _float_in_list(typing: Any, address: Any, place: Any) -> Any:
    """An item of the Python list at this address, or NaN if the item is no float."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        python, number = context.get_python_api(builder), context.get_constant(types.float64, math.nan)
        item = python.list_getitem(builder.inttoptr(values[0], python.pyobj), values[1])
        found = cgutils.alloca_once_value(builder, number)
        with builder.if_then(builder.icmp_unsigned("==", python.get_type(item), python.get_c_object("PyFloat_Type"))):
            builder.store(python.float_as_double(item), found)
        return builder.load(found)

    return types.float64(types.intp, types.intp), generate


@kernel
def _evaluate_if_sound(
    at_points: int,
    data: Floats,
    bounds: Floats,
    allowance: Indices,
    listed: int,
    rows: Floats,
    kept: Floats,
    values: Floats,
) -> float | None:
    """Copy `rows` to `kept`, fill `values` and return the first. If the call is not sound, do nothing and return None.

    Unless `listed` is NO_LIST, it is the `id` of a list that holds one point, which is first read into `rows`. The
    interpreter's lock is held throughout, so threads may share these arrays.
    """
    count, dimension = rows.shape
    if listed != NO_LIST:
        if _length_of_list(listed) != dimension:
            return None
        for d in range(dimension):
            rows[0, d] = _float_in_list(listed, d)
    fits = count > 0 and allowance[USED] + count <= allowance[BUDGET]
    if not (fits and dimension == len(bounds) and are_inside(rows, bounds) and spend(allowance, count)):
        return None
    for i in range(count):
        for d in range(dimension):
            kept[i, d] = rows[i, d]
    call_at(at_points, (kept, values, data))
    return values[0]
