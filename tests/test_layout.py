"""The package's shape: imports point one way, and heavy libraries load late."""

import ast
import graphlib
import subprocess
import sys
from pathlib import Path

PACKAGE = Path(__file__).parent.parent / "symmatch"
LAYERS = ["cli", "paper", "render", "files", "analysis", "models", "tables", "recursion", "numbers"]


def imports(path):
    nodes = (
        node for node in ast.walk(ast.parse(path.read_text())) if isinstance(node, ast.ImportFrom)
    )
    return {node.module for node in nodes if node.module.startswith("symmatch.")}


def layer(module):
    name = module.split(".")[1]
    return LAYERS.index(name) if name in LAYERS else len(LAYERS)


def test_imports_point_down_and_form_no_cycle():
    paths = (path for path in PACKAGE.rglob("*.py") if not path.name.startswith("__"))
    graph = {
        ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts): imports(path)
        for path in paths
    }
    assert [(a, b) for a in graph for b in graph[a] if layer(b) < layer(a)] == []
    assert set(graphlib.TopologicalSorter(graph).static_order()) >= set(graph)


def test_the_chain_shares_no_arithmetic_with_the_recursion():
    used = imports(PACKAGE / "recursion" / "methods" / "chain.py")
    shared = {
        module.removeprefix("symmatch.recursion.") for module in used if "recursion" in module
    }
    assert shared == {"bits", "queue", "methods.base"}


def test_a_plain_analysis_loads_no_heavy_library():
    script = (
        "import sys, symmatch.cli.main, symmatch as sm;"
        "sm.metrics(sm.MatchingModel(sm.graphs.paw(), 'degree'));"
        "print({'numpy', 'scipy', 'matplotlib'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"
