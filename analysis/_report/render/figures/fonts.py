"""Letters that matplotlib's own font lacks: another installed font draws them, or else they become their codes."""

import contextlib
from collections.abc import Iterable
from functools import cache

from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text

USUAL = "DejaVu Sans"
COMMON = frozenset(map(chr, range(32, 127))) | set("\n−…×µ")  # Among them are all that matplotlib writes on an axis.
_NOT_TEXT = ("Last Resort", "cm", "STIXNonUnicode")  # matplotlib's boxes, and its fonts with encodings of their own


@cache
def _letters(path: str) -> frozenset[int]:
    with contextlib.suppress(RuntimeError, OSError):
        if (font := FT2Font(path)).scalable:
            return frozenset(font.get_charmap())
    return frozenset()


@cache
def _font_with(letter: str) -> str | None:
    if letter.isascii():
        return USUAL
    names = sorted({font.name for font in font_manager.fontManager.ttflist if not font.name.startswith(_NOT_TEXT)})
    paths = ((name, font_manager.findfont(font_manager.FontProperties(family=[name]))) for name in (USUAL, *names))
    return next((name for name, path in paths if ord(letter) in _letters(str(path))), None)


def legible(text: str) -> str:
    return "".join(letter if _font_with(letter) else f"[U+{ord(letter):04X}]" for letter in text)


def with_fallback_fonts(figure: Figure) -> Figure:
    """Let each text of the figure use the fonts that it needs."""
    for text in figure.findobj(Text):
        if rare := set(text.get_text()) - COMMON:
            text.set_fontfamily([USUAL, *sorted({font for letter in rare if (font := _font_with(letter))} - {USUAL})])
    return figure


def missing_letters_note(names: Iterable[str]) -> str:
    """Empty if every name can be drawn."""
    if not (lacking := [name for name in names if legible(name) != name]):
        return ""
    return (
        f"No installed font has all the letters of {', '.join(lacking)}, so the figures show their codes. Choose "
        "another name with --name, or install a font that has them, such as Noto Sans CJK, and delete matplotlib's "
        "cache folder."
    )
