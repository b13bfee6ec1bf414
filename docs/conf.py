"""Sphinx's settings. `make docs` builds the site from the Markdown pages in this folder."""

import sys
from pathlib import Path

from ledp_sim import __version__

sys.path.insert(0, str(Path(__file__).parent.parent))

project = "ledp-sim"
release = __version__

extensions = [
    "myst_parser",
    "sphinx.ext.autodoc",
    "sphinx.ext.napoleon",
    "sphinx_copybutton",
    "docs.tools.extension",
]
source_suffix = [".md"]
myst_heading_anchors = 3
smartquotes = False  # They would spoil a --flag, and a "string" that is to be typed.

# In a docstring, `name` is code, and a link if the name is public.
default_role = "py:obj"
add_module_names = False
autodoc_typehints = "none"  # Docstrings say the types in words. The annotations name private ones.
napoleon_attr_annotations = False
autodoc_member_order = "bysource"
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"ledp-sim {release}"
html_static_path = ["tools/site.css"]
html_css_files = ["site.css"]
html_copy_source = False
html_show_copyright = False
# A page that is opened from a folder may not fetch others, which the excerpts would need.
html_show_search_summary = False
copybutton_exclude = ".linenos, .gp, .go"  # Copy neither prompts nor output.
