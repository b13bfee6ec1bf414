"""Arguments and options that several commands share."""

import functools
import inspect
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, fields, is_dataclass
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from ledp_sim.datatypes.text import quoted
from ledp_sim.errors import InputError

if TYPE_CHECKING:
    from ledp_sim.files.source import PathLike
    from ledp_sim.graph.graph import Graph
    from ledp_sim.reading import GraphFiles

# The groups of options in the help.
PROTOCOL = "The protocol"
OUTPUT = "Output"
_DOUBTS = "Settling a doubt about the graph"


def flag(
    value: str,
    help: str,
    group: str | None = None,
    *,
    default: object = None,
    names: Sequence[str] = (),
    least: int | None = None,
) -> Any:
    """An option that takes a value, as a parameter's default. `names` replace the parameter's.

    A `default` is added to the help, unless that speaks of it already.
    """
    if default and "Default" not in help:
        help += f" Default: {default}."
    return Option(default, *names, metavar=value, help=help, rich_help_panel=group, min=least)


def switch(name: str, help: str, group: str | None = None, *, default: bool | None = False) -> Any:
    return Option(default, name, help=help, rich_help_panel=group)


GraphArgument = Annotated[
    list[str],
    Argument(
        metavar="GRAPH",
        help="A file, several parts, a folder, a zip, - for standard input, or a name: karate, "
        "les-miserables, florentine, davis, kite, petersen, clubs, nested, power-law:N,DEGREE, "
        "uniform:N,DEGREE, geometric:N,DEGREE, small-world:N,DEGREE, "
        "row:N,REACH, path:N, clique:N.",
    ),
]
TranscriptArgument = Annotated[
    str, Argument(metavar="TRANSCRIPT", help="A file written by --transcript.")
]
Json = Annotated[
    bool, Option("--json", help="Print one JSON object and nothing else.", rich_help_panel=OUTPUT)
]
Out = Annotated[
    str | None,
    Option(
        metavar="FILE.csv",
        help="Write one row for each vertex. As JSON or a workbook, if it ends in .json or .xlsx.",
        rich_help_panel=OUTPUT,
    ),
]
Seed = Annotated[
    int | None,
    Option(metavar="N", help="Repeat a run exactly. Whoever knows the seed can remove the noise."),
]
Set = Annotated[
    list[str] | None,
    Option(
        "--set",
        metavar="NAME=VALUE",
        help="A parameter of the protocol. May be repeated.",
        rich_help_panel=PROTOCOL,
    ),
]
ProtocolCode = Annotated[
    str | None,
    Option(
        "--protocol",
        metavar="FILE.py:Class",
        help="The protocol's code, if it is not built in. This runs that file.",
        rich_help_panel=PROTOCOL,
    ),
]
TrueGraph = Annotated[
    list[str] | None, Option("--graph", metavar="GRAPH", help="The graph that the run was on.")
]
TrueToggle = Annotated[
    tuple[str, str] | None, Option(metavar="U V", help="The run's --toggle, if it had one.")
]


until_the_command_ends = ExitStack()


def reserve(outputs: "Sequence[PathLike | None]", inputs: Sequence[object]) -> None:
    """Check the files that the command will write, and keep other writers away from them."""
    from ledp_sim.files.output import reserved

    until_the_command_ends.enter_context(reserved(outputs, inputs))


def parse_settings(assignments: Sequence[str] | None) -> dict[str, str]:
    settings: dict[str, str] = {}
    for assignment in assignments or ():
        name, equals, value = (part.strip() for part in assignment.partition("="))
        name = name.replace("-", "_")
        if not (name and equals):
            raise InputError(f"--set takes NAME=VALUE, not {quoted(assignment)}.")
        if name in settings:
            raise InputError(f"--set gives {quoted(name)} twice.")
        settings[name] = value
    return settings


@dataclass(frozen=True)
class ReadingFlags:
    """How to read a graph file. Each field becomes an option of the commands that read one."""

    heading = "Reading the graph, if the guess is wrong"

    vertices: str | None = flag("FILE", "The public vertex set, one on each line or row.")
    format: str | None = flag(
        "F",
        "edgelist, csv, tsv, parquet, matrix, edge-index, numpy, mtx, adjlist, metis, "
        "dimacs, sif, pajek, gml, graphml, gexf or json.",
    )
    header: bool | None = switch(
        "--header/--no-header", "Whether the first row names the columns.", default=None
    )
    columns: str | None = flag(
        "A,B",
        "The endpoint columns, by name or by number from 1. With more than two, the "
        "first has a vertex and the others its neighbours.",
    )
    delimiter: str | None = flag("D", "A character, or space, tab, comma, semicolon, pipe.")
    encoding: str | None = flag("NAME", "The text encoding, such as cp1251.")
    comments: str | None = flag(
        "CHARS", "The characters that start a comment line, or the word none."
    )
    skip_lines: int = flag("N", "Skip the first N lines.", default=0)
    bipartite: bool = switch("--bipartite", "A label that is in both columns means two vertices.")
    where: str | None = flag(
        "COLUMN",
        "A row is an edge unless it has 0, no or a blank here. With none, all rows are.",
        _DOUBTS,
    )
    missing: list[str] | None = flag(
        "LABEL", "A label that means nobody, such as -1. May be repeated.", _DOUBTS
    )
    without: list[str] | None = flag(
        "LABEL", "Leave out the rows that have this label. May be repeated.", _DOUBTS
    )
    merge_alike: bool = switch(
        "--merge-alike", "Merge labels that differ only in case or spacing.", _DOUBTS
    )
    part: list[str] | None = flag(
        "NAME",
        "Read only this sheet of a workbook, or file of a zip. May be repeated.",
        _DOUBTS,
        names=["--part", "--sheet"],
    )

    def locate(self, sources: Sequence[str]) -> "Graph | GraphFiles":
        from ledp_sim.reading import ReadOptions, locate

        given = {name: value for name, value in vars(self).items() if value is not None}
        if self.columns is not None:
            given["columns"] = self.columns.split(",")
        vertices = given.pop("vertices", None)
        return locate(sources[0] if len(sources) == 1 else sources, vertices, ReadOptions(**given))

    def inputs(self, found: "Graph | GraphFiles") -> list[str | None]:
        """The files that an output must not overwrite."""
        from ledp_sim.reading import GraphFiles

        paths = found.paths if isinstance(found, GraphFiles) else ()
        return [*paths, self.vertices]


@dataclass(frozen=True)
class NetworkFlags:
    """The simulated network. The values stay text, as a sweep takes several between commas."""

    heading = "A simulated network"

    latency: str | None = flag("MS", "Simulate a network with this median message time.")
    deadline: str | None = flag("MS", "A vertex that answers later than this drops out.")
    dropout: str | None = flag("P", "The chance that a vertex drops out, each time it is asked.")
    liars: str | None = flag("SHARE", "The share of the vertices that lie, from 0 to 1.")
    lie: str | None = flag("stay|stop|random", "What liars answer. Default: random.")

    def given(self) -> dict[str, Any]:
        return {name: text for name, text in vars(self).items() if text is not None}


def with_groups_expanded(command: Callable[..., None]) -> Callable[..., None]:
    """A parameter whose type is a dataclass becomes one option for each of its fields.

    In the help they come last, under the class's `heading` unless they name another.
    """
    own = inspect.signature(command).parameters.values()
    groups: dict[str, Any] = {p.name: p.annotation for p in own if is_dataclass(p.annotation)}
    parameters = [p for p in own if p.name not in groups]
    for group in groups.values():
        for field in inspect.signature(group).parameters.values():
            field.default.rich_help_panel = field.default.rich_help_panel or group.heading
            parameters.append(field.replace(kind=field.KEYWORD_ONLY))

    @functools.wraps(command)
    def expanded(**given: Any) -> None:
        for name, group in groups.items():
            given[name] = group(**{field.name: given.pop(field.name) for field in fields(group)})
        command(**given)

    vars(expanded)["__signature__"] = inspect.Signature(parameters)
    expanded.__annotations__ = {p.name: p.annotation for p in parameters}
    return expanded
