"""Where results may be written."""

from analysis._places import lasting_path

__all__ = ["lasting_path"]
