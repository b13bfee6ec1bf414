"""A Sphinx extension that fills in what only the site can show.

A page asks for it with a comment, such as `<!-- commands -->`, which plain Markdown hides. Links
are sharpened too: those to a public name go to its entry, and a docstring's path becomes a link.
"""

import re

from docutils import nodes

import ledp_sim
from docs.tools.commands import command_reference

MARKER = re.compile(r"^<!-- (\w+) -->$", re.MULTILINE)
LISTED_PAGE = re.compile(r"^[-|] \[[^]]+\]\(([\w/-]+)\.md\)", re.MULTILINE)
NAMED_LINK = re.compile(rf"\[`({'|'.join(ledp_sim.__all__)})`\]\([./\w]*python/[\w-]+\.md\)")
PAGE_PATH = re.compile(r"`?docs(/[\w/-]+)\.md`?")


def navigation(page: str) -> str:
    """The pages that start this page's list items or table rows, under its headings."""
    before, *rest = re.split(r"^## (.+)$", page, flags=re.MULTILINE)
    trees = []
    for heading, text in [("", before), *zip(rest[::2], rest[1::2], strict=True)]:
        if pages := LISTED_PAGE.findall(text):
            caption = [f":caption: {heading}"] if heading else []
            trees += ["```{toctree}", ":hidden:", *caption, "", *pages, "```"]
    return "\n".join(trees)


def names(page: str) -> str:
    links = (f"[`{name}`](#ledp_sim.{name})" for name in sorted(ledp_sim.__all__, key=str.lower))
    return "## From A to Z\n\n" + ", ".join(links)


FILLERS = {
    "names": names,
    "navigation": navigation,
    "commands": lambda page: command_reference(),
    # `make docs` has the demo write it there.
    "tour": lambda page: '<p><a href="../demo/tour.html"><b>Open the tour</b></a></p>',
}


def fill_in(app, name: str, source: list[str]) -> None:
    source[0] = MARKER.sub(lambda marker: FILLERS[marker[1]](source[0]), source[0])
    source[0] = NAMED_LINK.sub(r"[`\1`](#ledp_sim.\1)", source[0])


def link_pages(app, what, name, documented, options, lines: list[str]) -> None:
    lines[:] = [PAGE_PATH.sub(r":doc:`\1`", line) for line in lines]


def mend_dashes(app, tree, name: str) -> None:
    """After an argument's name Sphinx puts two hyphens, which only smart quotes would join."""
    for text in list(tree.findall(nodes.Text)):
        if text == " -- ":
            text.parent.replace(text, nodes.Text(": "))


def setup(app) -> None:
    app.connect("doctree-resolved", mend_dashes)
    app.connect("autodoc-process-docstring", link_pages)
    app.connect("source-read", fill_in)
