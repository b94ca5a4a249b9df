"""What all figures share. Lengths are in inches."""

import math
from collections.abc import Sequence
from typing import TypeVar

from matplotlib.artist import Artist
from matplotlib.figure import Figure

from analysis._report.render.figures.fonts import USUAL, legible

WIDTHS = {"column": 3.45, "page": 7.1}  # of a two-column page, in IEEEtran and elsarticle
TALLEST = 6.4  # With its caption, it fits any such page.
LINE = 0.15  # of text
# No type is smaller, so it is still 7 pt in Elsevier's narrowest column.
STYLE = {
    "font.size": 8,
    "font.family": USUAL,
    **{f"{part}size": 8 for part in ("axes.title", "axes.label", "xtick.label", "ytick.label", "legend.font")},
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "figure.constrained_layout.use": True,
    "savefig.bbox": "standard",
    "text.parse_math": False,  # a dollar sign in a name is a dollar sign
    "text.usetex": False,
    "pdf.fonttype": 42,  # publishers refuse Type 3 fonts
}
_HANDLE = 0.5  # of a legend's entry, with the gaps around it

Item = TypeVar("Item")


def length(text: str) -> float:
    """About how wide the widest line of a text is."""

    def of(letter: str) -> float:
        return 0.038 if letter in " .,:;'()-iljftI" else 0.11 if letter in "mwMW" or ord(letter) > 0x2E00 else 0.074

    return max(sum(map(of, line)) for line in text.split("\n"))


def shortened(name: str, room: float) -> str:
    """The name, without its middle if it is too long."""
    text = name = legible(name)
    for kept in range(len(name) - 1, 1, -1):
        if length(text) <= room:
            break
        text = f"{name[: kept // 3]}…{name[kept // 3 - kept :]}"
    return text


def in_parts(items: Sequence[Item], most: int) -> list[Sequence[Item]]:
    """The fewest even parts of at most so many items."""
    size = math.ceil(len(items) / math.ceil(len(items) / max(1, most)))
    return [items[start : start + size] for start in range(0, len(items), size)]


class Legend:
    """One under a figure, in as many columns as fit."""

    def __init__(self, names: Sequence[str], width: float) -> None:
        self.names = [shortened(name, width - _HANDLE - 0.1) for name in names]
        most = max(1, int(width / (max(map(length, self.names)) + _HANDLE)))
        rows = math.ceil(len(names) / most)
        self.columns, self.height = math.ceil(len(names) / rows), 0.1 + (LINE + 0.01) * rows

    def draw(self, figure: Figure, handles: Sequence[Artist]) -> list[tuple[Artist | None, Artist]]:
        """Return each entry's handle and text."""
        spacing = {"handlelength": 2.6, "columnspacing": 1, "handletextpad": 0.5, "labelspacing": 0.4}
        legend = figure.legend(handles, self.names, loc="outside lower center", ncols=self.columns, **spacing)
        return list(zip(legend.legend_handles, legend.texts, strict=True))
