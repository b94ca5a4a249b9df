"""Steps that stay within the bounds."""

import numpy as np
from scipy.linalg.lapack import dgesv

from niching._compile.jit import Floats
from niching._solve.local.frame import Frame
from niching._solve.tuning import TUNED


def within_walls(
    frame: Frame, z: Floats, step: Floats, gradient: Floats, hessian: Floats, share: float | None = None
) -> Floats:
    """`step` minimises a quadratic model. Where it meets a wall, hold that variable and minimise over the others."""
    share = share or TUNED.towards_wall
    if frame.holds(z + step / share):
        return step
    least, most = _allowed(frame.low - z, share), _allowed(frame.high - z, share)
    is_held = ((least == 0) & (gradient > 0)) | ((most == 0) & (gradient < 0))
    reached = np.zeros(len(step))
    while not is_held.all():
        free = np.flatnonzero(~is_held)
        move = solved(hessian[free][:, free], -(gradient + hessian @ reached)[free])
        shares = np.where(move == 0, np.inf, (np.where(move > 0, most[free], least[free]) - reached[free]) / move)
        # In many variables several walls are met at a time, lest this take as many solves as there are walls.
        met = shares.argsort()[: 1 + len(free) // 20]
        reached[free] += min(1.0, shares[met[0]]) * move
        if not shares[met[0]] < 1:
            break
        met = met[shares[met] < 1]
        reached[free[met]] = np.where(move[met] > 0, most[free[met]], least[free[met]])
        is_held[free[met]] = True
    return reached


def solved(matrix: Floats, vector: Floats) -> Floats:
    """The solution of a linear system, or zero if it has none."""
    *_, solution, failure = dgesv(matrix, vector)  # numpy's `solve` takes several times as long on small systems.
    return np.zeros(vector.shape) if failure else solution


def _allowed(to_wall: Floats, share: float) -> Floats:
    """A step goes all the way to a wall only from near it, since terms of a fit often vanish there for good."""
    return np.where(abs(to_wall) > TUNED.touching, share * to_wall, to_wall)
