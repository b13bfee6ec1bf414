"""One HTML file from a folder of assets. It holds its script and styles, and fetches nothing."""

import base64
import hashlib
import json
import posixpath
import re
from importlib.resources import files
from string import Template

_IMPORT = re.compile(r'^import [^;]*"([^"]+)";\n', re.MULTILINE)


def _asset(path: str) -> str:
    return files(__package__).joinpath("assets", *path.split("/")).read_text(encoding="utf-8")


def _digest(text: str) -> str:
    return base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()


def script_of(module: str) -> str:
    """A module and all that it imports, as one script. Their top-level names must differ.

    Modules cannot import each other inside one file.
    """
    modules: dict[str, str] = {}

    def add(path: str) -> None:
        if path not in modules:
            text = _asset(path)
            for imported in _IMPORT.findall(text):
                add(posixpath.normpath(posixpath.join(posixpath.dirname(path), imported)))
            modules[path] = re.sub(r"(?m)^export ", "", _IMPORT.sub("", text))

    add(module)
    return "\n".join(modules.values())


def page_of(folder: str, data: object = None) -> str:
    """The folder's page.html, with its main.js, its style.css after the shared one, and `data`."""
    script = script_of(f"{folder}/main.js")
    style = _asset("shared/style.css") + _asset(f"{folder}/style.css")
    head = Template(_asset("shared/head.html")).substitute(
        script_digest=_digest(script), style=style, style_digest=_digest(style)
    )
    return Template(_asset(f"{folder}/page.html")).substitute(
        # Without "<", no label can close the element that holds the data.
        data=json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", r"\u003c"),
        head=head,
        script=script,
    )
