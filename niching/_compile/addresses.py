"""Calling a kernel by its address, so that one compiled caller serves many kernels and each is compiled alone."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core.types.function_type import CompileResultWAP
from numba.extending import intrinsic

_VECTOR = types.float64[::1]
_SIGNATURE = types.void(_VECTOR, _VECTOR)


def address_of(function: Any) -> int:
    """Compile a `@callback` kernel that takes two vectors and returns nothing. Its address holds in this process."""
    function.compile(_SIGNATURE.args)
    return CompileResultWAP(function.overloads[_SIGNATURE.args]).__wrapper_address__()


def _generate_call(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    address, *vectors = values
    kind = ir.FunctionType(context.get_value_type(types.void), [vector.type for vector in vectors])
    builder.call(builder.inttoptr(address, kind.as_pointer()), vectors)
    return context.get_dummy_value()


@intrinsic
def call_at(typing: Any, address: Any, first: Any, second: Any) -> Any:
    """In compiled code, `call_at(address, first, second)` calls that kernel on two vectors."""
    return types.void(types.int64, _VECTOR, _VECTOR), _generate_call
