"""Every value of Hop-ES that was chosen by experiment. docs/hop-es.md says how."""

from typing import NamedTuple


class Tuned(NamedTuple):
    """Lengths are those of the unit box, and D is the dimension. A drawn length is within a factor 2 of its value."""

    survey: int = 50  # The random points that give the values their scale.
    tie: float = 1e-9  # As a share of the best value's lead.
    small_gap: float = 0.05  # As a share of f_scale. A peak this near the best value is as promising as any.
    # Sharing the budget.
    debt_kept: float = 0.3  # After a discovery.
    loyalty: float = 0.2  # How much cheaper each discovery makes an option.
    credit: float = 250.0  # Times D²: the debt at which a rising price has doubled. Times D: a first debt.
    vacancy_price: float = 0.6
    few_dimensions: float = 6.0  # Beyond so many, campaigns are dear and random samples find little.
    # Starts.
    first_step: float = 0.035
    widest_step: float = 0.2  # Beyond it, the walls' mirror images blur everything.
    radius: float = 0.27  # A search's first radius among summits, as a share of their spacing.
    crowd: int = 6  # A vacancy lies near the mean of so many summits, each the most crowded of as many.
    screen: float = 30.0  # Times D: the largest sample from which a start is picked.
    # Endings.
    taboo: float = 0.9  # The widest taboo region, as a share of a summit's distance to the next.
    focused: float = 0.2  # A cloud that has shrunk to this share of its radius has chosen its peak.
    climb_hope: float = 50.0  # A climb is not expected to gain more than so many times the spread of its values.
    glide_hope: float = 7.0  # Likewise.
    ascent_hope: float = 3e5  # Likewise, times what its next step promises.
    # The local searches.
    difference: float = 1e-4  # An ascent's finite differences, as a share of its last step.
    caution: float = 0.45  # Scales the usual learning rates of a cloud's shape.
    glide_pairs: int = 7
    pace: float = 0.12  # A glide's move in a generation, as a share of its step size.
    forgetting: float = 5.5  # Its path fades so many times faster than its step size can shrink.
    # Campaigns and echoes.
    progress: float = 0.02  # A smaller share of a gap, or of a ripple's length, is no progress.
    setbacks: float = 3.0  # Times √D: the kicks without progress that end a campaign.
    coarse_fall: float = 0.3  # The depth of coarse ripples, as a share of f_scale.
    strides: int = 24  # Those that hops try.
    nearest_echo: float = 1e-3  # An echo this near a summit is that summit.
    # Reporting.
    digits: float = 0.25  # A contender matches the best value in this share of the digits that the runner-up does.
    isolation: float = 0.4  # Its least distance from a better peak, as a share of the summits' spacing.


TUNED = Tuned()
