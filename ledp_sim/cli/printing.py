"""The terminal's common forms. Users' text passes through `printable` on its way here."""

import json
import os
import sys
import textwrap
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from typing import TYPE_CHECKING, Any, TextIO

from ledp_sim.datatypes.text import printable, quoted_path
from ledp_sim.datatypes.words import count
from ledp_sim.files.table import form_of

if TYPE_CHECKING:
    from ledp_sim.board import Board
    from ledp_sim.graph.graph import Graph
    from ledp_sim.reading import GraphFiles
    from ledp_sim.transcript.transcript import Transcript

_LINE_WIDTH = 80
_NAME_WIDTH = 18
_WIDEST_BAR = 25
_CLOCK_AND_MARGINS = 13  # With room for an echoed ^C, which would otherwise break the line.

# Standard output as it was when the command began. With --json, all other text is sent elsewhere.
json_stream: ContextVar[TextIO] = ContextVar("json_stream")


def print_json(figures: dict[str, Any]) -> None:
    print(json.dumps(figures, indent=2, allow_nan=False), file=json_stream.get())


def print_text(text: str) -> None:
    print(_wrapped(text, _LINE_WIDTH))


def print_paragraph(text: str) -> None:
    """After a blank line."""
    print(f"\n{_wrapped(text, _LINE_WIDTH)}")


def print_line(text: str, stream: TextIO | None = None) -> None:
    """One line in a pipe or a file, where it is searched for. On a screen, it breaks at blanks."""
    stream = stream or sys.stdout
    if stream.isatty():
        with suppress(OSError):
            width = os.get_terminal_size(stream.fileno()).columns or _LINE_WIDTH
            text = "\n".join(_wrapped(line, width) for line in text.split("\n"))
    print(text, file=stream)


def print_note(text: str) -> None:
    print_line(f"Note: {text}", sys.stderr)


def _wrapped(text: str, width: int, start: str = "", indent: int = 0) -> str:
    """The first line follows `start`, and the others are indented."""
    wrapper = textwrap.TextWrapper(width, start, " " * indent)
    wrapper.break_long_words = wrapper.break_on_hyphens = False  # Flags and paths stay whole.
    return wrapper.fill(text)


def print_written(
    *paths: str | None, table: str | None = None, always_csv: bool = False, remark: str = ""
) -> None:
    """`table` is the one that may hold CSV under a name that does not say so."""
    is_csv = table is not None and (always_csv or form_of(table) == "csv")
    hides_csv = is_csv and Path(table or "").suffix.lower() not in ("", ".csv", ".txt")
    note = {table: " (as CSV)"} if hides_csv else {}
    names = [quoted_path(path) + note.get(path, "") for path in paths if path is not None]
    if names:
        listed = " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
        print()
        print_line(f"Wrote {listed}. {remark}".rstrip())


def print_fields(fields: Iterable[tuple[str, object]]) -> None:
    for name, value in fields:
        start = f"  {printable(name):<{_NAME_WIDTH}} "
        print(_wrapped(str(value), _LINE_WIDTH, start, _NAME_WIDTH + 3))


def print_table(
    header: Sequence[str], rows: Iterable[Sequence[str]], left: Sequence[int] = (), keys: int = 0
) -> None:
    """Cells are aligned to the right, except in the columns `left`. A heading may have two lines.

    With `keys`, a table that is too wide comes in parts, which all repeat that many columns.
    """
    titles = [title.split("\n") for title in header]
    height = max(map(len, titles))
    headings = list(zip(*([""] * (height - len(title)) + title for title in titles), strict=True))
    body = list(rows)
    widths = [max(len(line[i]) for line in (*headings, *body)) for i in range(len(header))]
    parts: list[list[int]] = [list(range(keys))]
    for column in range(keys, len(header)):
        is_full = sum(widths[i] + 2 for i in (*parts[-1], column)) > _LINE_WIDTH
        if keys and is_full and len(parts[-1]) > keys:
            parts.append(list(range(keys)))
        parts[-1].append(column)
    for place, part in enumerate(parts):
        if place:
            print()
        filled = (line for line in body if not place or any(line[i] for i in part[keys:]))
        for line in (*headings, *filled):
            aligned = ((str.ljust if i in left else str.rjust)(line[i], widths[i]) for i in part)
            print("  " + "  ".join(aligned).rstrip())


def read_and_describe(found: "Graph | GraphFiles", *, counts: bool = True) -> "Graph":
    """Read the graph, and say in one line what was assumed.

    With `counts`, that line also counts the edges, which is not private.
    """
    from ledp_sim.reading import GraphFiles

    with progress("Reading"):
        graph = found.read() if isinstance(found, GraphFiles) else found
    size = count(graph.n, "vertex", "vertices")
    notes = list(graph.notes)
    if counts:
        size += f" and {count(graph.m, 'edge')} (not private)"
        notes += [f"{count(graph.loops, 'loop')} dropped"] if graph.loops else []
        notes += [f"{count(graph.repeats, 'repeat')} merged"] if graph.repeats else []
    print_what_was_read(size, notes)
    return graph


def read_true_graph(
    found: "Graph | GraphFiles", transcript: "Transcript", toggle: tuple[str, str] | None
) -> "Graph":
    """The graph that a run is said to have been on, numbered as in its transcript."""
    from ledp_sim.reading import aligned

    graph = read_and_describe(found)
    numbered = aligned(graph, transcript.header.vertices)
    print_doubts(numbered.notes[len(graph.notes) :])
    return numbered.toggled(*toggle) if toggle else numbered


def print_what_was_read(what: str, notes: Sequence[str]) -> None:
    from ledp_sim.reading import Doubt

    assumed = dict.fromkeys(note for note in notes if not isinstance(note, Doubt))
    print_line(f"Read {what}: {'; '.join(assumed)}.")
    print_doubts(notes)


def print_doubts(notes: Iterable[object]) -> None:
    """Those of the notes that are doubts, each on a line of its own."""
    from ledp_sim.reading import Doubt

    sys.stdout.flush()
    for doubt in dict.fromkeys(note for note in notes if isinstance(note, Doubt)):
        # A full stop would be copied along with a flag.
        print_line(f"Warning: {doubt}{'' if doubt.has_flag else '.'}", sys.stderr)


@contextmanager
def progress(title: str) -> Iterator[Callable[[int, int, str], None]]:
    """Gives `show(done, total, detail)`. It draws on standard error, if that is a terminal.

    Loops that are `counted` show themselves.
    """
    if not sys.stderr.isatty():
        yield lambda done, total, detail: None
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TimeElapsedColumn

    from ledp_sim.runtime.progress import watching

    console = Console(stderr=True)
    bar_width = min(_WIDEST_BAR, console.width // 8)
    room = console.width - len(title) - bar_width - _CLOCK_AND_MARGINS
    columns = title, BarColumn(bar_width), TimeElapsedColumn(), "{task.description}"
    with Progress(*columns, console=console, transient=True, redirect_stdout=False) as bar:
        task = bar.add_task("", total=None)

        def show(done: int, total: int, detail: str) -> None:
            # The last part of the detail moves most, so the first ones make way for it.
            while len(detail) > room and ", " in detail:
                detail = detail.partition(", ")[2]
            bar.update(task, completed=done, total=total, description=detail[: max(room, 0)])

        with watching(show):
            yield show


@contextmanager
def round_progress(title: str) -> Iterator[Callable[["Board"], None]]:
    """Gives an `on_round` for `simulate`, which shows how many vertices have stopped."""
    with progress(title) as show:
        yield lambda board: show(
            board.n - board.active, board.n, f"round {len(board.rounds):,}, {board.active:,} active"
        )
