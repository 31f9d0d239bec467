"""Sphinx configuration."""

from importlib.metadata import version as installed_version

project = "sage_hypdich"
release = installed_version(project)
copyright = "the sage_hypdich developers, under GPL-2.0-or-later"

extensions = ["sphinx.ext.autodoc", "sphinx.ext.mathjax"]
exclude_patterns = ["_build"]
default_role = "math"
highlight_language = "text"
autodoc_member_order = "bysource"
autodoc_typehints = "none"
mathjax3_config = {"tex": {"macros": {"ZZ": r"\mathbb{Z}", "QQ": r"\mathbb{Q}"}}}
