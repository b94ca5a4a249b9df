"""What a function's code says, in a form that ignores its place in the file, comments and layout.

That is its syntax tree, which is the same on every Python. Where there is no source, it is the bytecode.
"""

import __future__

import ast
import dis
import inspect
import linecache
import warnings
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from types import CodeType
from typing import Any

from niching._internal import is_installed, read_source

Definition = ast.FunctionDef | ast.AsyncFunctionDef | ast.Lambda


class Sources:
    """Reads each file once."""

    def __init__(self) -> None:
        self._trees: dict[str, ast.Module] = {}
        self._compiled: dict[tuple[str, int], list[CodeType]] = {}

    def describe(self, code: CodeType) -> str:
        node = self._definition(code)
        return ascii(_bytecode(code) if node is None else [syntax(node.args), syntax(node.body)])

    def texts(self) -> dict[str, bytes]:
        """The scripts and notebook cells that have been read, each under a plain file name."""
        texts: dict[str, bytes] = {}
        for name in self._trees:
            with suppress(OSError, ValueError):
                if (text := _text(name)) and not (Path(name).is_file() and is_installed(Path(name))):
                    plain = Path(name).name if Path(name).is_file() else f"cell-{len(texts) + 1}.py"
                    texts[f"{len(texts) + 1}-{plain}" if plain in texts else plain] = text
        return texts

    def _definition(self, code: CodeType) -> Definition | None:
        """The source that compiles to this very code. The file may have been edited since it was run."""
        name, future = code.co_filename, code.co_flags & __future__.annotations.compiler_flag
        with warnings.catch_warnings(action="ignore"):  # The user has seen them once.
            if name not in self._trees:
                self._trees[name] = _parse(name)
            if (name, future) not in self._compiled:
                self._compiled[name, future] = list(_compile(self._trees[name], future))
        wanted, compiled = _bytecode(code), self._compiled[name, future]
        twins = [each for each in compiled if each.co_name == code.co_name and _bytecode(each) == wanted]
        if not twins:
            return None
        nearest = min(twins, key=lambda twin: abs(twin.co_firstlineno - code.co_firstlineno))
        nodes = [node for node in ast.walk(self._trees[name]) if isinstance(node, Definition) and _made(node, nearest)]
        return nodes[-1] if nodes else None  # the innermost


def nested(code: CodeType) -> Iterator[CodeType]:
    """A code object and all those inside it."""
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from nested(constant)


def _text(file_name: str) -> bytes:
    """A notebook keeps its cells in linecache."""
    path = Path(file_name)
    return read_source(path) if path.is_file() else "".join(linecache.getlines(file_name)).encode()


def _parse(file_name: str) -> ast.Module:
    with suppress(OSError, SyntaxError, ValueError):
        return ast.parse(_text(file_name))
    return ast.Module([], [])


def _compile(tree: ast.Module, future: int) -> Iterator[CodeType]:
    # A notebook compiles each statement by itself, which gives other bytecode for a call such as `np.sin(x)`.
    for part in (tree, *(ast.Module([statement], []) for statement in tree.body)):
        with suppress(SyntaxError, ValueError):
            yield from nested(compile(part, "", "exec", future | ast.PyCF_ALLOW_TOP_LEVEL_AWAIT, dont_inherit=True))


def _made(node: Definition, code: CodeType) -> bool:
    if not isinstance(node, ast.Lambda):
        first_line = min(each.lineno for each in (node, *node.decorator_list))
        return (node.name, first_line) == (code.co_name, code.co_firstlineno)
    if ("<lambda>", node.lineno) != (code.co_name, code.co_firstlineno):
        return False
    # Several may share a line.
    places = [step.positions for step in dis.get_instructions(code) if step.opname != "RETURN_VALUE"]
    starts = [(place.lineno, place.col_offset) for place in places if place and place.end_col_offset]
    first, last = (node.lineno, node.col_offset), (node.end_lineno, node.end_col_offset)
    return bool(starts) and all(first < start < last for start in starts)


def syntax(node: Any) -> Any:
    """A tree as nested lists. Newer Pythons have more fields, and leave them empty for older syntax."""
    if isinstance(node, ast.Constant):
        return [node.value]
    if isinstance(node, ast.JoinedStr):  # Some Pythons put empty strings between its parts.
        return ["f", *(syntax(part) for part in node.values if getattr(part, "value", None) != "")]
    if isinstance(node, ast.AST):
        fields = [(name, syntax(value)) for name, value in ast.iter_fields(node) if value not in (None, [])]
        return [type(node).__name__, *fields]
    return [syntax(each) for each in node] if isinstance(node, list) else node


def _bytecode(code: CodeType) -> list:
    names = [code.co_names, code.co_varnames, code.co_freevars, code.co_argcount, code.co_kwonlyargcount]
    if code.co_flags & inspect.CO_OPTIMIZED or "__firstlineno__" not in code.co_names:
        return [code.co_code, [_constant(each) for each in code.co_consts], names, code.co_exceptiontable]
    # The body of a class, which from Python 3.13 begins by storing its own line number.
    steps = [(step.opname, step.argval) for step in dis.get_instructions(code)]
    del steps[steps.index(("STORE_NAME", "__firstlineno__")) - 1]
    return [[(name, _constant(argument)) for name, argument in steps], names]


def _constant(value: Any) -> Any:
    if isinstance(value, CodeType):
        return _bytecode(value)
    return sorted(map(ascii, value)) if isinstance(value, frozenset) else ascii(value)
