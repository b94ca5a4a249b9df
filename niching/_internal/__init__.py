"""All that `analysis` and `driver` may import from `niching` besides its public names. None of it is for users.

Keep it as quick to import as `niching` itself: every Ray worker loads it.
"""

from niching._algorithms import ALGORITHMS
from niching._compile.cache import cache_directory
from niching._compile.jit import Floats, Indices
from niching._cores import usable_cores
from niching._errors import printable_name, whole_number
from niching._files import replace_file
from niching._hidden_packages import hiding_message
from niching._labels import (
    combinations,
    expand,
    family_of,
    has_settings,
    label_of,
    parameter_named,
    parameters_of,
    parse,
    rising,
    setting_of,
    settings_of,
    split_label,
    split_labels,
)
from niching._model.box import Box
from niching._parameters import describe
from niching._problems.cec2013.suite import CEC2013
from niching._problems.composite.cases import DIMENSIONS, INSTANCES, PROBLEMS
from niching._problems.composite.suite import CEC2026, GECCO2024
from niching._problems.doubts import doubts_about, doubts_text, merged_doubts, noise_between
from niching._problems.own import OwnSuite
from niching._problems.registry import DEFAULT_SUITE, OWN, SUITES, built_in_suite, traits_of
from niching._problems.scored import ScoredProblem
from niching._problems.suite import InDimension, Key, Suite, Traits, problem_of
from niching._problems.unit_view import from_unit_box
from niching._result import OVERRUN, Result, score
from niching._run import Generation, prepare, replay, run_built_in
from niching._scoring.history import CHECKPOINTS, curves, dynamic_f1, last_looks
from niching._scoring.pooling import MANY_OPTIMA, judge, pooled_target
from niching._scoring.rules import Target, count_by_accuracy, credited
from niching._scoring.valleys import Ends, trace, valley_ends
from niching._scoring.watcher import Timeline
from niching._solve.api import DEFAULT_ALGORITHM, DEFAULT_BUDGET
from niching._solve.result import Optima
from niching._text import decode
from niching._user.algorithm import run_user_algorithm, seed_global_generators
from niching._user.files import explaining, function_of, isolated, module_name, one_line, reading, sources_of
from niching._user.imports import folder_of, gather, imported_names, is_installed, read_source
from niching._user.settings import changed_settings, check_signature, file_label, keywords_of, with_settings

__all__ = [
    "ALGORITHMS",
    "CEC2013",
    "CEC2026",
    "CHECKPOINTS",
    "DEFAULT_ALGORITHM",
    "DEFAULT_BUDGET",
    "DEFAULT_SUITE",
    "DIMENSIONS",
    "GECCO2024",
    "INSTANCES",
    "MANY_OPTIMA",
    "OVERRUN",
    "OWN",
    "PROBLEMS",
    "SUITES",
    "Box",
    "Ends",
    "Floats",
    "Generation",
    "InDimension",
    "Indices",
    "Key",
    "Optima",
    "OwnSuite",
    "Result",
    "ScoredProblem",
    "Suite",
    "Target",
    "Timeline",
    "Traits",
    "built_in_suite",
    "cache_directory",
    "changed_settings",
    "check_signature",
    "combinations",
    "count_by_accuracy",
    "credited",
    "curves",
    "decode",
    "describe",
    "doubts_about",
    "doubts_text",
    "dynamic_f1",
    "expand",
    "explaining",
    "family_of",
    "file_label",
    "folder_of",
    "from_unit_box",
    "function_of",
    "gather",
    "has_settings",
    "hiding_message",
    "imported_names",
    "is_installed",
    "isolated",
    "judge",
    "keywords_of",
    "label_of",
    "last_looks",
    "merged_doubts",
    "module_name",
    "noise_between",
    "one_line",
    "parameter_named",
    "parameters_of",
    "parse",
    "pooled_target",
    "prepare",
    "printable_name",
    "problem_of",
    "read_source",
    "reading",
    "replace_file",
    "replay",
    "rising",
    "run_built_in",
    "run_user_algorithm",
    "score",
    "seed_global_generators",
    "setting_of",
    "settings_of",
    "sources_of",
    "split_label",
    "split_labels",
    "trace",
    "traits_of",
    "usable_cores",
    "valley_ends",
    "whole_number",
    "with_settings",
]
