"""Arithmetic for building problems, with the same bits on every processor.

numpy chooses its code for powers, exponentials and sines by the processor, and so does the BLAS behind `@`. Whether
`einsum` fuses its products depends on how numpy was built. Sums, products, quotients and square roots are safe.
"""

import functools
import math

import numpy as np

from niching._compile.jit import Floats, Indices

power = np.vectorize(math.pow, otypes=[float])
exp = np.vectorize(math.exp, otypes=[float])
log10 = np.vectorize(math.log10, otypes=[float])
sin = np.vectorize(math.sin, otypes=[float])
cos = np.vectorize(math.cos, otypes=[float])

_BLOCK = 8
_SPLITTER = 2.0**27 + 1


def sum_of_squares(vectors: Floats) -> Floats:
    """Along the last axis, of two or more. The problems' last bits depend on the order of the terms.

    The even and the odd terms are added apart, and each whole block of eight is taken from its end.
    """
    squares = np.square(vectors[..., _order_of_terms(vectors.shape[-1])])
    even, odd = (squares[..., first::2].cumsum(axis=-1)[..., -1] for first in range(2))
    return even + odd


@functools.cache
def _order_of_terms(length: int) -> Indices:
    order, in_blocks = np.arange(length), length // _BLOCK * _BLOCK
    order[:in_blocks] = order[:in_blocks].reshape(-1, _BLOCK // 2, 2)[:, ::-1].ravel()
    return order


def matrix_product(left: Floats, right: Floats) -> Floats:
    """left @ right, where each entry is a chain of fused multiply-adds."""
    total = left[..., :, :1] * right[..., :1, :]
    for k in range(1, left.shape[-1]):
        total = fused_multiply_add(left[..., :, k, None], right[..., k, None, :], total)
    return total


def fused_multiply_add(left: Floats, right: Floats, addend: Floats) -> Floats:
    """left * right + addend with one rounding, short of overflow and underflow. The method is Boldo and Melquiond's."""
    product, product_error = _exact_product(left, right)
    total, total_error = _exact_sum(addend, product)
    error, rest = _exact_sum(total_error, product_error)
    # An inexact error is rounded to the neighbour whose last bit is odd, so that it cannot look like a tie.
    bits = error.view(np.int64)
    is_inexact = rest != 0
    odd = (bits - (is_inexact & (np.signbit(rest) != np.signbit(error)))) | is_inexact
    return total + odd.view(np.float64)


def _exact_sum(left: Floats, right: Floats) -> tuple[Floats, Floats]:
    """The rounded sum, and what the rounding lost (Knuth)."""
    total = left + right
    from_right = total - left
    return total, (left - (total - from_right)) + (right - from_right)


def _exact_product(left: Floats, right: Floats) -> tuple[Floats, Floats]:
    """The rounded product, and what the rounding lost (Dekker)."""
    (left_high, left_low), (right_high, right_low), product = _halves(left), _halves(right), left * right
    return (
        product,
        left_high * right_high - product + left_high * right_low + left_low * right_high + left_low * right_low,
    )


def _halves(numbers: Floats) -> tuple[Floats, Floats]:
    scaled = _SPLITTER * numbers
    high = scaled - (scaled - numbers)
    return high, numbers - high
