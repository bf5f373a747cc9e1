"""Sphinx's settings for the manual. `make docs` builds it, with no network."""

import sys
from importlib.metadata import version as installed_version
from pathlib import Path

sys.path.append(str(Path(__file__).parent / "_ext"))

project = "poolnash"
release = installed_version(project)

extensions = ["myst_parser", "sphinx.ext.autodoc", "generated"]
myst_enable_extensions = ["deflist"]
myst_heading_anchors = 4
default_role = "code"  # Docstrings put names in single backticks.
highlight_language = "text"

autodoc_class_signature = "separated"
autodoc_preserve_defaults = True
autodoc_typehints = "signature"
add_module_names = False
python_maximum_signature_line_length = 80
python_use_unqualified_type_names = True

html_theme = "furo"
html_title = project
html_show_copyright = False
html_copy_source = False
