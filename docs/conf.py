"""The settings of the site, which `make docs` builds from the pages and from the docstrings.

The site's sources start at the top of the repository, so that a link among the README, the pages
and the notebooks is the same on the site as on a code host.
"""

import re
import shutil
from pathlib import Path

import symmatch

project = "symmatch"
release = symmatch.__version__

extensions = [
    "myst_nb",
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "sphinx.ext.mathjax",
    "sphinx.ext.napoleon",
    "sphinx-mathjax-offline",
]
root_doc = "README"
include_patterns = [
    "README.md",
    "CHANGELOG.md",
    "docs",
    "docs/**",
    "notebooks",
    "notebooks/*.ipynb",
]
exclude_patterns = ["docs/_templates"]
templates_path = [str(Path(__file__).parent / "_templates")]

smartquotes_action = "D"  # Dashes only: a value such as "auto" must be fit to paste.
html_theme = "furo"
html_title = f"symmatch {release}"
html_show_copyright = False
html_show_sphinx = False
html_copy_source = False

myst_heading_anchors = 3
myst_fence_as_directive = ["math"]
myst_enable_extensions = ["html_image", "dollarmath"]
nb_execution_mode = "off"  # The tests check that the stored outputs are right.

default_role = "py:obj"
add_module_names = False
autodoc_typehints = "none"
autodoc_member_order = "bysource"
napoleon_custom_sections = [("Attributes", "params_style")]
napoleon_use_rtype = False
toc_object_entries_show_parents = "hide"


def add_menu(app, name, source):
    """Make the site's menu from the list of pages in docs/README.md, which is plain Markdown."""
    if name != root_doc:
        return
    contents = (Path(app.confdir) / "README.md").read_text(encoding="utf-8")
    source[0] += "\n```{toctree}\n:hidden:\ndocs/README\n```\n"
    for section in contents.split("\n## ")[1:]:
        heading = section.splitlines()[0]
        links = re.findall(r"^- \[(.+?)\]\((.+?)\)", section, re.MULTILINE)
        entries = "".join(f"{title} <docs/{page}>\n" for title, page in links)
        source[0] += f"\n```{{toctree}}\n:hidden:\n:caption: {heading}\n{entries}```\n"


def find_in_package(app, environment, reference, text):
    """A docstring may name `metrics` for symmatch.metrics, in whichever module it stands."""
    if reference["refdomain"] != "py":
        return None
    name = f"symmatch.{reference['reftarget']}"
    return environment.get_domain("py").resolve_xref(
        environment, reference["refdoc"], app.builder, reference["reftype"], name, reference, text
    )


def open_at_readme(app, error):
    """A browser looks for index.html."""
    if error is None:
        shutil.copy(Path(app.outdir) / "README.html", Path(app.outdir) / "index.html")


def setup(app):
    app.connect("source-read", add_menu)
    app.connect("missing-reference", find_in_package)
    app.connect("build-finished", open_at_readme)
