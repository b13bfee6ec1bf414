"""The terminal's common forms. Users' text passes through `printable` on its way here."""

import json
import sys
import textwrap
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, redirect_stdout
from contextvars import ContextVar
from typing import TYPE_CHECKING, Any, TextIO

from ledp_sim.datatypes.text import count

if TYPE_CHECKING:
    from ledp_sim.board import Board
    from ledp_sim.graph.graph import Graph
    from ledp_sim.reading import GraphFiles


_LINE_WIDTH = 80
_NAME_WIDTH = 18

_json_stream: ContextVar[TextIO] = ContextVar("json_stream")


@contextmanager
def only_json_on_standard_output() -> Iterator[None]:
    """Whatever else is printed, by a user's code too, goes to standard error."""
    token = _json_stream.set(sys.stdout)
    try:
        with redirect_stdout(sys.stderr):
            yield
    finally:
        _json_stream.reset(token)


def print_json(figures: dict[str, Any]) -> None:
    print(json.dumps(figures, indent=2, allow_nan=False), file=_json_stream.get())


def print_text(text: str) -> None:
    print(textwrap.fill(text, _LINE_WIDTH, break_long_words=False, break_on_hyphens=False))


def print_fields(fields: Iterable[tuple[str, object]]) -> None:
    for name, value in fields:
        print(
            textwrap.fill(
                str(value),
                _LINE_WIDTH,
                initial_indent=f"  {name:<{_NAME_WIDTH}} ",
                subsequent_indent=f"  {'':<{_NAME_WIDTH}} ",
                break_long_words=False,
                break_on_hyphens=False,
            )
        )


def print_table(
    header: Sequence[str], rows: Iterable[Sequence[str]], left: Sequence[int] = ()
) -> None:
    """Cells are aligned to the right, except in the columns `left`."""
    lines = [header, *rows]
    widths = [max(len(line[i]) for line in lines) for i in range(len(header))]
    for line in lines:
        aligned = (
            cell.ljust(width) if i in left else cell.rjust(width)
            for i, (cell, width) in enumerate(zip(line, widths, strict=True))
        )
        print("  " + "  ".join(aligned).rstrip())


def read_and_describe(found: "Graph | GraphFiles", *, json: bool, counts: bool = True) -> "Graph":
    """Read the graph, and say in one line what was assumed.

    With `counts`, that line also counts the edges, which is not private.
    """
    from ledp_sim.reading import GraphFiles

    with progress("Reading"):
        graph = found.read() if isinstance(found, GraphFiles) else found
    size = count(graph.n, "vertex", "vertices")
    if counts:
        cleaned = f"{count(graph.loops, 'loop')} dropped, {count(graph.repeats, 'repeat')} merged"
        print_what_was_read(
            f"{size} and {count(graph.m, 'edge')} (not private)", graph.notes, cleaned, json=json
        )
    else:
        print_what_was_read(size, graph.notes, json=json)
    return graph


def print_what_was_read(
    what: str, notes: Iterable[str], cleaned: str = "loops dropped, repeats merged", *, json: bool
) -> None:
    assumed = "; ".join([*dict.fromkeys(notes), cleaned, "directions and weights ignored"])
    print(f"Read {what}: {assumed}.", file=sys.stderr if json else sys.stdout)


@contextmanager
def progress(title: str) -> Iterator[Callable[[int, int, str], None]]:
    """Gives `show(done, total, detail)`. It draws on standard error, if that is a terminal."""
    if not sys.stderr.isatty():
        yield lambda done, total, detail: None
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    columns = (
        TextColumn(title),
        BarColumn(25),
        TextColumn("{task.description}"),
        TimeElapsedColumn(),
    )
    with Progress(
        *columns, console=Console(stderr=True), transient=True, redirect_stdout=False
    ) as bar:
        task = bar.add_task("", total=None)
        yield lambda done, total, detail: bar.update(
            task, completed=done, total=total, description=detail
        )


@contextmanager
def round_progress(title: str) -> Iterator[Callable[["Board"], None]]:
    """Gives an `on_round` for `simulate`, which shows how many vertices have stopped."""
    with progress(title) as show:
        yield lambda board: show(
            board.n - board.active, board.n, f"round {len(board.rounds):,}, {board.active:,} active"
        )
