"""Problems 20-22 of `engineering`, from biology and physics. Each function puts its residuals in `r`.

PHCpack is J. Verschelde's collection of polynomial systems. Only the mathematics comes from it.
"""

from niching._compile.jit import Floats
from niching._problems.systems.system import system

_MOMENTS = (0.63254 - 1.34534j, -0.8365348 + 1.7345334j, 1.352352 - 0.843453j, -0.9563453 + 1.2342523j)


@system("Heart dipoles", [(-2, 2)] * 8, solutions=2)
def heart_dipoles(point: Floats, r: Floats) -> None:
    """Two complex strengths, and then two complex positions, give four measured moments.

    From PHCpack's heart, after Nelsen and Hodgkin (1981).
    """
    first, second = complex(point[0], point[1]), complex(point[2], point[3])
    for k in range(len(_MOMENTS)):
        misfit = first + second - _MOMENTS[k]
        r[2 * k], r[2 * k + 1] = misfit.real, misfit.imag
        first, second = first * complex(point[4], point[5]), second * complex(point[6], point[7])


@system("Boon's system", [(-1, 1)] * 4 + [(-2, 2)] * 2, solutions=8)
def boon(point: Floats, r: Floats) -> None:
    """A model from neurophysiology. From PHCpack's boon."""
    s1, g1, s2, g2, c1, c2 = point
    r[0] = s1**2 + g1**2 - 1
    r[1] = s2**2 + g2**2 - 1
    r[2] = c1 * g1**3 + c2 * g2**3 - 1.2
    r[3] = c1 * s1**3 + c2 * s2**3 - 1.2
    r[4] = c1 * g1**2 * s1 + c2 * g2**2 * s2 - 0.7
    r[5] = c1 * g1 * s1**2 + c2 * g2 * s2**2 - 0.7


@system("Katsura's spin glass", [(0, 1)] + [(-0.5, 0.5)] * 6, solutions=32)
def katsura(u: Floats, r: Floats) -> None:
    """u is a symmetric distribution over -6, ..., 6, which convolving with itself keeps. From PHCpack's katsura6."""
    r[6] = -1.0
    for i in range(-6, 7):
        r[6] += u[abs(i)]
    for m in range(6):
        total = -u[m]
        for i in range(m - 6, 7):
            total += u[abs(i)] * u[abs(m - i)]
        r[m] = total
