"""Run studies on Ray, on one machine or a cluster, and store their results."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from driver._study.execution import run_study

__all__ = ["run_study"]


def __getattr__(name: str) -> Any:
    # Imported on first use, so that `niching --help` answers at once.
    if name == "run_study":
        from niching import InputError
        from niching._internal import hiding_message

        if message := hiding_message("analysis"):
            raise InputError(message)
        from driver._study.execution import run_study

        return run_study
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
