"""Imports point one way, and no module reaches into another."""

import ast
import re
from graphlib import CycleError, TopologicalSorter
from importlib.util import resolve_name
from pathlib import Path

import pytest

import wasn

PACKAGE = Path(wasn.__file__).parent
LAYERS = [
    *("_core", "_base", "_geo", "_radio", "_needs", "_model"),
    *("_search", "_studies", "_io", "_report", "_app"),
]
# NamedTuple's public methods, and the one way that rasterio offers to catch GDAL's errors.
NOT_PRIVATE = {"_replace", "_asdict", "_fields", "_field_defaults", "_make", "_err"}


def name_of(path):
    return ".".join(("wasn", *path.relative_to(PACKAGE).with_suffix("").parts))


TREES = {name_of(path): ast.parse(path.read_text("utf-8")) for path in PACKAGE.rglob("*.py")}


def imports_in(module, tree):
    """Yield the full name of all that is imported, also in functions and for type checkers."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            source = resolve_name("." * node.level + (node.module or ""), module.rpartition(".")[0])
            yield from (f"{source}.{alias.name}" for alias in node.names)


def graph_of(trees):
    def module_of(name):
        parent = name.rpartition(".")[0]
        homes = name, f"{name}.__init__", parent, f"{parent}.__init__"
        return next((home for home in homes if home in trees), None)

    return {m: {*map(module_of, imports_in(m, tree))} - {None} for m, tree in trees.items()}


def foreign_private_names(module, tree):
    imported = {name.rpartition(".")[2] for name in imports_in(module, tree)} - {*LAYERS}
    used, own = set(), set()
    for node in ast.walk(tree):
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            own.add(node.name)
        elif isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
            own.add(node.id)
        elif isinstance(node, ast.Attribute):
            is_set = isinstance(node.ctx, ast.Store) and getattr(node.value, "id", "") == "self"
            (own if is_set else used).add(node.attr)
    return {name for name in imported | (used - own) if re.match("_[^_]", name)} - NOT_PRIVATE


def test_no_layer_imports_one_above_it():
    def rank(module):
        layer = module.split(".")[1]
        return LAYERS.index(layer) if layer in LAYERS else len(LAYERS)

    graph = graph_of(TREES)
    assert [(a, b) for a in graph for b in graph[a] if rank(b) > rank(a)] == []


def test_no_imports_run_in_a_circle():
    assert len(list(TopologicalSorter(graph_of(TREES)).static_order())) == len(TREES)


def test_no_module_uses_the_private_names_of_another():
    found = {module: foreign_private_names(module, tree) for module, tree in TREES.items()}
    assert {module: names for module, names in found.items() if names} == {}


def test_those_checks_see_what_is_hidden():
    first = ast.parse("def f(plan):\n    from .b import _g\n    return plan._h, f._f")
    second = ast.parse("if TYPE_CHECKING:\n    from . import a")
    with pytest.raises(CycleError):
        TopologicalSorter(graph_of({"wasn.a": first, "wasn.b": second})).prepare()
    assert foreign_private_names("wasn.a", first) == {"_g", "_h", "_f"}


def test_every_module_is_private():
    modules = {name.split(".")[1] for name in TREES}
    assert {name for name in modules if not re.fullmatch(r"__\w+__", name)} == set(LAYERS)
