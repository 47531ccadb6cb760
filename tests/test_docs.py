"""The manual's examples and the notebooks run, and the reference is whole."""

import doctest
import re
import shlex
from pathlib import Path
from unittest.mock import patch

import nbclient
import nbformat
import pytest
from jupyter_client import AsyncKernelManager
from nbclient.util import run_sync

import symmatch as sm
from symmatch.models.kinds import KINDS
from symmatch.render.pages.presenters.base import PRESENTERS
from tests import public
from tests.helpers import by_effort, paw, sample

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted((ROOT / "docs").rglob("*.md"))]
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


def read(name):
    return (ROOT / name).read_text(encoding="utf-8")


@pytest.fixture
def same_kinds_afterwards():
    """The page for contributors registers a kind, which other tests must not meet."""
    with patch.dict(KINDS), patch.dict(PRESENTERS):
        yield


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
@pytest.mark.filterwarnings("ignore::symmatch.ReadingWarning")
def test_examples_run_and_links_lead_somewhere(page, run, same_kinds_afterwards):
    text, scope = read(page), {}
    for kind, name, body in re.findall(r"^```(\w+)(?: file=(\S+))?\n(.*?)^```", text, re.M | re.S):
        if name:
            Path(name).write_text(body, encoding="utf-8")
        elif kind == "pycon":
            test, report = doctest.DocTestParser().get_doctest(body, scope, page.name, None, 0), []
            result = doctest.DocTestRunner(optionflags=FLAGS, verbose=False).run(
                test, out=report.append, clear_globs=False
            )
            assert result.attempted and not result.failed, "".join(report)
            scope = test.globs
        elif kind == "console":
            for command, expected in re.findall(r"^\$ symmatch (.*)\n((?:[^$].*\n)*)", body, re.M):
                status, output, errors = run(*shlex.split(command))
                assert status == expected.startswith("Error"), errors
                assert doctest.OutputChecker().check_output(
                    expected or "...", output or errors, FLAGS
                )
        else:
            assert kind in ("sh", "math", "text")
    for target, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", text):
        path = page.parent / target if target else page
        assert path.exists()
        if anchor:
            headings = re.sub(r"[^\w\s#-]", "", read(path)).lower().replace(" ", "-")
            assert f"#-{anchor}\n" in headings


def test_the_readmes_formula_is_the_products():
    assert sm.latex(paw().empty_probability(), lhs=r"\pi(\varnothing)", bare=True) in read(
        "README.md"
    )


def test_the_reference_lists_everything_public():
    entries = re.findall(r"^   ([~\w.]+)$", read("docs/reference.rst"), re.M)
    results = [
        f"~{result.__module__.removeprefix('symmatch.')}.{result.__name__}"
        for result in public.RESULTS
    ]
    assert sorted(entries) == sorted([*public.exported(), *results])


def test_the_list_of_pages_is_whole():
    folder = ROOT / "docs"
    links = re.findall(r"\]\((.+?)\)", read("docs/README.md"))
    listed = {(folder / link).resolve() for link in links}
    pages = [*folder.rglob("*.md"), *ROOT.glob("notebooks/*.ipynb")]
    assert {page.resolve() for page in pages if page.name != "README.md"} <= listed


def test_the_citation_has_the_current_version():
    assert f"\nversion: {sm.__version__}\n" in read("CITATION.cff")


@pytest.fixture(scope=by_effort(quick="module", full="function"))
def kernel(tmp_path_factory):
    """A Jupyter kernel in an empty folder. In `make test-all`, each notebook gets a new one."""
    manager = AsyncKernelManager()
    run_sync(manager.start_kernel)(cwd=str(tmp_path_factory.mktemp("notebooks")))
    yield manager
    run_sync(manager.shutdown_kernel)()


@pytest.mark.parametrize(
    "name", sample(sorted(path.stem for path in ROOT.glob("notebooks/*.ipynb")), 2, start=1)
)
def test_a_notebook_gives_its_stored_outputs(name, kernel):
    def texts(notebook):
        return [
            [output.get("text") or output.data["text/plain"] for output in cell.get("outputs", [])]
            for cell in notebook.cells
        ]

    notebook = nbformat.read(ROOT / "notebooks" / f"{name}.ipynb", as_version=4)
    stored = texts(notebook)
    notebook.cells.append(nbformat.v4.new_code_cell("%reset -f"))  # Leave no name to the next.
    client = nbclient.NotebookClient(notebook, km=kernel, timeout=120)
    try:
        client.execute()
    finally:
        client.kc.stop_channels()
    notebook.cells.pop()
    assert any(stored) and texts(notebook) == stored
