"""The replay: one HTML file that holds its data, script and styles, and fetches nothing."""

import html
from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from ledp_sim.curator.rounds import RunDescription
from ledp_sim.curator.settings import ProtocolLike, files_of, known_protocol, resolve
from ledp_sim.curator.verification import with_code
from ledp_sim.datatypes.arrays import Ints
from ledp_sim.errors import InputError, TranscriptError
from ledp_sim.files.output import check_outputs, write_file
from ledp_sim.files.source import PathLike
from ledp_sim.protocols.names import former_names
from ledp_sim.reading import aligned
from ledp_sim.report.bundle import page_of
from ledp_sim.report.private import graph_data, private_data
from ledp_sim.report.public import public_data
from ledp_sim.runs.run import Run
from ledp_sim.transcript.reading import TranscriptLike, as_transcript
from ledp_sim.transcript.transcript import Transcript, parts_of_run
from ledp_sim.usercode.arguments import checks_arguments


@checks_arguments
def write_report(
    transcript: TranscriptLike | Sequence[TranscriptLike],
    path: PathLike,
    graph: Any = None,
    protocol: ProtocolLike | None = None,
    seed: int | Sequence[int] | None = None,
) -> None:
    """Write a web page that replays one run or several, round by round.

    The page is one file, and needs no network. docs/reference/replay.md describes its views.

    Args:
        transcript: a `Run`, a `Transcript`, the path of a transcript's file, or a list of those.
            The page opens with the first two side by side.
        path: the path of the HTML file to write.
        graph: the graph that the runs were on, as anything that `load_graph` takes. It adds the
            views of the truth, and the page is then not private. By default the page holds only
            what is public.
        protocol: the code of a protocol that is not built in, as for `verify`. The true values
            and the beliefs for its randomizers need it.
        seed: the runs' seed, or a list with a seed for each run. It adds the vertices' secret
            noise, and shows who lied. It needs `graph`.

    Raises:
        InputError: a file or the path cannot be used; the graph, the seed or the protocol does
            not fit the transcripts; or code that is needed is missing.
        TranscriptError: a transcript has a wrong record.
        AbortedError: writing failed, for example on a full disk.

    Example:
        Put two budgets side by side.

        >>> from pathlib import Path
        >>> from ledp_sim import simulate, write_report
        >>> runs = [simulate("kite", epsilon=epsilon, seed=epsilon) for epsilon in (1, 8)]
        >>> write_report(runs, "report.html")
        >>> Path("report.html").exists()
        True
    """
    check_outputs([path], [*_listed(transcript), graph, *files_of(protocol)])
    write_file(path, replay(transcript, graph, protocol, seed)._page.encode())


class Replay:
    """What `replay` returns."""

    def __init__(self, page: str) -> None:
        self._page = page

    def __repr__(self) -> str:
        return "<Replay: a notebook shows it. Elsewhere, write_report puts it in a file.>"

    def _repr_html_(self) -> str:
        # The frame keeps the page's script and styles apart from the notebook's.
        frame = 'title="ledp-sim replay" sandbox="allow-scripts"'
        look = 'width="100%" height="720" style="border:1px solid #888"'
        return f'<div><iframe {frame} {look} srcdoc="{html.escape(self._page)}"></iframe></div>'


@checks_arguments
def replay(
    transcript: TranscriptLike | Sequence[TranscriptLike],
    graph: Any = None,
    protocol: ProtocolLike | None = None,
    seed: int | Sequence[int] | None = None,
) -> Replay:
    """Show the page of `write_report` in a notebook.

    With `graph`, the saved notebook holds that graph, and is not private. Jupyter plays the page
    only in a notebook that you have run or trusted.

    Args:
        transcript: a `Run`, a `Transcript`, the path of a transcript's file, or a list of those.
        graph: the graph that the runs were on, as for `write_report`.
        protocol: the code of a protocol that is not built in, as for `write_report`.
        seed: the runs' seed, or a list with a seed for each run, as for `write_report`.

    Returns:
        An object that plays in the notebook when it is a cell's last line.

    Raises:
        InputError: a file cannot be read; the graph, the seed or the protocol does not fit the
            transcripts; or code that is needed is missing.
        TranscriptError: a transcript has a wrong record.

    Example:
        >>> from ledp_sim import replay, simulate
        >>> replay(simulate("clubs", "levels-stepped", seed=1))
        <Replay: a notebook shows it. Elsewhere, write_report puts it in a file.>
    """
    given = _listed(transcript)
    seeds = list(seed) if isinstance(seed, Sequence) else [seed] * len(given)
    if not given or len(seeds) != len(given):
        raise InputError("A report takes at least one transcript, and one seed or one for each.")
    if seed is not None and graph is None:
        raise InputError("A seed shows why vertices answered as they did, so it needs the graph.")
    runs = list(map(as_transcript, given))
    codes = [None] * len(runs) if protocol is None else _codes_for(runs, protocol)
    runs = list(map(_with_code_if_known, runs, codes))
    if graph is not None:
        if len({run.header.vertices for run in runs}) > 1:
            raise InputError("With a graph, all the transcripts must have the same vertices.")
        runs = list(map(_with_code_for_the_truth, runs, codes, seeds))
    # Each stage is shown as a run of its own.
    parts = [(i, part) for i, run in enumerate(runs) for part in parts_of_run(run)]
    shown = [public_data(RunDescription(part), runs[i]) for i, part in parts]
    data: dict[str, Any] = {"runs": shown, "truth": None}
    if graph is not None:
        loaded = aligned(graph, runs[0].header.vertices)
        data["truth"] = graph_data(loaded, shown)
        detailed = data["truth"]["detailed"]
        for each, (i, part) in zip(shown, parts, strict=True):
            each["truth"] = private_data(part, loaded, seeds[i], _liars_of(given[i]), detailed)
    return Replay(page_of("replay", data))


def _listed(given: TranscriptLike | Sequence[TranscriptLike]) -> list[TranscriptLike]:
    return [given] if isinstance(given, str) or not isinstance(given, Collection) else list(given)


def _codes_for(runs: Sequence[Transcript], protocol: ProtocolLike) -> Sequence[ProtocolLike | None]:
    """For each transcript, the protocol if it comes from that, under this name or a former one."""
    kind, _ = resolve(protocol)
    recorded = {run.header.protocol for run in runs}
    names = (recorded & {kind.name}) or (recorded & former_names(kind))
    if not names:
        raise InputError("No transcript comes from the protocol that was named.")
    return [protocol if run.header.protocol in names else None for run in runs]


def _with_code_if_known(run: Transcript, protocol: ProtocolLike | None) -> Transcript:
    """Code says what a release means. A transcript that does not verify can still be shown."""
    if protocol is not None or not run.claimed:
        with suppress(InputError, TranscriptError):
            return with_code(run, protocol)
    return run


def _with_code_for_the_truth(
    run: Transcript, protocol: ProtocolLike | None, seed: int | None
) -> Transcript:
    """Here code that does not fit is an error, and so is a seed without the code."""
    source = known_protocol(run, protocol)
    return replace(with_code(run, protocol), protocol=source) if source or seed is not None else run


def _liars_of(given: TranscriptLike) -> Ints | None:
    """A run knows who lied, and its transcript does not."""
    if not isinstance(given, Run):
        return None
    return given.traffic.liars if given.traffic else np.empty(0, dtype=np.int64)
