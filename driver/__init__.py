"""Run studies on Ray, on one machine or a cluster, and store their results."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from driver._study.execution import run_study
    from driver._tuning.execution import tune

__all__ = ["run_study", "tune"]
_MODULES = {"run_study": "driver._study.execution", "tune": "driver._tuning.execution"}


def __getattr__(name: str) -> Any:
    # Imported on first use, so that `niching --help` answers at once.
    if name in _MODULES:
        from niching import InputError
        from niching._internal import hiding_message

        if message := hiding_message("analysis"):
            raise InputError(message)
        return getattr(import_module(_MODULES[name]), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
