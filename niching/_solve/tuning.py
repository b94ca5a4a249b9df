"""Every value of the solver that was chosen by benchmark. `python -m tests.tools.solver ablation` shows their worth.

Lengths are shares of a variable's range.
"""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Tuning:
    # Samples.
    opening: int = 10  # The first sample has so many points for each variable, and for two more.
    first_starts: int = 6  # So many starts are chosen from it.
    sample_share: float = 0.1  # Choosing a start may cost this share of a search.
    candidates: int = 50  # Starts are chosen from at most so many of a sample's best points.
    drought: int = 5  # So many searches without a discovery, and one more for each so far, are no surprise.
    growth: int = 5  # After that, samples grow with this power of the drought.
    decades: tuple[float, float] = (2.0, 16.0)  # The range of how many a logarithmic sample shows.
    logarithmic_ratio: float = 20.0  # Bounds of one sign that differ by more are searched on a logarithmic scale.

    # The sources' shares of the budget before there is evidence, beside 1 for plain samples.
    scale_share: float = 0.3  # Linear samples if the plain ones are not, and ones that crowd towards a bound of zero.
    other_share: float = 0.1  # Samples near zero or a bound, and smooth vectors. Also the share of rare moves.
    kick_share: float = 1.5  # Kicks, if every search ends in a new local optimum. They get `other_share` anyway.
    curve_share: float = 2.0  # The curves between the roots of a square system, in place of kicks.
    hop_share: float = 16.0  # Hop-ES, on a rugged function.
    boost: float = 4.0  # A share grows or shrinks by at most this factor with what the source finds.
    memory: int = 40  # The landscape is judged by so many recent searches.
    straying: float = 0.3  # It is rugged if this share of them end in new local optima, and it has ripples or kinks.
    ripple_tests: int = 12  # So many of those optima are tested for ripples.

    # Kicks.
    scan: int = 24  # A term of a fit is moved to the best of so many places.

    # Local searches.
    first_step: float = 0.1  # At most.
    longest_step: float = 0.3  # Of BFGS.
    towards_wall: float = 0.9  # A step covers at most this share of the way to a wall,
    touching: float = 2e-3  # unless it starts this near.
    line_tolerance: float = 0.3  # A line search ends when the minimum seems within this share of the step.
    hint_agreement: float = 0.9  # The cosine at which a known optimum's Hessian is taken over.
    progress: float = 0.9  # A Jacobian is updated only while each step leaves less than this share of the cost.
    settled: float = 1e-4  # A search is given up when a step promises less than this share of its gap to the best,
    crawl: float = 0.03  # or when several steps together gain less than this share of it.
    patience: int = 4  # That is so many steps, and without residuals one more for every two variables.
    most_left: float = 0.01  # Most searches for a root end if two Jacobians leave more than this share of the cost.
    curve_steps: int = 40  # A curve between roots is followed for so many steps,
    curve_miss: float = 2.0  # each of which may land so many times its length off it.
    contender: float = 0.1  # A search that stalls is polished if its gap is below this share of what it has gained.
    reach: tuple[float, float] = (0.003, 0.2)  # A search is seen to head for a known optimum from within this range.
    aim: float = 0.4  # Its next step must then land within this share of its distance.
    side_by_side: int = 24  # The most searches at once, for one worker.
    turns: int = 12  # The budget must allow so many searches one after another.
    tight_budget: int = 2_500  # With fewer evaluations for each variable, a kink is polished less.

    # Small budgets.
    small_budget: int = 1_000  # Up to this budget, searches use surrogates in place of differences.
    rough: float = 2e-3  # They locate an optimum about this well,
    hopeless: float = 0.03  # and are given up when they may gain less than this share of their gap.
    doubt: float = 3.0  # A point is spent on the model if that may hide so many times the gain that it promises.
    rank_weight: float = 0.7  # The worst point's distance from better ones counts this share less than the best one's.
    frugal_share: float = 0.3  # Kicks keep this much of their share, and so do surrogates once they run dry.

    # Symmetries and Hop-ES.
    chore_share: float = 0.1  # Guessing symmetries, and again evaluating images, may take this share of what is spent.
    trusted_orbit: int = 720  # An optimum with more images must be reached twice before they are listed.
    strand_evaluations: int = 2_000  # Hop-ES runs one more strand for so many evaluations for each variable.
    hop_turns: int = 40  # It hands over its peaks after each such part of the budget.


TUNED = Tuning()
