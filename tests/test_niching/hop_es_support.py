"""A Hop-ES search on a function in plain Python, for testing one part at a time."""

import numpy as np

from niching._algorithms.hop_es.peak_map import Quantiles, record
from niching._algorithms.hop_es.search import new_search
from niching._algorithms.hop_es.state import Parameters
from niching._algorithms.hop_es.tuning import TUNED
from niching._algorithms.hop_es.unit_box import Spot
from tests.test_niching.support import recording_evaluator


def search_on(function, dimension, best=0.0, usual=-1.0, budget=30_000):
    """In the unit box, knowing only the best value and a usual one. Also the list of the points that it asks for."""
    evaluator, asked = recording_evaluator(function, [(0, 1)] * dimension, budget)
    return new_search(evaluator, Parameters(), TUNED, Quantiles(usual, usual), float(best)), asked


def put(search, point, value):
    """Record a peak. Return whether that is a discovery."""
    return record(search.evaluator, search.peak_map, Spot(np.array(point, float), float(value)), 0.0, 0.0)
