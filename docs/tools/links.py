"""Checks a built site: each link leads somewhere, and nothing is loaded from the network.

Usage: python -m docs.tools.links FOLDER
"""

import sys
from collections.abc import Iterator
from html.parser import HTMLParser
from pathlib import Path
from urllib.parse import unquote, urlsplit


class Page(HTMLParser):
    def __init__(self, path: Path) -> None:
        super().__init__()
        self.anchors = {""}
        self.targets = []  # Each with its tag.
        self.feed(path.read_text("utf-8"))

    def handle_starttag(self, tag, attrs) -> None:
        given = dict(attrs)
        self.anchors.add(given.get("id") or "")
        self.targets += [(tag, given[key]) for key in ("href", "src") if given.get(key)]


def faults(site: Path) -> Iterator[str]:
    pages = {path: Page(path) for path in site.resolve().rglob("*.html")}
    if not pages:
        yield f"{site} has no pages"
    for path, page in pages.items():
        if path.parent.name == "demo":
            continue  # The tour's links hold a state, not an anchor. It has tests of its own.
        for tag, target in page.targets:
            url = urlsplit(target)
            if url.netloc and tag != "a":
                yield f"{path} loads {target} from the network"
            if url.netloc or url.scheme:
                continue
            file = (path.parent / unquote(url.path)).resolve() if url.path else path
            if not (file.is_file() and file.is_relative_to(site.resolve())):
                yield f"{path} links to {target}, which is no file of the site"
            elif file in pages and unquote(url.fragment) not in pages[file].anchors:
                yield f"{path} links to {target}, which has no such anchor"


if __name__ == "__main__":
    if found := sorted(set(faults(Path(sys.argv[1])))):
        sys.exit("\n".join(found))
    print("Every link within the site leads somewhere, and it loads nothing from the network.")
