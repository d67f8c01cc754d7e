"""The site's settings. `sphinx-build -W docs OUT` builds it, and needs no network."""

import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))  # the checkout, and not an installed release
sys.path.insert(0, str(Path(__file__).parent))

from rodcircuit import __version__

project = "rodcircuit"
release = __version__
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "sphinx.ext.viewcode", "_site"]
exclude_patterns = ["_site", "**/.ipynb_checkpoints"]

myst_heading_anchors = 3
myst_enable_extensions = ["dollarmath"]
html_math_renderer = "mathml"  # see _site/mathml.py
smartquotes = False  # which would turn --tune into a dash
nb_execution_mode = "off"  # the notebooks hold their plots, and the tests run them

default_role = "code"  # docstrings put names in single backticks
add_module_names = False
autodoc_default_options = {
    "members": True,
    "member-order": "bysource",
    # Inherited members are shown, except for those of these classes.
    "inherited-members": "object, tuple, Mapping, ValueError, BaseException, DataFrame, Dataset",
}
# Each section of a docstring becomes a plain list. Sphinx's own fields would link a type such as "rate" to any
# property of that name, and would make each attribute a second object beside its property.
napoleon_use_param = False
napoleon_use_rtype = False
napoleon_custom_sections = [("Attributes", "params_style")]
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"{project} {release}"
html_show_copyright = False
html_static_path = ["_site/static"]
html_css_files = ["site.css"]
