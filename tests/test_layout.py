"""Imports run one way, as the table of layers in the package's docstring says."""

import ast
import re
from graphlib import TopologicalSorter
from importlib.util import resolve_name
from pathlib import Path

import becdw

ROOT = Path(__file__).parents[1]
MODULES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for path in (ROOT / "becdw").rglob("*.py")
}
PARTS = MODULES.keys() - {"becdw"}


def imports(module):
    """Each module of the package that this one imports, inside functions too."""
    path = MODULES[module]
    package = module if path.name == "__init__.py" else module.rpartition(".")[0]
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.level:
            source = resolve_name("." * node.level + (node.module or ""), package)
            for alias in node.names:
                submodule = f"{source}.{alias.name}"
                yield submodule if submodule in MODULES else source


def between_entries():
    """Each pair of the package's top-level files and folders whose first imports its second."""
    for module in PARTS:
        for source in PARTS.intersection(imports(module)):
            yield module.split(".")[1], source.split(".")[1]


def test_there_is_no_circle_of_imports_between_files():
    graph = {module: set(imports(module)) for module in MODULES}
    order = list(TopologicalSorter(graph).static_order())  # raises CycleError
    assert order.index("becdw.trap") < order.index("becdw.gpe") < order.index("becdw.search")


def test_the_table_of_layers_is_whole_and_true():
    rows = [re.findall(r"``(\w+)``", line) for line in becdw.__doc__.splitlines()]
    layer = {name: number for number, row in enumerate(rows) for name in row}
    assert layer.keys() == {module.split(".")[1] for module in PARTS}
    assert [(user, used) for user, used in between_entries() if layer[used] > layer[user]] == []
