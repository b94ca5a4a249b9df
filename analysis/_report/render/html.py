"""Tables as HTML. They have most of a page's elements, for which a template is slow."""

from collections.abc import Mapping

from markupsafe import Markup, escape

from analysis._report.content.grid import Cell, Column, Grid, Row


def html_table(grid: Grid, names: Mapping[str, str]) -> Markup:
    """`names` has the name by which the page's controls know an algorithm, if the table has another."""

    def whose(algorithm: str) -> str:
        return f' data-algorithm="{escape(names.get(algorithm, algorithm))}"' if algorithm else ""

    def rows(lines: list[Row]) -> str:
        return "".join(
            f"<tr{whose(row[0][0].algorithm or (row[1][0].algorithm if row[1:] else ''))}>"
            + "".join(map(_cells, row, grid.columns, owners))
            + "</tr>\n"
            for row in lines
        )

    owners = [whose(column.algorithm) for column in grid.columns]
    head = [f"<tr>{''.join(map(_heading, grid.columns, owners))}</tr>\n"]
    head += [f"<tr>{''.join(map(_parts, grid.columns, owners))}</tr>\n"] * grid.has_parts
    sections = {"thead": "".join(head), "tbody": rows(grid.body), "tfoot": rows(grid.footer)}
    return Markup("<table>\n" + "".join(f"<{tag}>{text}</{tag}>\n" for tag, text in sections.items()) + "</table>")


def _heading(column: Column, owner: str) -> str:
    return f'<th class="first{" words" * column.words}" colspan="{column.span}"{owner}>{escape(column.heading)}</th>'


def _parts(column: Column, owner: str) -> str:
    return "".join(
        f'<th class="{"first" * (place == 0)}{" words" * column.words}"{owner}>{escape(part)}</th>'
        for place, part in enumerate(column.parts or [""])
    )


def _cells(cells: list[Cell], column: Column, owner: str) -> str:
    span, texts = f' colspan="{column.span}"' * (len(cells) < column.span), []
    for place, cell in enumerate(cells):
        kinds = {"first": place == 0, "words": column.words, "best": cell.bold, "quoted": cell.quoted}
        classes = " ".join(filter(None, [*filter(kinds.get, kinds), cell.tone]))
        tip = f' title="{escape(cell.tip.strip())}"' if cell.tip else ""
        texts.append(f'<td class="{classes}"{span}{tip}{owner}>{escape(cell.text)}</td>')
    return "".join(texts)
