"""What single cells of a paper's table mean, in the spellings that papers and spreadsheets use."""

import re
import unicodedata
from collections.abc import Collection, Sequence
from decimal import Decimal
from typing import Any, NamedTuple

from analysis._compare.choices import known_accuracy
from analysis._compare.wording import accuracy_text
from niching import ACCURACIES, InputError

_ROLES = {
    "algorithm": r"algorithms?|algo?|methods?|optimi[sz]er",
    "problem": r"(test|benchmark)?(problems?|prob|functions?|func?|fn|f|pid)",
    "accuracy": r"(accuracy|acc|epsilon|eps|ε|tolerance)(level)?ε?|level",
    "dimension": r"dimensions?|dims?|d",
    "metric": r"metric|measure",
    "source": r"source|reference|citation",
}
_METRICS = {"pr": r"pr|peak[ _-]?ratios?", "sr": r"sr|success[ _-]?rat(?:e|io)s?", "score": r"score"}
# A hyphen joins a word to a name, as in PR-DE.
_WORD = r"(?<![^\W_])(?<!-)(?:{})(?![^\W_]|-)"
_UNUSED = re.compile(
    _WORD.format(r"std|sd|stdev|ave ?_?fes|anf|fes|cs|seconds|time|runs|ranks?|notes?|comments?|remarks?|unnamed")
    + r"|^(?:index|id|no\.?|#|name|nkp|optima|peaks|year|mean|average|best|total|sig\.?|p)$",
    re.IGNORECASE,
)
_SUMMARY = re.compile(
    r"(?:#? ?(?:mean|average|avg|ave|total|sum|overall|rank|best|bprs?|bsrs?|wins?|ties?|loss|lose|better|worse|"
    r"similar|notes?|source|friedman|w ?/ ?t ?/ ?l)(?:s|es)?\b|[+≈=~#]|-(?!\d)).*",
    re.IGNORECASE,
)
_NO_VALUE = re.compile(r"[-/?]*|#?n[/.]?a\.?|nan|null|none", re.IGNORECASE)
_NUMBER = r"[+-]?(?:\d+[.,]?\d*|[.,]\d+)(?:e[+-]?\d+)?"
# After a value may come its deviation, a paper's mark of significance, or a footnote's.
_VALUE = re.compile(
    rf"({_NUMBER}) ?(%?) ?(?:(?:±|\+/?-) ?{_NUMBER} ?%?)?(?: ?(?:\([^()]*\)|[-+=≈~*†‡]))*", re.IGNORECASE
)
_ACCURACY = re.compile(
    r"(?<![\w.,])(?:1(?:[.,]0*)?e-\d+|(?:1 ?[x×] ?)?10 ?\^? ?[({]?-\d[)}]?|0?[.,]0*10*)(?![\d.])", re.I
)


class Number(NamedTuple):
    value: float
    rounding: float  # half its last digit
    has_sign: bool  # of percent


def _plain(text: str) -> str:
    """With ASCII for superscripts, full-width forms and the several dashes."""
    return re.sub("[−–—‐]", "-", unicodedata.normalize("NFKC", text))


def role(heading: str) -> str | None:
    """What the column under this heading states, unless it holds values."""
    word = re.sub(r"[\W_]+", "", _plain(heading).casefold())
    endings = "(name|id|no|number|index)?"
    return next((role for role, words in _ROLES.items() if re.fullmatch(f"(?:{words}){endings}", word)), None)


def heading_facts(heading: str) -> dict[str, Any] | None:
    """What a heading such as `ANDE PR (%)` says of its values. None if the report has no use for them."""
    if _UNUSED.search(heading):
        return None
    rest, facts = heading, dict[str, Any]()
    for metric, words in _METRICS.items():
        rest, count = re.subn(_WORD.format(f"(?:mean )?(?:{words})"), " ", rest, flags=re.IGNORECASE)
        facts |= {"metric": metric} if count else {}
    if match := _ACCURACY.search(_plain(rest).replace("_", " ")):
        # The 0.1 of a name such as `DE 0.1` is no accuracy.
        before = re.sub(r"(?i)(\bat|@|(ε|eps|epsilon|accuracy) ?=?) ?$", "", match.string[: match.start()])
        if "e" in match[0].lower() or before != match.string[: match.start()] or not re.search(r"\w", before):
            facts["accuracy"], rest = accuracy(match[0]), before + match.string[match.end() :]
    rest, count = re.subn(r"(?i)(\bin )?%|\bpercent\b", "", rest)
    facts |= {"percent": True} if count else {}
    name = " ".join(re.sub(r"\([ ,]*\)|\[[ ,]*\]", "", rest).strip(" _:,/").split()) if facts else heading
    return facts | ({"algorithm": name} if name and name.casefold() != "value" else {})


def title_facts(cells: Sequence[str]) -> dict[str, Any]:
    """A title counts for the accuracy or the metric if it names exactly one."""
    text = _plain(" ".join(cells))
    levels = {_accuracy(each) for each in _ACCURACY.findall(text)} - {None}
    metrics = [metric for metric, words in _METRICS.items() if re.search(_WORD.format(words), text, re.IGNORECASE)]
    facts: dict[str, Any] = {"accuracy": levels.pop()} if len(levels) == 1 else {}
    facts |= {"percent": True} if re.search(r"\(%\)|\bin (%|percent)", text) else {}
    return facts | ({"metric": metrics[0]} if len(metrics) == 1 else {})


def is_a_summary(text: str) -> bool:
    """Whether it heads a row such as the means under a table."""
    return bool(_SUMMARY.fullmatch(_plain(text)))


def is_a_value(text: str) -> bool:
    return bool(_VALUE.fullmatch(_plain(text)) or re.fullmatch(r"(?i)[fp]\d+", text))


def number(text: str, heading: str) -> Number | None:
    if _NO_VALUE.fullmatch(_plain(text)):
        return None
    if not (match := _VALUE.fullmatch(_plain(text))):
        raise InputError(f"{text!r} under {heading!r} is not a number")
    value = Decimal(match[1].replace(",", "."))
    return Number(float(value), 0.5 * 10.0 ** min(0, int(value.as_tuple().exponent)), bool(match[2]))


def accuracy(text: str) -> float:
    if (found := _accuracy(re.sub(r"(?i)^(ε|eps|epsilon) ?= ?", "", _plain(text)))) is None:
        raise InputError(f"the accuracy {text!r} is none of {', '.join(map(accuracy_text, ACCURACIES))}")
    return found


def _accuracy(text: str) -> float | None:
    text = re.sub(r"^(?:1 ?[x×] ?)?10 ?\^? ?[({]?(-\d)[)}]?$", r"1e\1", text.replace(",", "."))
    share = known_accuracy(text.removesuffix("%").strip() + "e-2") if text.endswith("%") else None
    return share or known_accuracy(text)


def problem(text: str) -> tuple[int | None, str | None]:
    """The number of `7`, `F07` or `f7 (10D)`, and the dimension if it has one."""
    pattern = r"(?i)(?:f|p|pid|problem|function)?[ _]?0*(\d+)(?:[.,]0+)?(?:[ (/]+(?:d ?= ?)?(\d+)(?:-?d)?\)?)?"
    match = re.fullmatch(pattern, _plain(text))
    return (int(match[1]), match[2]) if match else (None, None)


def dimension(text: str, allowed: Collection[int]) -> int:
    match = re.fullmatch(r"(?i)(?:d ?=? ?)?(\d+)(?:[.,]0+)?(?:-?d)?", _plain(text))
    if not match or int(match[1]) not in allowed:
        raise InputError(f"the dimension {text!r} is none of {', '.join(map(str, allowed))}")
    return int(match[1])
