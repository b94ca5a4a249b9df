"""Tables as LaTeX. Whatever a user named an algorithm stays text."""

import re
import unicodedata
from itertools import accumulate

from analysis._report.content.grid import Cell, Column, Grid, Row
from analysis._report.render.emphasis import emphasised

_GREEK = {letter: unicodedata.name(letter).split()[-1].lower() for letter in "αβγδεζηθικμνξπρστφχψω"} | {"λ": "lambda"}
_LATEX = str.maketrans(
    {character: "\\" + character for character in "&%$#_{}"}
    | {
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
        "–": "--",
        "−": "$-$",
        "≈": r"$\approx$",
        "†": r"$\dagger$",
    }
    | {letter: f"$\\{name}$" for letter, name in _GREEK.items()}
)
_PDFLATEX_HAS = re.compile("[\x00-~°±µ×À-ÏÑ-Ýß-ïñ-ýÿ-ăĆ-ďĒ-ėĚ-ĥŁ-ňŌ-ťŨ-űŴ-ž]")
_LINE_CHARACTERS = 150  # about what a page holds in small type; a wider table is continued in another float
_PAGE_ROWS = 48
_MOST_ROWS_IN_FLOATS = 2 * _PAGE_ROWS
_PARAGRAPH_CHARACTERS = 45


def _latex_text(text: str) -> str:
    return re.sub(r"(?<=[-!?`'])(?=[-`'])", "\0", text).translate(_LATEX).replace("\0", "{}")  # or they would merge


def latex(grid: Grid, title: str, caption: str, label: str) -> str:
    """Floats that need booktabs and graphicx or, for a list of many pages, a longtable."""
    title, caption = _latex_text(title), _latex_text(caption)
    captions = [rf"\caption{{{title}. {caption}}}\label{{tab:{label}}}"]
    if len(grid.body) > _MOST_ROWS_IN_FLOATS:
        return _longtable(grid, captions[0])
    blocks = [page for block in _blocks(grid) for page in _pages(block)]
    captions += [rf"\addtocounter{{table}}{{-1}}\caption{{{title} (continued).}}"] * (len(blocks) - 1)
    return "\n".join(map(_float, blocks, captions))


def latex_document(tables: dict[str, str]) -> str:
    """A document that shows every table, given each one's file and text.

    pdflatex stops at a letter that its fonts lack, such as a Chinese one in a name, so it gets the letter's code.
    """
    foreign = sorted({ord(letter) for text in tables.values() for letter in text if not _PDFLATEX_HAS.match(letter)})
    codes = [rf"\DeclareUnicodeCharacter{{{code:04X}}}{{[U+{code:04X}]}}" for code in foreign]
    preamble = [
        r"\documentclass{article}",
        r"\usepackage[a4paper,margin=15mm]{geometry}",
        r"\usepackage{booktabs,graphicx,longtable}",
        *([r"\ifdefined\pdftexversion", *codes, r"\fi"] if codes else []),
        r"\begin{document}",
    ]
    return "\n".join([*preamble, *(rf"\input{{{file}}}\clearpage" for file in tables), r"\end{document}", ""])


def _characters(grid: Grid, index: int) -> int:
    cells = max((sum(len(cell.text) + 2 for cell in row[index]) for row in grid.body + grid.footer), default=0)
    return max(cells, len(grid.columns[index].heading) + 2)


def _blocks(grid: Grid) -> list[Grid]:
    """The columns in even blocks that each fit a page and repeat the first column."""
    rest = list(range(1, len(grid.columns)))
    count = -(-sum(min(_characters(grid, index), _PARAGRAPH_CHARACTERS) for index in rest) // _LINE_CHARACTERS)
    size = -(-len(rest) // count)
    return [grid.select([0, *rest[start : start + size]]) for start in range(0, len(rest), size)]


def _pages(grid: Grid) -> list[Grid]:
    """The rows in two halves if a page cannot hold them, with the footer under the second."""
    if len(grid.body) <= _PAGE_ROWS:
        return [grid]
    half = -(-len(grid.body) // 2)
    return [Grid(grid.columns, grid.body[:half]), Grid(grid.columns, grid.body[half:], grid.footer)]


def _float(grid: Grid, caption: str) -> str:
    return "\n".join(
        [
            r"\begin{table*}",
            r"\centering\footnotesize\setlength{\tabcolsep}{4pt}",
            caption,
            r"\smallskip\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
            rf"\begin{{tabular}}{{{_alignment(grid)}}}",
            *_head(grid),
            *_rows(grid),
            r"\end{tabular}}",
            "\\end{table*}\n",
        ]
    )


def _longtable(grid: Grid, caption: str) -> str:
    opening = r"{\scriptsize\setlength{\tabcolsep}{3pt}\setlength{\LTcapwidth}{\linewidth}"
    heads = [caption + r"\\", *_head(grid), r"\endfirsthead", *_head(grid), r"\endhead"]
    return "\n".join(
        [opening, rf"\begin{{longtable}}{{{_alignment(grid)}}}", *heads, *_rows(grid), "\\end{longtable}}\n"]
    )


def _alignment(grid: Grid) -> str:
    def of(index: int, column: Column) -> str:
        if not column.words:
            return "r" * column.span
        return r"p{0.25\linewidth}" if _characters(grid, index) > _PARAGRAPH_CHARACTERS else "l" * column.span

    return "".join(of(index, column) for index, column in enumerate(grid.columns))


def _head(grid: Grid) -> list[str]:
    lines = [r"\toprule", _row(grid, [[Cell(column.heading)] for column in grid.columns])]
    if grid.has_parts:
        # A long heading pushes its parts apart, so a rule shows which belong together.
        spans = zip(grid.columns, accumulate(column.span for column in grid.columns), strict=True)
        lines.append("".join(rf"\cmidrule(lr){{{end - each.span + 1}-{end}}}" for each, end in spans if each.parts))
        lines.append(_row(grid, [[Cell(part) for part in column.parts or ("",)] for column in grid.columns]))
    return [*lines, r"\midrule"]


def _rows(grid: Grid) -> list[str]:
    footer = [r"\midrule", *(_row(grid, row) for row in grid.footer)] if grid.footer else []
    return [*(_row(grid, row) for row in grid.body), *footer, r"\bottomrule"]


def _row(grid: Grid, row: Row) -> str:
    entries = []
    for column, cells in zip(grid.columns, row, strict=True):
        texts = [emphasised(_latex_text(cell.text), cell, r"\textbf{{{}}}", r"\textit{{{}}}") for cell in cells]
        entries += texts if len(cells) == column.span else [rf"\multicolumn{{{column.span}}}{{c}}{{{texts[0]}}}"]
    return " & ".join(entries) + r" \\"
