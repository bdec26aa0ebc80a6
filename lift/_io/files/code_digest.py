"""A digest of the code that a function can reach, so that a cache never outlives that code.

It follows names from definition to definition through lift's source, and imports nothing. Layout,
comments, docstrings, what is raised and which file holds a definition do not count.

A digest of all sources would discard hours of detection and re-id at nearly every change, of which
about a quarter reach each. joblib.Memory sees only a function's own source, so it would serve stale
results when a callee changes, and it unpickles its files.
"""

import ast
import hashlib
from collections import defaultdict
from contextlib import suppress
from functools import cache
from importlib.util import cache_from_source
from pathlib import Path

from lift._errors import LiftError
from lift._io.files.atomic import write_text

_PACKAGE = Path(__file__).parents[2]
_NOTES = Path(cache_from_source(__file__)).parent
_ON_IMPORT = "<import>"  # stands for the statements that may act merely by being imported
_EVERYTHING = "*"
# Any other decorator may enter its function in a table, through which it is called unnamed.
_PLAIN_DECORATORS = {"kernel", "inner_kernel", "dataclass", "cache", "lru_cache", "contextmanager"}

_Name = tuple[str, str]
"""A module, and a name in it."""


@cache
def code_digest(module: str, qualified_name: str) -> str:
    """Of a function or class. One that is defined inside a function counts as all of that."""
    if module not in _sources():
        return ""
    name = qualified_name.partition(".<locals>")[0]
    # Parsing takes a third of a second, so the answer is noted for as long as no file changes.
    note = _NOTES / f"{module}.{name}.digest"
    version = hashlib.sha256(b"\0".join(_sources().values())).hexdigest()
    with suppress(OSError, ValueError):
        noted_version, noted = note.read_text().split()
        if noted_version == version:
            return noted
    found = _reachable_digest((module, name))
    with suppress(LiftError):  # the package may be read-only
        write_text(note, f"{version} {found}")
    return found


def _reachable_digest(start: _Name) -> str:
    pending = [start]
    reached, texts = set(), set()
    while pending:
        name = pending.pop()
        if name not in reached and name[0] in _sources():
            reached.add(name)
            text, uses = _definition(*name)
            texts.add(text)
            pending += [*uses, (name[0], _ON_IMPORT)]
    return hashlib.sha256("\n".join(sorted(texts)).encode()).hexdigest()


@cache
def _sources() -> dict[str, bytes]:
    """Read all at once, so that an edit during a long run is not taken for the code that runs."""
    sources = {}
    for path in sorted(_PACKAGE.rglob("*.py")):
        module = ".".join(path.relative_to(_PACKAGE.parent).with_suffix("").parts)
        sources[module.removesuffix(".__init__")] = path.read_bytes()
    return sources


@cache
def _statements(module: str) -> dict[str, list[ast.stmt]]:
    """By the name that they define. A method is also filed alone, as `Class.method`."""
    found = defaultdict(list)
    for node in ast.parse(_sources()[module]).body:
        found[_EVERYTHING].append(node)
        match node:
            case ast.ImportFrom(module=str(source)):
                for alias in node.names:
                    single = ast.ImportFrom(source, [alias], 0)
                    is_module = f"{source}.{alias.name}" in _sources()
                    found[_ON_IMPORT if is_module else alias.asname or alias.name].append(single)
            case ast.Import(names=[alias]) if alias.name not in _sources():
                found[alias.asname or alias.name.partition(".")[0]].append(node)
            case ast.Assign(targets=[ast.Name(name)]) | ast.AnnAssign(target=ast.Name(name)):
                found[name].append(node)
            case ast.FunctionDef() | ast.ClassDef():
                found[node.name].append(node)
                decorators = {ast.unparse(d).partition("(")[0] for d in node.decorator_list}
                if decorators - _PLAIN_DECORATORS:
                    found[_ON_IMPORT].append(node)
                for member in node.body:
                    if isinstance(member, ast.FunctionDef):
                        found[f"{node.name}.{member.name}"].append(member)
            case _:
                found[_ON_IMPORT].append(node)
    return dict(found)


@cache
def _definition(module: str, name: str) -> tuple[str, set[_Name]]:
    """What `name` is defined as, in a canonical form, and the names that this uses."""
    owner = name.rpartition(".")[0]
    words: list[str] = []
    uses = {(module, f"{owner}.__init__")} if owner else set()

    def visit(node: object) -> None:
        if not isinstance(node, ast.AST):
            words.append(str(node))
        elif isinstance(node, ast.Name):
            words.append(node.id)
            uses.add((module, owner if node.id == "self" else node.id))
        elif isinstance(node, ast.Constant):
            words.append(repr(node.value))
        elif isinstance(node, ast.Attribute) and owner and getattr(node.value, "id", "") == "self":
            words.append(f"self.{node.attr}")
            uses.add((module, f"{owner}.{node.attr}"))
        elif isinstance(node, ast.ImportFrom) and node.module in _sources():
            for alias in node.names:
                uses.add((node.module, alias.name))
                uses.add((f"{node.module}.{alias.name}", _EVERYTHING))  # if it is a module
                words.extend([f"{alias.name} as {alias.asname}"] if alias.asname else [])
        elif isinstance(node, ast.alias) and node.name in _sources():
            uses.add((node.name, _EVERYTHING))
        elif isinstance(node, ast.Raise):
            words.append("raise")
        elif not (isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)):
            words.append(type(node).__name__)
            for field in node._fields:
                # Empty fields are left out, since each version of Python adds some.
                if (value := getattr(node, field, None)) and field != "ctx":
                    words.append(f"{field}(")
                    for item in value if isinstance(value, list) else [value]:
                        visit(item)
                    words.append(")")

    for statement in _statements(module).get(name, []):
        visit(statement)
    return " ".join(words), uses
