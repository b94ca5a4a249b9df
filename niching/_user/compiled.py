"""The objective inside a user's numba function.

All objectives have one numba type, so the function is compiled once for all problems. A sound call on a built-in
problem stays in machine code. Any other call goes to the Python objective, which alone holds the rules for it.
"""

import ctypes
from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import types
from numba.core.errors import TypingError
from numba.extending import (
    NativeValue,
    intrinsic,
    models,
    overload,
    overload_attribute,
    overload_method,
    register_jitable,
    register_model,
    typeof_impl,
    unbox,
)

from niching._callbacks import python_problem
from niching._compile.jit import Floats, Indices
from niching._evaluator import new_evaluator
from niching._problems.scored import BenchmarkProblem
from niching._user.allowance import BUDGET, USED, add_to_used
from niching._user.objective import BudgetedObjective, BudgetSpent, OrdinaryBudgetSpent

_VECTOR, _MATRIX, _TABLE = types.float64[::1], types.float64[:, ::1], types.float64[:, :, ::1]
_EVALUATE, _REPORT = range(2)
_DONE, _SPENT, _RAISED = range(3)
_Serve = ctypes.CFUNCTYPE(*[ctypes.c_int64] * 6)  # It takes the interpreter's lock, so `nogil=True` is safe.


class Members(NamedTuple):
    """An objective as compiled code holds it."""

    allowance: Indices
    bounds: Floats
    is_direct: bool  # Whether the next three may be used.
    at_point: Any
    at_points: Any
    data: Floats
    python: int  # The address of `Bridge._serve`.


_AT_POINT, _AT_POINTS = map(types.FunctionType, (types.float64(_VECTOR, _TABLE), types.void(_MATRIX, _VECTOR, _TABLE)))
_MEMBERS = types.NamedTuple(
    [types.int64[::1], _MATRIX, types.boolean, _AT_POINT, _AT_POINTS, _TABLE, types.int64], Members
)


class Raised(Exception):
    """Stands for the bridge's `error` on its way out through compiled code."""


class Bridge:
    """What compiled code holds of an objective, and its way back into Python."""

    def __init__(self, objective: BudgetedObjective) -> None:
        self.error: BaseException | None = None
        self._objective, self._callback = objective, _Serve(self._serve)
        problem = objective._problem
        is_direct = isinstance(problem, BenchmarkProblem)
        # A user's problem is a Python function. Its compiled members are never called, and only fill their places.
        compiled = new_evaluator(problem._view() if is_direct else python_problem(problem.evaluate, problem.bounds, 1))
        functions = compiled.at_point, compiled.at_points, compiled.data
        address = ctypes.cast(self._callback, ctypes.c_void_p).value
        self.members = objective._allowance, objective._bounds, is_direct, *functions, address

    def _serve(self, request: int, points: int, rows: int, columns: int, values: int) -> int:
        try:
            given = _array_at(points, rows * columns).reshape(rows, columns).copy()
            if request == _REPORT:
                self._objective.report(given)
            else:
                _array_at(values, rows)[:] = self._objective(given)
        except BudgetSpent:
            return _SPENT
        except BaseException as error:
            self.error = error
            return _RAISED
        return _DONE


def _array_at(address: int, size: int) -> Floats:
    return np.asarray((ctypes.c_double * size).from_address(address)) if size else np.empty(0)


def _members_of(objective: BudgetedObjective) -> tuple:
    objective._bridge = objective._bridge or Bridge(objective)
    return objective._bridge.members


class ObjectiveType(types.Callable):
    """Calling it is calling its method `_evaluate`."""

    def __init__(self) -> None:
        super().__init__("objective")

    def get_call_type(self, context: Any, arguments: Any, keywords: Any) -> Any:
        return context.resolve_getattr(self, "_evaluate").get_call_type(context, arguments, keywords)

    def get_call_signatures(self) -> tuple[tuple, bool]:
        return (), True

    def get_impl_key(self, signature: Any) -> Any:
        return self, "_evaluate"


_OBJECTIVE = ObjectiveType()
typeof_impl.register(BudgetedObjective)(lambda value, context: _OBJECTIVE)
register_model(ObjectiveType)(
    lambda manager, kind: models.StructModel(manager, kind, list(zip(Members._fields, _MEMBERS, strict=True)))
)


@unbox(ObjectiveType)
def _unbox(kind: Any, objective: Any, unboxing: Any) -> Any:
    """It is laid out as its `Members`. The bridge keeps the arrays alive, so no call need count references to them."""
    python, builder = unboxing.pyapi, unboxing.builder
    native = builder.alloca(unboxing.context.get_value_type(kind))
    builder.store(ir.Constant(unboxing.context.get_value_type(kind), None), native)
    getter = python.unserialize(python.serialize_object(_members_of))
    members = python.call_function_objargs(getter, [objective])
    python.decref(getter)
    with builder.if_then(builder.not_(python.c_api_error())):
        value = unboxing.unbox(_MEMBERS, members).value
        unboxing.context.nrt.decref(builder, _MEMBERS, value)
        for place, member in enumerate(_MEMBERS):
            if isinstance(member, types.Array):
                no_owner = ir.Constant(value.type.elements[place].elements[0], None)
                value = builder.insert_value(value, no_owner, [place, 0])
        builder.store(value, native)
        python.decref(members)
    return NativeValue(builder.load(native), is_error=python.c_api_error())


@intrinsic
def _members(typing: Any, objective: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return values[0]

    return _MEMBERS(objective), generate


@intrinsic
def _call(typing: Any, address: Any, arguments: Any) -> Any:
    """Call the C function at an address with a tuple of whole numbers."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        word, count = ir.IntType(64), len(signature.args[1])
        function = builder.inttoptr(values[0], ir.FunctionType(word, [word] * count).as_pointer())
        return builder.call(function, [builder.extract_value(values[1], place) for place in range(count)])

    return types.int64(types.int64, types.UniTuple(types.int64, len(arguments))), generate


@register_jitable
def _ask_python(address: int, request: int, points: Floats) -> Floats:
    values = np.empty(len(points))
    rows, columns = points.shape
    status = _call(address, (request, np.int64(points.ctypes.data), rows, columns, np.int64(values.ctypes.data)))
    if status == _SPENT:
        raise OrdinaryBudgetSpent
    if status == _RAISED:
        raise Raised
    return values[: len(points)]  # This keeps `points` alive until now.


@register_jitable(_nrt=False, forceinline=True)
def _is_inside(point: Floats, bounds: Floats) -> bool:
    is_inside = len(point) == len(bounds)
    for d in range(min(len(point), len(bounds))):
        is_inside &= (bounds[d, 0] <= point[d]) & (point[d] <= bounds[d, 1])
    return is_inside


@register_jitable(_nrt=False, forceinline=True)
def _is_paid(members: Any, count: int) -> bool:
    """Whether machine code may evaluate so many points, which are then counted."""
    allowance = members.allowance
    fits = members.is_direct and allowance[USED] + count <= allowance[BUDGET]
    return fits and add_to_used(allowance, count) + count <= allowance[BUDGET]


def _floats(points: Any) -> Floats:
    """The points as the kind of array that compiled objectives take. It exists only in compiled code."""
    raise NotImplementedError


def _axes_of(kind: Any) -> int:
    if isinstance(kind, types.Array):
        axes, element = kind.ndim, kind.dtype
    elif isinstance(kind, types.List | types.ListType | types.UniTuple):
        axes, element = 1 + getattr(kind.dtype, "ndim", 0), getattr(kind.dtype, "dtype", kind.dtype)
    else:
        axes, element = 0, None
    if axes not in (1, 2) or not isinstance(element, types.Float | types.Integer):
        raise TypingError(f"the objective takes an array that is one point, or has one per row, and not {kind}")
    return axes


@overload(_floats)
def _floats_of(points):  # type: ignore[no-untyped-def]
    def stacked(points):  # type: ignore[no-untyped-def]
        rows = np.empty((len(points), len(points[0]) if len(points) else 0))
        for i in range(len(points)):
            if len(points[i]) != rows.shape[1]:
                raise ValueError("the points given to the objective have different lengths")
            for d in range(rows.shape[1]):
                rows[i, d] = points[i][d]
        return rows

    if points in (_VECTOR, _MATRIX):
        return lambda points: points
    if isinstance(points, types.Array):
        return lambda points: np.ascontiguousarray(points).astype(np.float64)
    return stacked if _axes_of(points) == 2 else lambda points: np.array([float(x) for x in points])


@overload_method(_OBJECTIVE, "_evaluate")
def _evaluate(objective, points):  # type: ignore[no-untyped-def]
    def one(objective, points):  # type: ignore[no-untyped-def]
        members, point = _members(objective), _floats(points)
        if _is_inside(point, members.bounds) and _is_paid(members, 1):
            return members.at_point(point, members.data)
        return _ask_python(members.python, _EVALUATE, point.reshape(1, len(point)))[0]

    def many(objective, points):  # type: ignore[no-untyped-def]
        members, rows, is_inside = _members(objective), _floats(points), True
        for i in range(len(rows)):
            is_inside &= _is_inside(rows[i], members.bounds)
        if not (is_inside and len(rows) and _is_paid(members, len(rows))):
            return _ask_python(members.python, _EVALUATE, rows) if len(rows) else np.empty(0)
        values = np.empty(len(rows))
        members.at_points(rows, values, members.data)
        return values

    return one if _axes_of(points) == 1 else many


@overload_method(_OBJECTIVE, "report")
def _report(objective, points):  # type: ignore[no-untyped-def]
    def report(objective, points):  # type: ignore[no-untyped-def]
        members, rows = _members(objective), np.atleast_2d(_floats(points))
        _ask_python(members.python, _REPORT, rows if len(rows) else np.empty((0, len(members.bounds))))

    _axes_of(points)
    return report


@overload_attribute(_OBJECTIVE, "remaining")
def _remaining(objective):  # type: ignore[no-untyped-def]
    return lambda objective: max(_members(objective).allowance[BUDGET] - _members(objective).allowance[USED], 0)
