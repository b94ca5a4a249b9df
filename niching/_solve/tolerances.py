"""Numerical guards and limits. They follow from floating point, from memory or from a promise, and are not tuned."""

import sys

EPSILON = sys.float_info.epsilon
HUGE = 1e300  # A value beyond this counts as undefined, so that sums and differences stay finite.
TINY = 1e-290  # A value below this is about to underflow.
ROUNDING = 100 * EPSILON  # The relative error that a few dozen operations can leave.
FORWARD_STEP = 1e-8  # About √ε, which balances rounding against curvature in a forward difference.
LONGEST_DIFFERENCE = 0.02  # No difference step is longer than this share of a range, however noisy the function.

# Lengths, as shares of a variable's range.
NUDGE = 1e-4  # The bottom of a basin is inspected at this distance.
XTOL = 1e-7  # An optimum is located at least this well.
SAME_PLACE = 1e-6  # Points that are computed in different ways, but should be equal, are compared to this.
NEAR = 0.02  # Closer points get the more careful tests.

FTOL = 1e-7  # Values may tie if they agree to this relative precision, as a function's constants often do.
NOISE_MARGIN = 4  # An error may be so many standard deviations of the noise.
SAFETY = 10  # An estimate of an error may be too small by this factor.

MOST_ROWS = 5_000  # Of a result. Symmetries and whole numbers could give millions.
MOST_ROUGH = 300  # Ends of searches that are remembered but not reported.
MOST_VARIABLES = 2_000  # The local methods keep dense square matrices.
MOST_MODELLED = 12  # Variables for a surrogate. With more, a quadratic has more terms than a model has points.
MOST_RESIDUALS = 1_000_000
MOST_DERIVATIVES = 20_000_000  # The entries of one Jacobian.
MOST_NUMBERS = 2_000_000  # In one sample, or in one batch of results.
MOST_KEPT = 10_000_000  # The numbers in the history, and again those in the archive's Hessians.
