"""After Run All, any cell of a notebook gives the same numbers when it is run again.

That holds if whatever a cell takes from the others is set in one cell, and never changed.
"""

import ast
from collections import Counter
from pathlib import Path

import nbformat
import pytest

NOTEBOOKS = sorted((Path(__file__).parents[2] / "notebooks").glob("*.ipynb"))
CHANGING_METHODS = {"append", "extend", "update", "pop", "sort", "insert", "setdefault", "add"}


class Cell(ast.NodeVisitor):
    """The global names that a cell sets, takes from elsewhere, and changes in place."""

    def __init__(self, source):
        self.sets, self.takes, self.changes = set(), set(), set()
        self.local, self.in_function = set(), False
        self.visit(ast.parse(source))

    def visit_Name(self, node):
        if node.id in self.local:
            return
        if not isinstance(node.ctx, ast.Load):
            self.sets.add(node.id)
        elif self.in_function or node.id not in self.sets:  # a function may be called much later
            self.takes.add(node.id)
            if "rng" in node.id:  # drawing a number changes the generator
                self.changes.add(node.id)

    def visit_alias(self, node):
        if not self.in_function:
            self.sets.add((node.asname or node.name).partition(".")[0])

    def visit_Assign(self, node):
        self.visit_all(node.value, *node.targets)

    def visit_AugAssign(self, node):
        if isinstance(node.target, ast.Name):
            self.visit(ast.Name(node.target.id, ast.Load()))
        self.visit_all(node.value, node.target)

    def visit_For(self, node):
        self.visit_all(node.iter, node.target, *node.body, *node.orelse)

    def visit_Subscript(self, node):
        if isinstance(node.ctx, ast.Store):
            self.note_change(node.value)
        self.generic_visit(node)

    def visit_Attribute(self, node):
        if isinstance(node.ctx, ast.Store) or node.attr in CHANGING_METHODS:
            self.note_change(node.value)
        self.generic_visit(node)

    def visit_FunctionDef(self, node):
        self.visit(ast.Name(node.name, ast.Store()))
        self.visit_all(node.args, *node.decorator_list)
        outer, self.in_function = self.in_function, True
        self.visit_scope(node, node.body)
        self.in_function = outer

    def visit_Lambda(self, node):
        self.visit(node.args)
        self.visit_scope(node, [node.body])

    def visit_ListComp(self, node):
        self.visit(node.generators[0].iter)
        self.visit_scope(node, ast.iter_child_nodes(node))

    visit_SetComp = visit_DictComp = visit_GeneratorExp = visit_ListComp

    def visit_scope(self, scope, parts):
        outer = self.local
        self.local = outer | set(names_bound_in(scope))
        self.visit_all(*parts)
        self.local = outer

    def visit_all(self, *nodes):
        for node in nodes:
            self.visit(node)

    def note_change(self, node):
        if isinstance(node, ast.Name) and node.id not in self.local | self.sets | {"np"}:
            self.changes.add(node.id)


def names_bound_in(scope):
    for node in ast.walk(scope):
        if isinstance(node, ast.arg):
            yield node.arg
        elif isinstance(node, ast.FunctionDef) and node is not scope:
            yield node.name
        elif isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
            yield node.id


def unsafe_names(sources):
    cells = [Cell(source) for source in sources]
    times_set = Counter(name for cell in cells for name in cell.sets)
    set_twice = {name for cell in cells for name in cell.takes if times_set[name] > 1}
    return sorted(set_twice.union(*(cell.changes for cell in cells)))


@pytest.mark.parametrize(
    "sources, unsafe",
    [
        (["n = 1", "print(n)", "n = 2"], ["n"]),
        (["n = 1", "n += 1"], ["n"]),
        (["n = 1\ndef f(): return n", "for n in 1, 2: pass"], ["n"]),
        (["rows = []", "rows.append(1)"], ["rows"]),
        (["rng = make()", "x = draw(rng)"], ["rng"]),
        (["n = 1\nprint(n)", "n = 2\nprint(n)"], []),
        (["n = 1", "print(n, [n for n in (1, 2)])", "def f(n): return n"], []),
    ],
)
def test_the_rule_tells_safe_cells_from_unsafe_ones(sources, unsafe):
    assert unsafe_names(sources) == unsafe


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_what_a_cell_takes_from_others_is_set_once(path):
    cells = nbformat.read(path, 4).cells
    assert unsafe_names([cell.source for cell in cells if cell.cell_type == "code"]) == []
