"""Rules for the whole package. The direction of imports is checked by ``lint-imports``."""

import ast
import inspect
import re
from collections import Counter
from importlib.util import find_spec
from pathlib import Path

import pytest

import denguekit as dk

PACKAGE = Path(dk.__file__).parent
TREES = {
    path.relative_to(PACKAGE).as_posix(): ast.parse(path.read_text(encoding="utf-8"))
    for path in PACKAGE.rglob("*.py")
}
PUBLIC = {name: getattr(dk, name) for name in dk.__all__}
FUNCTIONS = {name: value for name, value in PUBLIC.items() if inspect.isfunction(value)}
CLASSES = {name: value for name, value in PUBLIC.items() if inspect.isclass(value)}


def nodes(kind, outside=()):
    for path, tree in TREES.items():
        if not path.startswith(outside):
            yield from ((path, node) for node in ast.walk(tree) if isinstance(node, kind))


def test_every_public_name_is_a_function_or_a_class_of_that_name():
    assert {value.__name__ for value in (FUNCTIONS | CLASSES).values()} == set(dk.__all__)


def test_no_folder_hides_a_public_function():
    assert not {path.stem for path in PACKAGE.iterdir()} & set(dk.__all__)


def test_no_class_name_is_used_twice():
    counts = Counter(node.name.lstrip("_") for _, node in nodes(ast.ClassDef))
    assert [name for name, count in counts.items() if count > 1] == []


def test_every_public_class_has_a_docstring():
    written = {node.name for _, node in nodes(ast.ClassDef) if ast.get_docstring(node)}
    assert set(CLASSES) - written == set()


def test_every_public_function_has_an_example():
    assert [name for name, value in FUNCTIONS.items() if ">>>" not in (value.__doc__ or "")] == []


@pytest.mark.parametrize("name", [n for n, x in CLASSES.items() if dk.Result in x.__mro__[1:]])
def test_every_result_has_a_view_or_is_a_document(name):
    modules = (f"denguekit.present.text.{base.__name__.lower()}" for base in CLASSES[name].__mro__)
    assert any(map(find_spec, modules)) or {"show", "_repr_html_"} <= vars(CLASSES[name]).keys()


def test_only_the_command_line_spells_flags():
    """The reader of saved fits knows the first release's wording, to give it codes."""
    allowed = ("cli/", "core/command_line.py", "model/formats/saved_fit.py")
    docstrings = {node.value for _, node in nodes(ast.Expr)}
    spelt = [
        f"{path}:{node.lineno}"
        for path, node in nodes(ast.Constant, outside=allowed)
        if node not in docstrings
        and isinstance(node.value, str)
        and re.search(r"(?<![\w!<-])--[a-z]{2}", node.value)
    ]
    assert spelt == []


def test_no_computation_reads_the_clock():
    readers = {
        path
        for path, node in nodes(ast.Import | ast.ImportFrom)
        if "time" in (getattr(node, "module", None), *(alias.name for alias in node.names))
    }
    assert readers == {"core/limits.py", "cli/common.py", "webapp/jobs.py"}
