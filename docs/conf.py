"""Sphinx's settings. `sphinx-build -W docs build/site` builds the site, and needs no network."""

import sys
from importlib.metadata import version as installed_version
from pathlib import Path

sys.path.append(str(Path(__file__).parent / "_ext"))

project = "ldsda"
release = installed_version(project)
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "key_tables", "api_reference"]

myst_heading_anchors = 4  # The same anchors as in the repository's view of a page.
smartquotes = False  # A flag keeps its two hyphens, and a value its quotation marks.
default_role = "py:obj"
add_module_names = False
autodoc_typehints = "none"  # The docstrings give the types, with their units.
autodoc_member_order = "bysource"
autodoc_default_options = {"exclude-members": "model_config, model_post_init"}
napoleon_google_docstring = False
napoleon_use_ivar = True
napoleon_use_rtype = False
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = project
html_show_copyright = False
