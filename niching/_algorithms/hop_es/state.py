"""What all the moves of one run share."""

from typing import Annotated, NamedTuple

from niching._algorithms.hop_es.peak_map import PeakMap
from niching._algorithms.hop_es.strides import Strides
from niching._compile.jit import Floats, Indices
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


class Search(NamedTuple):
    evaluator: Evaluator
    parameters: Parameters
    peak_map: PeakMap
    strides: Strides
    debts: Floats  # For each move.
    spent_on_echoes: Indices  # One counter.
