"""How numbers and lists are written."""

from analysis._compare.wording import USUAL_ACCURACY, accuracy_text, counted, overrun_text, problems_text

__all__ = ["USUAL_ACCURACY", "accuracy_text", "counted", "overrun_text", "problems_text"]
