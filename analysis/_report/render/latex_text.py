"""Any text as LaTeX that pdflatex can set with no package, and roughly how wide it is."""

import re
import unicodedata
from functools import cache, lru_cache

_GREEK = {letter: unicodedata.name(letter).split()[-1].lower() for letter in "αβγδεζηθικμνξπρστφχψω"} | {"λ": "lambda"}
_GREEK |= {letter: unicodedata.name(letter).split()[-1].title() for letter in "ΓΔΘΞΠΣΦΨΩ"} | {"Λ": "Lambda"}
_LATEX = {character: "\\" + character for character in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    # A row that starts with one of these would be read as an argument of the line break before it.
    "[": "{[}",
    "*": "{*}",
    "\n": " ",
    "\0": "{}",
    "–": "--",
    "—": "---",
    "“": "``",
    "”": "''",
    "‘": "`",
    "’": "'",
    "−": "$-$",
    "±": r"$\pm$",
    "×": r"$\times$",
    "²": "$^2$",
    "³": "$^3$",
    "≈": r"$\approx$",
    "†": r"$^\dagger$",
    "‡": r"$^\ddagger$",
    **{letter: f"$\\{name}$" for letter, name in _GREEK.items()},
}
_PDFLATEX_HAS = re.compile("[ -~°µÀ-ÏÑ-ÖØ-Ýß-ïñ-öø-ýÿ-ăĆ-ďĒ-ėĚ-ĥŁ-ňŌ-ťŨ-űŴ-ž]")
# The widths of Computer Modern at 8 pt, which is wider than Times.
_POINTS = {" .,:;'()[]!iljft-†‡": 2.7, "0123456789/*–": 4.25, "+−≈=<>%mw": 6.6}


@lru_cache(1 << 14)  # The cells of tables repeat.
def latex_text(text: str) -> str:
    text = re.sub(r'(?<!\S)"([^"]+)"', r"“\1”", text)
    text = re.sub(r"(?<=[-!?`'])(?=[-`'])", "\0", text)  # or they would merge
    return "".join(map(_letter, text))


@cache
def _letter(letter: str) -> str:
    """pdflatex stops at a letter that its fonts lack, such as a Chinese one, so it gets the letter's code."""
    if letter in _LATEX or _PDFLATEX_HAS.match(letter):
        return _LATEX.get(letter, letter)
    return rf"{{\ifdefined\pdftexversion[U+{ord(letter):04X}]\else {letter}\fi}}"


@lru_cache(1 << 14)
def points(text: str) -> float:
    """About how wide the text is in 8 pt type."""
    return sum(map(_width, text))


@cache
def _width(letter: str) -> float:
    if letter not in _LATEX and not _PDFLATEX_HAS.match(letter):
        return points("[U+0000]")
    return next((width for letters, width in _POINTS.items() if letter in letters), 6.1 if letter.isupper() else 4.2)
