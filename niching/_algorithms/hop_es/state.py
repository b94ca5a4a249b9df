"""What all the moves of one run share."""

from enum import IntEnum
from typing import Annotated, NamedTuple

from niching._algorithms.hop_es.debts import Debts
from niching._algorithms.hop_es.peak_map import PeakMap
from niching._algorithms.hop_es.strides import Strides
from niching._algorithms.hop_es.tuning import Tuned
from niching._compile.jit import Indices
from niching._evaluator import Evaluator
from niching._parameters import About


class Parameters(NamedTuple):
    campaigns: Annotated[bool, About("move from peak to better peak (basin hopping)")] = True
    hops: Annotated[bool, About("let campaigns repeat the strides between peaks")] = True
    echoes: Annotated[bool, About("repeat the strides between the best peaks")] = True
    taboo: Annotated[bool, About("give up climbs that head for one of the best peaks")] = True
    local: Annotated[bool, About("also report the lower peaks, which are only roughly located")] = False
    vacancies: Annotated[bool, About("start climbs between the best peaks, out of their reach")] = True
    glides: Annotated[bool, About("follow the smoothed function through its ripples")] = True
    deflation: Annotated[bool, About("steer some climbs away from the basins of the best peaks")] = True
    ascents: Annotated[bool, About("take quasi-Newton steps, which are quick on smooth or sharp peaks")] = True


class Move(IntEnum):
    ASCENT = 0
    CLIMB = 1
    GLIDE = 2
    CAMPAIGN = 3


class Origin(IntEnum):
    """Where a move starts, unless that is a known peak."""

    UNIFORM = 0
    DEFLATED = 1
    VACANCY = 2


class Search(NamedTuple):
    evaluator: Evaluator
    parameters: Parameters
    tuned: Tuned
    peak_map: PeakMap
    strides: Strides
    moves: Debts
    origins: Debts
    spent_on_echoes: Indices  # One counter.
