"""Tables as Markdown. Whatever a user named an algorithm stays text."""

import html
import re
from functools import lru_cache

from analysis._report.content.grid import Cell, Grid, Row
from analysis._report.render.emphasis import emphasised


@lru_cache(1 << 14)  # The cells of tables repeat.
def markdown_text(text: str) -> str:
    # An underscore inside a word is safe, and the labels are full of them.
    escaped = re.sub(r"[\\`*\[\]|~$]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", text)
    return html.escape(escaped, quote=False).replace("\n", " ")


def markdown_table(grid: Grid) -> str:
    def line(texts: list[str]) -> str:
        return f"| {' | '.join(texts)} |"

    def texts(row: Row) -> list[str]:
        padded = (
            cells + [Cell("")] * (column.span - len(cells)) for column, cells in zip(grid.columns, row, strict=True)
        )
        return [emphasised(markdown_text(cell.text), cell, "**{}**", "*{}*") for cells in padded for cell in cells]

    leaves = [(column, part) for column in grid.columns for part in column.parts or ("",)]
    header = [markdown_text(f"{column.heading} {part}".strip()) for column, part in leaves]
    rule = ["---" if column.words else "---:" for column, _ in leaves]
    return "\n".join(map(line, [header, rule, *map(texts, grid.body + grid.footer)]))


def markdown(grid: Grid, title: str, caption: str) -> str:
    return f"**{markdown_text(title)}.** {markdown_text(caption)}\n\n{markdown_table(grid)}\n"
