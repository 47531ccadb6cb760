"""The package's shape: imports point one way, and heavy libraries load late."""

import ast
import graphlib
import re
import subprocess
import sys
from collections import Counter
from pathlib import Path

import pytest

from symmatch.models.base import Model
from symmatch.models.description import Description
from symmatch.models.kinds import KINDS

PACKAGE = Path(__file__).parent.parent / "symmatch"
LAYERS = ["registry", "cli", "paper", "render", "io", "analysis", "models", "io.tables"]
LAYERS += ["solve", "patience", "numbers"]


def imports(path):
    """The modules of the package that a file imports, or takes names from."""
    modules = set()
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            modules |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            folder = PACKAGE.parent.joinpath(*node.module.split("."))
            for alias in node.names:
                is_a_module = (folder / f"{alias.name}.py").exists()
                modules.add(f"{node.module}.{alias.name}" if is_a_module else node.module)
    return {module for module in modules if module.startswith("symmatch.")}


def layer(module, layers=LAYERS):
    """A folder may stand apart from its parent, as `io.tables` does below the models."""
    holders = [name for name in layers if f"{module}.".startswith(f"symmatch.{name}.")]
    return layers.index(max(holders, key=len)) if holders else len(layers)


def import_graph():
    paths = (path for path in PACKAGE.rglob("*.py") if not path.name.startswith("__"))
    return {
        ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts): imports(path)
        for path in paths
    }


def test_imports_point_down_and_form_no_cycle():
    graph = import_graph()
    assert [(a, b) for a in graph for b in graph[a] if layer(b) < layer(a)] == []
    assert set(graphlib.TopologicalSorter(graph).static_order()) >= set(graph)


def test_the_chain_shares_no_arithmetic_with_the_recursion():
    used = imports(PACKAGE / "solve" / "graphs" / "chain.py")
    shared = {module.removeprefix("symmatch.solve.") for module in used if "solve" in module}
    assert shared == {"bits", "queue", "method"}


def test_a_plain_analysis_loads_no_heavy_library():
    script = (
        "import sys, symmatch.cli.main, symmatch as sm;"
        "sm.metrics(sm.MatchingModel(sm.graphs.paw(), 'degree'));"
        "print({'numpy', 'scipy', 'matplotlib'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"


def test_the_folders_of_render_use_each_other_in_one_direction():
    order = ["renderer", "report", "export", "data", "figures", "latex", "pages.results"]
    order += ["pages.presenters", "pages", "notation"]
    layers = [f"render.{name}" for name in order]
    upward = [
        (user, used)
        for user, modules in import_graph().items()
        for used in modules
        if layer(used, layers) < layer(user, layers) < len(layers)
    ]
    assert upward == []


def test_no_two_classes_share_a_name():
    names = Counter(
        node.name
        for path in PACKAGE.rglob("*.py")
        for node in ast.parse(path.read_text()).body
        if isinstance(node, ast.ClassDef)
    )
    assert [name for name, count in names.items() if count > 1] == []


def subclasses(base):
    return {
        name
        for child in base.__subclasses__()
        if child.__module__.startswith("symmatch.")
        for name in (child.__name__, *subclasses(child))
    }


KIND_CLASSES = subclasses(Model) | subclasses(Description)
KIND_RECORDS = {name.upper() for name in KINDS}
METRIC_NAMES = {metric.name for kind in KINDS.values() for metric in kind.metrics}


def names_in(node):
    for part in ast.walk(node):
        if isinstance(part, ast.Name):
            yield part.id
        elif isinstance(part, ast.Attribute):
            yield part.attr


def texts_in(node):
    return {part.value for part in ast.walk(node) if isinstance(part, ast.Constant)}


KIND_WORDS = "|".join(["centre", *KINDS])
FLAG = re.compile(rf"_*(is|are|for|has)_(\w+_)?({KIND_WORDS})s?(_model)?")
# A queue works these out from its sets and its rates, whatever kind of model has built it.
STRUCTURES = {"is_matching", "is_open_matching"}
ARGUMENTS = [name for kind in KINDS.values() for name in kind.arguments]
# A truth test of what only the call centre has, say, is a flag too.
OWN_ARGUMENTS = {name for name in ARGUMENTS if ARGUMENTS.count(name) == 1} - {
    *("abandonment", "capacity"),  # Any queue may have these.
}


def conditions_in(node):
    """The expressions whose truth, or whose being None, a piece of code tests."""
    if isinstance(node, ast.If | ast.IfExp | ast.While):
        return [node.test]
    if isinstance(node, ast.BoolOp):
        return node.values
    if isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.Not):
        return [node.operand]
    if isinstance(node, ast.Compare) and isinstance(node.ops[0], ast.Is | ast.IsNot):
        return [node.left]
    return []


def is_a_flag(node):
    """Whether a piece of code defines, passes or tests something that stands for a kind."""
    for field in ("id", "attr", "arg", "name"):
        name = getattr(node, field, None)
        if isinstance(name, str) and FLAG.fullmatch(name) and name not in STRUCTURES:
            return True
    return any(
        getattr(tested, "id", None) in ("centre", *KINDS)
        or getattr(tested, "attr", None) in ("centre", *KINDS, *OWN_ARGUMENTS)
        for tested in conditions_in(node)
    )


def asks_for_the_kind(node):
    """Whether this piece of code tells one kind of model from another."""
    if isinstance(node, ast.Call):
        function = getattr(node.func, "id", getattr(node.func, "attr", ""))
        if function in ("isinstance", "issubclass", "register"):
            return bool(KIND_CLASSES & set(names_in(node)))
        if function in ("hasattr", "getattr", "type"):
            return bool(node.args) and getattr(node.args[0], "id", "") in ("model", "description")
    if isinstance(node, ast.Compare | ast.MatchValue | ast.MatchClass):
        return bool(
            (KIND_CLASSES | KIND_RECORDS) & set(names_in(node)) or texts_in(node) & {*KINDS}
        )
    if isinstance(node, ast.Dict):
        keys = ast.Tuple([key for key in node.keys if key is not None])
        return bool(
            (KIND_CLASSES | KIND_RECORDS) & set(names_in(keys)) or texts_in(keys) & {*KINDS}
        )
    return False


def outside_models():
    for path in sorted(PACKAGE.rglob("*.py")):
        if "models" not in path.relative_to(PACKAGE).parts:
            yield str(path.relative_to(PACKAGE)), ast.parse(path.read_text())


def test_no_code_outside_models_asks_which_kind_a_model_is():
    asking = [
        f"{path}:{node.lineno}"
        for path, tree in outside_models()
        for node in ast.walk(tree)
        if asks_for_the_kind(node)
    ]
    assert asking == []


def test_no_flag_stands_for_a_kind_outside_its_own_files():
    flags = [
        f"{path}:{node.lineno}"
        for path, tree in outside_models()
        if not {*Path(path).with_suffix("").parts} & {*KINDS}
        for node in ast.walk(tree)
        if is_a_flag(node)
    ]
    assert flags == []


@pytest.mark.parametrize(
    "code",
    [
        "def read(path, is_center=False): pass",
        "read(path, for_call_centre=True)",
        "words = A if kind.is_pool else B",
        "class Options:\n is_bipartite_model: bool",
        "if center: pass",
        "short = has_plan and not queue.agents",
        "description.target_wait is None",
    ],
)
def test_each_sort_of_flag_would_be_seen(code):
    assert any(map(is_a_flag, ast.walk(ast.parse(code))))


@pytest.mark.parametrize(
    "code",
    [
        "isinstance(x, sm.ServerPool | BipartiteModel)",
        "isinstance(solver.description, Compatibility)",
        "type(model).__name__",
        "hasattr(model, 'servers')",
        "kind_of(x).name == 'pool'",
        "kind in (POOL, BIPARTITE)",
        "{MatchingModel: 1}[y]",
        "describe.register(ServerPool, f)",
        "match x:\n case ServerPool(): pass",
    ],
)
def test_each_way_of_asking_would_be_seen(code):
    assert any(map(asks_for_the_kind, ast.walk(ast.parse(code))))


def test_only_a_kinds_presenter_and_the_registry_import_it():
    """The matching model is left out: the analyses of the paper are about it alone."""
    modules = {kind.constructor.__module__ for kind in KINDS.values()} - {
        "symmatch.models.matching.model"
    }
    users = {path for path, _ in outside_models() if imports(PACKAGE / path) & modules}
    others = {path for path in users if not path.startswith("render/pages/presenters/")}
    # sojourn_time_distribution takes only a pool, and staff only a call centre.
    of_one_kind = {"analysis/distributions/sojourns.py", "analysis/optimisation/staffing/plan.py"}
    assert others == {"__init__.py", "registry.py", *of_one_kind}


def test_metrics_are_named_by_text_only_in_models_and_in_public_defaults():
    places = set()
    for path, tree in outside_models():
        defaults = {
            default
            for node in ast.walk(tree)
            if isinstance(node, ast.arguments)
            for default in node.defaults
        }
        for node in ast.walk(tree):
            if (
                isinstance(node, ast.Constant)
                and node.value in METRIC_NAMES
                and node not in defaults
            ):
                places.add(path)
    assert places <= {"paper/claims.py"}  # Its claims call the library as a user would.


def test_every_template_is_our_own_text_and_fills_all_its_gaps():
    """So no label is ever read as a template, and no rare sentence fails for want of a piece."""
    calls = [
        (path, node)
        for path, tree in outside_models()
        for node in ast.walk(tree)
        if isinstance(node, ast.Call) and getattr(node.func, "id", "") in ("say", "maths")
    ]
    assert len(calls) > 50
    for path, call in calls:
        if ast.unparse(call.args[0]) == "symbol.text":  # That of a `MetricSymbol`.
            continue
        assert all(isinstance(argument, ast.Constant) for argument in call.args), (
            path,
            call.lineno,
        )
        pieces = {keyword.arg for keyword in call.keywords}
        gaps = {gap for argument in call.args for gap in re.findall(r"\$([a-z_]+)", argument.value)}
        assert None in pieces or gaps == pieces, (path, call.lineno)
