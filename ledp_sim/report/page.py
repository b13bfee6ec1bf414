"""The replay: one HTML file that holds its data, script and styles, and fetches nothing."""

import base64
import hashlib
import json
import re
from importlib.resources import files
from string import Template
from typing import Any

from ledp_sim.analysis.evaluation import aligned
from ledp_sim.curator.settings import ProtocolLike, known_protocol
from ledp_sim.curator.verification import with_code
from ledp_sim.files.output import check_outputs, write_file
from ledp_sim.files.source import PathLike
from ledp_sim.report.private import private_data
from ledp_sim.report.public import public_data
from ledp_sim.transcript.reading import read_transcript
from ledp_sim.transcript.transcript import Transcript

# In the order in which they depend on each other.
_SCRIPTS = ("dom", "run", "rules", "belief", "chart", "story", "crowd", "vertex", "truth", "main")


def _asset(name: str) -> str:
    return files(__package__).joinpath("assets", name).read_text(encoding="utf-8")


def _digest(text: str) -> str:
    return base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()


def write_report(
    transcript: Transcript | PathLike,
    path: PathLike,
    graph: Any = None,
    protocol: ProtocolLike | None = None,
) -> None:
    """Write an interactive replay of a transcript. It is public unless `graph` is given.

    With a graph, a user's randomizers need their `protocol`, as for `verify`, to show beliefs.
    """
    check_outputs([path], [transcript, graph])
    if not isinstance(transcript, Transcript):
        transcript = read_transcript(transcript)
    data = public_data(transcript)
    if graph is not None:
        if source := known_protocol(transcript.header, protocol):
            transcript = with_code(transcript, protocol)
        data["truth"] = private_data(transcript, aligned(graph, transcript.header.vertices), source)
    # Modules cannot import each other inside one file, so they become one module.
    modules = "\n".join(_asset(f"{name}.js") for name in _SCRIPTS)
    script, style = re.sub(r"(?m)^import [^;]*;\n|^export ", "", modules), _asset("style.css")
    page = Template(_asset("page.html")).substitute(
        # Without "<", no label can close the element that holds the data.
        data=json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", r"\u003c"),
        script=script,
        script_digest=_digest(script),
        style=style,
        style_digest=_digest(style),
    )
    write_file(path, page.encode())
