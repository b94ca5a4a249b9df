"""Calling a kernel by its address, so that one compiled caller serves many kernels and each is compiled alone."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.types.function_type import CompileResultWAP
from numba.extending import intrinsic


def address_of(function: Any, *arguments: Any) -> int:
    """Compile a `@callback` that takes these types and returns nothing. Its address holds in this process."""
    function.compile(arguments)
    return CompileResultWAP(function.overloads[arguments]).__wrapper_address__()


def _generate_call(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    arguments = cgutils.unpack_tuple(builder, values[1])
    kind = ir.FunctionType(context.get_value_type(types.void), [each.type for each in arguments])
    builder.call(builder.inttoptr(values[0], kind.as_pointer()), arguments)
    return context.get_dummy_value()


@intrinsic
def call_at(typing: Any, address: Any, arguments: Any) -> Any:
    """In compiled code, `call_at(address, arguments)` calls that function. The tuple must have exactly its types."""
    return types.void(types.int64, arguments), _generate_call
