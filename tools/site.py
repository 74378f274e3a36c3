"""The book's Sphinx extension: the ledger, the notebooks, and a few adjustments to the pages."""

import os
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.config import Config


def link_repository(app: Sphinx, config: Config) -> None:
    """Switch on the source and Binder buttons where the environment names a GitHub repository."""
    options = config.html_theme_options
    options.update(repository_url="", launch_buttons={})
    server, name = os.environ.get("GITHUB_SERVER_URL"), os.environ.get("GITHUB_REPOSITORY")
    if server and name:
        options.update(
            repository_url=f"{server}/{name}",
            repository_branch="main",
            use_repository_button=True,
            use_source_button=True,
            launch_buttons={
                "binderhub_url": "https://mybinder.org",
                "notebook_interface": "jupyterlab",
            },
        )


def one_search_box(app: Sphinx, config: Config) -> None:
    config.html_theme_options["navbar_persistent"] = []


def keep_equations_whole(app: Sphinx, doctree: nodes.document) -> None:
    """Stop Sphinx from wrapping an equation of several lines in `split`, which forbids a tag."""
    for block in doctree.findall(nodes.math_block):
        block["nowrap"] = True
        block[:] = [nodes.Text(rf"\[{block.astext()}\]")]


def setup(app: Sphinx) -> dict[str, Any]:
    app.setup_extension("tools.ledger")
    app.setup_extension("tools.notebooks")
    app.connect("config-inited", link_repository)
    app.connect("config-inited", one_search_box)
    app.connect("doctree-read", keep_equations_whole)
    return {"parallel_read_safe": False}
