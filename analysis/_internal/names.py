"""The names under which algorithms may be stored."""

from analysis._names import OFFICIAL, refuse_lookalikes

__all__ = ["OFFICIAL", "refuse_lookalikes"]
