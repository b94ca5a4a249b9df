"""From the flags of `niching solve` to the arguments of `find_optima` or `find_roots`."""

import contextlib
import re
from argparse import ArgumentTypeError, Namespace
from pathlib import Path
from typing import Any

from driver._user_code.loading import load_function, run_file
from niching import InputError
from niching._internal import DEFAULT_ALGORITHM, whole_number

_SECONDS = {"": 1, "s": 1, "m": 60, "h": 3600, "d": 86400}
_TRUTHS = {"1": True, "true": True, "yes": True, "0": False, "false": False, "no": False}
_AS_THEY_ARE = ("vectorized", "seed", "tolerance", "workers", "log", "on_error", "timeout", "asynchronous")
_NOT_FOR_ROOTS = {"maximize": False, "local": False, "least_squares": False, "algorithm": DEFAULT_ALGORITHM}


def read_options(arguments: Namespace) -> dict[str, Any]:
    options = {name: getattr(arguments, name) for name in _AS_THEY_ARE}
    for name, default in _NOT_FOR_ROOTS.items():
        if not arguments.roots:
            options[name] = getattr(arguments, name)
        elif getattr(arguments, name) not in (default, "hop-es"):  # That is the default's other name.
            raise InputError(f"--roots cannot be combined with --{name.replace('_', '-')}")
    return options | {
        "budget": whole_number("--budget", arguments.budget, 1),
        "args": () if arguments.args is None else tuple(map(_number_or_word, arguments.args.split(","))),
        "x0": arguments.x0 and [_guess(each) for each in arguments.x0],
        "integrality": _flags("--integrality", arguments.integrality),
        "periodic": _flags("--periodic", arguments.periodic),
        "constraints": () if arguments.constraints is None else _constraints(arguments.constraints),
        "jac": load_function(arguments.jac) if isinstance(arguments.jac, str) else arguments.jac,
        "key": None if arguments.key is None else load_function(arguments.key),
        "stop": _stop(arguments.stop),
    }


def seconds(text: str) -> float:
    match = re.fullmatch(r"(\d*\.?\d+(?:e-?\d+)?) *([smhd]?)", text.strip().lower())
    if not match or not float(match[1]):
        raise ArgumentTypeError(f"needs a time above 0, such as 90 (seconds), 15m, 2h or 1d, not {text!r}")
    return float(match[1]) * _SECONDS[match[2]]


def _stop(text: str | None) -> str | int | None:
    if text is None or text.lower() == "converged":
        return text and text.lower()
    if not text.isdecimal() or not int(text):
        raise InputError(f"--stop needs the word converged, or a number of optima, not {text!r}")
    return int(text)


def _number_or_word(text: str) -> int | float | str:
    for kind in (int, float):
        with contextlib.suppress(ValueError):
            return kind(text)
    return text


def _guess(text: str) -> list[float]:
    try:
        return [float(each) for each in text.split(",")]
    except ValueError:
        raise InputError(f"--x0 needs a number for each variable, as in --x0=-1,2, not {text!r}") from None


def _flags(flag: str, text: str | None) -> list[bool] | None:
    try:
        return None if text is None else [_TRUTHS[each.strip().lower()] for each in text.split(",")]
    except KeyError:
        raise InputError(f"{flag} needs 1 or 0 for each variable, as in {flag}=1,0, not {text!r}") from None


def _constraints(label: str) -> Any:
    file, _, name = label.rpartition(":")
    if Path(file).suffix.lower() != ".py" or not name:
        raise InputError(f"--constraints needs a file and a variable in it, as in my_file.py:RULES, not {label!r}")
    variables = vars(run_file(Path(file), Path(file).stem))
    if name not in variables:
        raise InputError(f"{file} has no variable {name!r}")
    return variables[name]
