"""Tables and figures as LaTeX floats, for a paper of one or two columns. Whatever a user named stays text."""

import math
import re
from collections.abc import Iterable, Sequence
from itertools import accumulate

from analysis._report.content.exhibits import Exhibit
from analysis._report.content.grid import Cell, Column, Grid, Row
from analysis._report.render.emphasis import emphasised
from analysis._report.render.latex_text import latex_text, points

# In points at 8 pt type, as `points` estimates them. A table this wide has at least 7 pt in IEEEtran.
_COLUMN, _PAGE = 288, 534
_GAP = 6  # between two columns
_WRAPPED = 110  # A column of words that is wider than this may take several lines.
_HEADING = 64  # A wider one takes several lines.
_PAGE_LINES = 40
_MOST_WAITING = 12  # LaTeX holds only so many floats that it has not placed.
_SHRUNK = r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%"


def latex(grid: Grid, title: str, caption: str, label: str) -> str:
    """Floats that need booktabs and graphicx. They take one column if they fit it, and continue if they must."""
    wraps = _wraps(grid)
    widths = [wraps.get(index, _width(grid, index)) + _GAP * each.span for index, each in enumerate(grid.columns)]
    blocks, bodies = _blocks(widths), []
    for block in blocks:
        wrapped = {place: wraps[index] for place, index in enumerate(block) if index in wraps}
        bodies += [_tabular(page, wrapped) for page in _pages(grid.select(block), wrapped)]
    is_wide = any(sum(widths[index] for index in block) > _COLUMN for block in blocks)
    captions = _captions("table", title, caption, f"tab:{label}", len(bodies))
    style = r"\smallskip\fontsize{8}{9.5}\selectfont\setlength{\tabcolsep}{3pt}"
    contents = (f"{caption}\n{style}\n{_SHRUNK}\n{body}}}" for caption, body in zip(captions, bodies, strict=True))
    return _floats("table", is_wide, contents)


def latex_figure(name: str, pages: int, is_wide: bool, title: str, caption: str, label: str) -> str:
    """A float for each page of the PDF file, which is sought beside this one, and otherwise in `figures`."""
    found = (
        rf"\IfFileExists{{\CurrentFilePath/{name}.pdf}}{{\edef\nichingfigure{{\CurrentFilePath/{name}.pdf}}}}"
        rf"{{\def\nichingfigure{{figures/{name}.pdf}}}}"
    )
    contents = (
        f"{_SHRUNK}\n\\includegraphics[page={page}]{{\\nichingfigure}}}}\n{caption}"
        for page, caption in enumerate(_captions("figure", title, caption, f"fig:{label}", pages), start=1)
    )
    return f"\\providecommand\\CurrentFilePath{{.}}\n{found}\n{_floats('figure', is_wide, contents)}"


def latex_document(tables: Iterable[str]) -> str:
    """A document that shows the tables in these files."""
    preamble = [
        r"\documentclass{article}",
        r"\usepackage[a4paper,margin=15mm]{geometry}",
        r"\usepackage{booktabs,graphicx}",
        r"\begin{document}",
    ]
    return "\n".join([*preamble, *(rf"\input{{{file}}}\clearpage" for file in tables), r"\end{document}", ""])


def latex_section(opening: Sequence[str], parts: Iterable[tuple[str, Sequence[Exhibit]]], key: str) -> str:
    """The subsections of a paper's experimental section. It finds its floats from whatever folder it is read."""
    lines = [
        r"\providecommand\CurrentFilePath{.}",
        r"\edef\nichingreport{\ifx\CurrentFilePath\empty.\else\CurrentFilePath\fi}",
        *(f"\n{latex_text(paragraph)}" for paragraph in opening),
    ]
    for title, exhibits in parts:
        lines.append(f"\n\\subsection{{{title}}}")
        for each in exhibits:
            word, prefix = ("Figure", "fig") if each.chart else ("Table", "tab")
            lines.append(rf"{word}~\ref{{{prefix}:{key}:{each.name}}}: {latex_text(each.title)}.")
        for count, each in enumerate(exhibits, start=1):
            lines.append(rf"\input{{\nichingreport/{'figures' if each.chart else 'tables'}/{each.name}}}")
            lines += [r"\clearpage"] * (count % _MOST_WAITING == 0)
    return "\n".join([*lines, r"\clearpage", ""])


def _captions(counter: str, title: str, caption: str, label: str, count: int) -> list[str]:
    title, caption = _breakable(title), _breakable(caption)
    continued = rf"\addtocounter{{{counter}}}{{-1}}\caption{{{title} (continued).}}"
    return [rf"\caption{{{title}. {caption}}}\label{{{label}}}", *[continued] * (count - 1)]


def _breakable(text: str) -> str:
    """With places to break a line inside long labels and addresses."""
    return re.sub(r"\S{25,}", lambda word: re.sub(r"(?<=[,:/])(?=\w)", r"\\hspace{0pt}", word[0]), latex_text(text))


def _floats(kind: str, is_wide: bool, contents: Iterable[str]) -> str:
    kind += "*" * is_wide
    return "\n".join(
        f"\\begin{{{kind}}}\n\\centering\n{content}\n\\end{{{kind}}}\n" + "\\clearpage\n" * (count % _MOST_WAITING == 0)
        for count, content in enumerate(contents, start=1)
    )


def _width(grid: Grid, index: int) -> float:
    """That of a column's text, without the gaps between its parts."""
    column, rows = grid.columns[index], [row[index] for row in grid.body + grid.footer]
    whole = [[Cell(part) for part in column.parts], *rows] if column.parts else rows
    split = (cells for cells in whole if len(cells) == column.span)
    parts = sum(max(map(_points, part)) for part in zip(*split, strict=True))
    across = [*map(points, _lines(column.heading)), *(_points(cells[0]) for cells in rows if len(cells) < column.span)]
    return max(parts, max(across) - _GAP * (column.span - 1))


def _lines(heading: str) -> list[str]:
    """A long heading would widen its column, so it is broken after a word or a setting."""
    lines = [""]
    for piece in re.split(r"(?<=[ ,:])(?![ \d])", heading):
        lines += [""] * (bool(lines[-1]) and points(lines[-1] + piece) > _HEADING)
        lines[-1] += piece
    return [line.strip() for line in lines]


def _heading(column: Column) -> str:
    text = r" \\ ".join(map(latex_text, lines := _lines(column.heading)))
    side = "c" if column.span > 1 else "l" if column.words else "r"
    text = rf"\shortstack[{side}]{{{text}}}" if len(lines) > 1 else text
    return rf"\multicolumn{{{column.span}}}{{c}}{{{text}}}" if column.span > 1 else text


def _points(cell: Cell) -> float:
    return points(cell.text) * (1.15 if cell.bold else 1)


def _wraps(grid: Grid) -> dict[int, float]:
    """The width of each column of long texts, if the table is too wide for a page without breaking them."""
    widths = [_width(grid, index) for index in range(len(grid.columns))]
    long = {index: width for index, width in enumerate(widths) if grid.columns[index].words and width > _WRAPPED}
    room = _PAGE - _GAP * sum(column.span for column in grid.columns) - sum(widths) + sum(long.values())
    if room >= sum(long.values()):
        return {}
    total = sum(map(math.sqrt, long.values()))
    shares = {index: max(_WRAPPED * 0.6, room * math.sqrt(width) / total - 1) for index, width in long.items()}
    return {index: math.floor(share) for index, share in shares.items() if share < long[index]}


def _blocks(widths: list[float]) -> list[list[int]]:
    """The columns in the fewest even blocks that each fit a page and repeat the first column."""
    rest = list(range(1, len(widths)))
    for count in range(1, len(rest) + 1):
        size = math.ceil(len(rest) / count)
        blocks = [[0, *rest[start : start + size]] for start in range(0, len(rest), size)]
        if size == 1 or all(sum(widths[index] for index in block) <= _PAGE for block in blocks):
            return blocks
    return [[0]]


def _pages(grid: Grid, wraps: dict[int, float]) -> list[Grid]:
    """The rows in even parts that a page can hold, with the footer under the last."""
    heights = [
        max((math.ceil(1.1 * points(row[index][0].text) / width) + 0.3 for index, width in wraps.items()), default=1)
        for row in grid.body
    ]
    count = max(1, math.ceil((sum(heights) + len(grid.footer)) / _PAGE_LINES))
    pages: list[list[Row]] = [[] for _ in range(count)]
    for row, height, end in zip(grid.body, heights, accumulate(heights), strict=True):
        pages[int((end - height / 2) / sum(heights) * count)].append(row)
    return [Grid(grid.columns, page, grid.footer if page is pages[-1] else []) for page in pages]


def _tabular(grid: Grid, wraps: dict[int, float]) -> str:
    alignment = "".join(("l" if column.words else "r") * column.span for column in grid.columns)
    body = [_row(grid, row, wraps) + r"\addlinespace[2pt]" * bool(wraps) for row in grid.body]
    footer = [r"\midrule", *(_row(grid, row, {}) for row in grid.footer)] if grid.footer else []
    return "\n".join(
        [rf"\begin{{tabular}}{{{alignment}}}", *_head(grid), *body, *footer, r"\bottomrule", r"\end{tabular}"]
    )


def _head(grid: Grid) -> list[str]:
    lines = [r"\toprule", " & ".join(map(_heading, grid.columns)) + r" \\"]
    if grid.has_parts:
        # A long heading pushes its parts apart, so a rule shows which belong together.
        spans = zip(grid.columns, accumulate(column.span for column in grid.columns), strict=True)
        lines.append("".join(rf"\cmidrule(lr){{{end - each.span + 1}-{end}}}" for each, end in spans if each.parts))
        lines.append(_row(grid, [[Cell(part) for part in column.parts or ("",)] for column in grid.columns], {}))
    return [*lines, r"\midrule"]


def _row(grid: Grid, row: Row, wraps: dict[int, float]) -> str:
    entries = []
    for index, (column, cells) in enumerate(zip(grid.columns, row, strict=True)):
        escaped = _breakable if index in wraps else latex_text
        texts = [emphasised(escaped(cell.text), cell, r"\textbf{{{}}}", r"\textit{{{}}}") for cell in cells]
        if index in wraps:
            texts = [rf"\parbox[t]{{{wraps[index]}pt}}{{\raggedright {text}\strut}}" for text in texts]
        entries += texts if len(cells) == column.span else [rf"\multicolumn{{{column.span}}}{{c}}{{{texts[0]}}}"]
    return " & ".join(entries) + r" \\"
