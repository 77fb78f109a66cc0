"""Sphinx's settings. Build the manual with `sphinx-build -W docs build/manual`."""

import colvarkit

project = "colvarkit"
release = colvarkit.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]

html_theme = "furo"
html_title = f"colvarkit {release}"
html_show_copyright = False
html_copy_source = False

myst_heading_anchors = 3
# Options start with two hyphens, which must not become a dash.
smartquotes = False

# Docstrings mark code with single backticks, and give the kinds of their arguments in words.
default_role = "code"
autodoc_typehints = "none"
autodoc_member_order = "bysource"
napoleon_google_docstring = False
napoleon_use_ivar = True
napoleon_use_rtype = False
toc_object_entries_show_parents = "hide"
