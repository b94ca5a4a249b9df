"""Bold and italic type in a text format."""

from analysis._report.content.grid import Cell


def emphasised(text: str, cell: Cell, bold: str, italic: str) -> str:
    """The escaped `text` of a cell, inside the templates that apply to it."""
    text = italic.format(text) if cell.quoted and text else text
    return bold.format(text) if cell.bold and text else text
