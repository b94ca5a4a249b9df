"""The part of a user's files that a function uses, found from their syntax alone.

It errs towards too much. A name that is mentioned anywhere counts wherever it is defined, and so does every statement
that might act on something else. Comments, layout and docstrings never count.
"""

import ast
import copy
import functools
import hashlib
import symtable
import warnings
from collections.abc import Iterable, Iterator, Mapping

from driver._user_code.source import syntax

_Definition = ast.FunctionDef | ast.AsyncFunctionDef | ast.ClassDef
_Import = ast.Import | ast.ImportFrom
# With any of these, code can reach a name that it does not mention.
_REFLECTION = {"globals", "locals", "vars", "eval", "exec", "getattr", "import_module", "__import__", "__subclasses__"}
_REFLECTION |= {"__dict__", "getmembers", "modules"}
MAIN_GUARDS = ("__name__ == '__main__'", "'__main__' == __name__")


class _Statement:
    """One at the top level of a file. What takes a walk through all of it is worked out only if it is needed."""

    def __init__(self, file: str, node: ast.stmt) -> None:
        self.file, self.module, self.node = file, _top(file), node
        self.at_import = list(_at_import(node))
        self.calls, self.defines = _calls(self.at_import), _defined(node)

    @functools.cached_property
    def imports(self) -> set[str]:
        return set(_imports(self.node))

    @functools.cached_property
    def mentions(self) -> set[str]:
        return set(_mentioned(self.node))

    @functools.cached_property
    def text(self) -> str:
        for node in ast.walk(self.node):
            if isinstance(node, _Definition):
                node.body = [each for each in node.body if not _is_a_remark(each)] or [ast.Pass()]
        return ascii([self.file, syntax(self.node)])


def used_digest(files: Mapping[str, bytes], modules: Iterable[str], names: Iterable[str]) -> str:
    """A digest of what importing these modules does, and of all that these names lead to."""
    read = {file: _statements(file, content) for file, content in sorted(files.items())}
    statements = [statement for each in read.values() for statement in each or ()]
    own_modules = set(map(_top, files))
    own_names = own_modules.union(*(_bound(each.at_import, own_modules) for each in statements))
    imported, used = set(modules), {*names, "__getattr__"}  # Python itself looks for that in a module.
    needed: set[_Statement] = set()
    while True:
        is_all = not used.isdisjoint(_REFLECTION)
        waiting = [each for each in statements if each.module in imported and each not in needed]
        # A call of the user's own code may do anything.
        found = [
            each for each in waiting if is_all or not each.defines or each.defines & used or each.calls & own_names
        ]
        reached = imported.union(*(each.imports for each in waiting if isinstance(each.node, _Import)))
        if not found and reached == imported:
            break
        needed.update(found)
        imported = reached.union(*(each.imports for each in found))
        used.update(*(each.mentions for each in found))
    parts = [each.text for each in statements if each in needed]
    opaque = [(file, files[file]) for file, each in read.items() if each is None and _top(file) in imported]
    return hashlib.sha256(ascii([parts, opaque]).encode()).hexdigest()


def _top(file: str) -> str:
    return file.partition("/")[0].partition(".")[0]


@functools.lru_cache(1024)
def _statements(file: str, content: bytes) -> list[_Statement] | None:
    """None for a compiled extension, or for text that is no Python."""
    try:
        with warnings.catch_warnings(action="ignore"):
            tree = ast.parse(content) if file.endswith(".py") else None
    except (SyntaxError, ValueError):
        return None
    return [_Statement(file, node) for node in _top_level(tree) if not _is_a_remark(node)] if tree else None


def _is_a_remark(node: ast.stmt) -> bool:
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)


def _top_level(tree: ast.Module) -> Iterator[ast.stmt]:
    """The statements that an import runs. One that imports several names becomes one for each."""
    for node in tree.body:
        if isinstance(node, _Import):
            for alias in node.names:
                single = copy.copy(node)
                single.names = [alias]
                yield single
        elif isinstance(node, ast.If) and ast.unparse(node.test) in MAIN_GUARDS:
            yield from node.orelse
        else:
            yield node


def _bound(nodes: list[ast.AST], own_modules: set[str]) -> set[str]:
    """The names that a statement may bind to the user's own things, rather than to a library's."""
    names = set()
    for node in nodes:
        if isinstance(node, _Definition):
            names.add(node.name)
        elif isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
            names.add(node.id)
        elif isinstance(node, _Import) and _is_own(node, own_modules):
            names.update(alias.asname or alias.name for alias in node.names)
    return names


def _is_own(node: _Import, own_modules: set[str]) -> bool:
    is_relative = isinstance(node, ast.ImportFrom) and node.level > 0
    return is_relative or not own_modules.isdisjoint(_imports(node))


def _at_import(node: ast.AST) -> Iterator[ast.AST]:
    """The nodes that run when a statement does, which leaves out the bodies of functions."""
    yield node
    children = ast.iter_child_nodes(node)
    if isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef | ast.Lambda):
        children = iter([node.args, *getattr(node, "decorator_list", ())])
    for child in children:
        yield from _at_import(child)


def _calls(nodes: list[ast.AST]) -> set[str]:
    """The names through which these nodes call something. A base or a metaclass may keep a list of its classes."""
    called: list[ast.AST] = []
    for node in nodes:
        called += [node.func] if isinstance(node, ast.Call) else getattr(node, "decorator_list", [])
        if isinstance(node, ast.ClassDef):
            called += [*node.bases, *(each.value for each in node.keywords)]
    return set(map(_root, called))


def _defined(node: ast.stmt) -> set[str]:
    """The names that a statement binds, if it is of a kind that does nothing else."""
    if isinstance(node, _Definition):
        return {node.name}
    if isinstance(node, _Import):
        (alias,) = node.names
        is_directive = alias.name == "*" or getattr(node, "module", None) == "__future__"
        return set() if is_directive else {alias.asname or alias.name.partition(".")[0]}
    if isinstance(node, ast.Assign | ast.AnnAssign):
        targets = [*node.targets] if isinstance(node, ast.Assign) else [node.target]
        parts = [part for target in targets for part in ast.walk(target)]
        if not any(isinstance(part, ast.Attribute | ast.Subscript) for part in parts):
            return {part.id for part in parts if isinstance(part, ast.Name)}
    return set()


def _root(node: ast.AST) -> str:
    """The `a` of `a.b[0].c()`."""
    while isinstance(node, ast.Attribute | ast.Subscript | ast.Call):
        node = node.func if isinstance(node, ast.Call) else node.value
    return node.id if isinstance(node, ast.Name) else ""


def _imports(statement: ast.AST) -> Iterator[str]:
    for node in ast.walk(statement):
        if isinstance(node, ast.Import):
            yield from (alias.name.partition(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
            yield node.module.partition(".")[0]


def _mentioned(statement: ast.stmt) -> Iterator[str]:
    """Names, attributes and strings, but not a plain function's own arguments and variables."""
    own = _locals(statement)
    for node in ast.walk(statement):
        if isinstance(node, ast.Name) and node.id not in own:
            yield node.id
        elif isinstance(node, ast.Attribute):
            yield node.attr
        elif isinstance(node, ast.alias):
            yield "__all__" if node.name == "*" else node.name
        elif isinstance(node, ast.Constant) and isinstance(node.value, str) and node.value not in _REFLECTION:
            yield node.value


def _locals(statement: ast.stmt) -> set[str]:
    if not isinstance(statement, ast.FunctionDef):
        return set()
    try:
        (table,) = symtable.symtable(ast.unparse(statement), "", "exec").lookup(statement.name).get_namespaces()
    except (SyntaxError, ValueError):  # Importing it will say what is wrong.
        return set()
    outer = {node.id for node in _at_import(statement) if isinstance(node, ast.Name)}
    declared = {name for node in ast.walk(statement) if isinstance(node, ast.Global) for name in node.names}
    return {symbol.get_name() for symbol in table.get_symbols() if symbol.is_local()} - outer - declared
